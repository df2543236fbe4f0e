"""The flows of one dispatch after every further outage, by compiled LODF updates. Importing this imports Numba."""

import numpy as np

from gridward.solve.compiling import compiled

_BRIDGE, _SOUND = (
    1e-9,
    1e-4,
)  # a branch's share of a transfer across it is 1 if it is a bridge, else well below
_IDLE_MW = 1e-6
_PATIENCE = 3000  # outages scanned after the first overload, for more to report


@compiled
def worst_overloads(
    transfers: np.ndarray,
    members: np.ndarray,
    room: int,
    flows: np.ndarray,
    limits: np.ndarray,
    worst: np.ndarray,
) -> int:
    """Scan the loss of up to `room` of `members`, of which none may carry power once it is a bridge.

    `transfers[i]` holds the flows of a unit transfer across member i. For each branch found over its limit, `worst`
    gets a mask over `members`: the outage that loads it most. Returns their number, or -1 if rounding leaves doubt.
    """
    count, width = transfers.shape
    factors, carried = np.empty((room + 1, count, width)), np.empty((room + 1, width))
    after, lost, most = np.zeros(room + 1, np.int64), np.zeros(room + 1, np.int64), limits.copy()
    for branch in range(width):
        carried[0, branch], worst[branch] = flows[branch], -1
        if abs(flows[branch]) > most[branch]:
            most[branch], worst[branch] = abs(flows[branch]), 0
        for place in range(count):
            factors[0, place, branch] = transfers[place, branch]
    depth, patience, is_overloaded = 0, _PATIENCE, False
    while depth >= 0 and patience:
        place = after[depth]
        if place == count or depth == room:
            depth -= 1
            continue
        after[depth] += 1
        member = members[place]
        around = 1 - factors[depth, place, member]
        if around < _SOUND:
            if abs(around) > _BRIDGE or abs(carried[depth, member]) > _IDLE_MW:
                return -1
            continue  # losing an idle bridge changes no flow, now or after further losses
        moved, over = carried[depth, member] / around, 0
        for branch in range(width):
            carried[depth + 1, branch] = carried[depth, branch] + moved * factors[depth, place, branch]
        carried[depth + 1, member] = 0.0
        for branch in range(width):
            over += abs(carried[depth + 1, branch]) > most[branch]
        after[depth + 1], lost[depth + 1] = place + 1, lost[depth] | 1 << place
        if over:
            is_overloaded = True
            for branch in range(width):
                if abs(carried[depth + 1, branch]) > most[branch]:
                    most[branch], worst[branch] = abs(carried[depth + 1, branch]), lost[depth + 1]
        patience -= is_overloaded
        if depth + 1 < room:
            for later in range(place + 1, count):
                moved = factors[depth, later, member] / around
                target, source, step = factors[depth + 1, later], factors[depth, later], factors[depth, place]
                for branch in range(width):
                    target[branch] = source[branch] + moved * step[branch]
                target[member] = 0.0
            depth += 1
    overloaded = 0
    for branch in range(width):
        overloaded += worst[branch] >= 0
    return overloaded
