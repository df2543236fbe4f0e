"""The pattern of the sparse factors of a grid's susceptance matrix, which every damaged state shares."""

import heapq
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gridward.grid.model import Grid


class Elimination(NamedTuple):
    """Eliminating a bus joins its later neighbours in pairs (the star-mesh transform). A slot is one such link."""

    order: np.ndarray  # the buses, by minimum degree
    first: np.ndarray  # by place in that order, and one more: where the bus's slots begin
    neighbour: np.ndarray  # by slot
    pair_slot: np.ndarray  # for each bus in turn and each pair of its slots, the slot that joins the two
    branch_slot: np.ndarray  # by branch; −1 if both ends are one bus
    start: np.ndarray  # by branch
    end: np.ndarray
    susceptance: np.ndarray
    shift_mw: np.ndarray
    rating_mw: np.ndarray


def elimination_of(grid: Grid) -> Elimination:
    branches = grid.branches
    ends = list(zip(branches.from_bus.tolist(), branches.to_bus.tolist(), strict=True))
    joined: dict[int, set[int]] = {bus: set() for bus in range(len(grid.buses.names))}
    for one, other in ends:
        joined[one] |= {other} - {one}
        joined[other] |= {one} - {other}
    heap = sorted((len(others), bus) for bus, others in joined.items())
    later: dict[int, list[int]] = {}
    while heap:
        degree, bus = heapq.heappop(heap)
        if bus in joined and degree == len(joined[bus]):
            later[bus] = sorted(joined.pop(bus))
            for other in later[bus]:
                joined[other].update(later[bus])
                joined[other] -= {bus, other}
                heapq.heappush(heap, (len(joined[other]), other))
    links = [(bus, other) for bus, others in later.items() for other in others]
    slot = {pair: place for place, link in enumerate(links) for pair in (link, link[::-1])}
    return Elimination(
        np.array(list(later), np.int32),
        np.cumsum([0, *map(len, later.values())]).astype(np.int32),
        np.array([other for _, other in links], np.int32),
        np.array([slot[pair] for others in later.values() for pair in combinations(others, 2)], np.int32),
        np.array([slot.get(pair, -1) for pair in ends], np.int32),
        branches.from_bus.astype(np.int32),
        branches.to_bus.astype(np.int32),
        1 / branches.reactance_rad_per_mw,
        branches.shift_rad / branches.reactance_rad_per_mw,
        branches.rating_mw.astype(float),
    )
