"""A set cover over the bits of one word, by compiled branch and bound. Importing this module imports Numba.

Where a few dozen members share hundreds of sets, the LP bound is weak, and this is far quicker than a MILP.
"""

import numpy as np

from gridward.solve.compiling import compiled

NO_COVER, UNFINISHED = -1, -2


@compiled
def lightest_cover(
    sets: np.ndarray,
    weights: np.ndarray,
    costs: np.ndarray,
    cutoff: float,
    money: float,
    most: float,
    nodes: int,
) -> int:
    """The lightest mask that hits all `sets` and weighs under the cutoff, with at most this cost and this many bits."""
    depths = len(weights) + 2
    # By depth: the sets left, less the members ruled out; and the members yet to be branched on.
    left, counts = np.empty((depths, len(sets)), np.int64), np.zeros(depths, np.int64)
    plans, untried, tried = np.zeros(depths, np.int64), np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    weight, spent = np.zeros(depths), np.zeros(depths)
    for place in range(len(sets)):
        left[0, place] = sets[place]
    counts[0], depth, best = len(sets), 0, NO_COVER
    for _ in range(nodes):
        untried[depth] = tried[depth] = 0
        if weight[depth] < cutoff and spent[depth] <= money and depth <= most:
            if counts[depth]:
                here = left[depth, : counts[depth]]
                untried[depth] = _branching_set(here, weights, cutoff - weight[depth], most - depth)
            else:
                best, cutoff = plans[depth], weight[depth]
        while not untried[depth]:
            depth -= 1
            if depth < 0:
                return best
        bit = _commonest(left[depth, : counts[depth]], untried[depth])
        count, member = 0, _size(bit - 1)
        for place in range(counts[depth]):
            left[depth + 1, count] = left[depth, place] & ~tried[depth]
            count += (left[depth, place] & bit) == 0
        untried[depth] ^= bit
        tried[depth] |= bit
        depth += 1
        counts[depth], plans[depth] = count, plans[depth - 1] | bit
        weight[depth], spent[depth] = weight[depth - 1] + weights[member], spent[depth - 1] + costs[member]
    return UNFINISHED


@compiled
def _branching_set(sets: np.ndarray, weights: np.ndarray, slack: float, room: float) -> int:
    """The smallest set, or 0 if a greedy packing of disjoint sets uses up the slack or the room.

    Members that the packing leaves no slack or room for are struck from `sets`.
    """
    packed = 0
    while True:
        smallest, least = 0, 64
        for members in sets:
            if not members & packed and _size(members) < least:
                smallest, least = members, _size(members)
        if least == 64:
            break
        if not smallest:
            return 0
        packed |= smallest
        lightest = np.inf
        while smallest:
            lightest = min(lightest, weights[_size((smallest & -smallest) - 1)])
            smallest &= smallest - 1
        slack, room = slack - lightest, room - 1
        if slack <= 0 or room < 0:
            return 0
    usable = packed
    for member in range(len(weights)):
        if room >= 1 and weights[member] < slack:
            usable |= 1 << member
    for place in range(len(sets)):
        sets[place] &= usable
        if _size(sets[place]) < least:
            smallest, least = sets[place], _size(sets[place])
    return smallest


@compiled
def _commonest(sets: np.ndarray, members: int) -> int:
    """The bit of `members` that is in the most sets."""
    best, most = 0, -1
    while members:
        bit, count = members & -members, 0
        for place in range(len(sets)):
            count += (sets[place] & bit) != 0
        if count > most:
            best, most = bit, count
        members ^= bit
    return best


@compiled
def _size(bits: int) -> int:
    count = 0
    while bits:  # compiles to one instruction
        bits &= bits - 1
        count += 1
    return count
