"""Which sets of branches split a grid, and into which islands, by exact integer arithmetic."""

from collections import defaultdict

import numpy as np

from gridward.grid.model import Grid
from gridward.grid.topology import islands


class Cuts:
    """Gives each branch a signature: the XOR of random labels of the loops through it.

    A set of branches is the whole boundary of some buses when its signatures XOR to zero. Any other set
    does so with a chance of 2⁻⁶⁴.
    """

    def __init__(self, grid: Grid) -> None:
        self.island = np.unique(islands(grid), return_inverse=True)[1]
        start, end = grid.branches.from_bus.tolist(), grid.branches.to_bus.tolist()
        order, via = _depth_first(len(self.island), start, end)
        self.signature = np.random.default_rng(0).integers(1, 2**64, len(start), dtype=np.uint64)
        self.signature[[branch for branch in via.values() if branch is not None]] = 0
        leaving = np.zeros(len(order), dtype=np.uint64)
        for ends in (start, end):
            np.bitwise_xor.at(leaving, ends, self.signature)
        # The buses beyond a branch of the spanning tree are one run of the depth-first order.
        self._order, self._rank = np.array(order), np.argsort(order)
        self._beyond = np.zeros((2, len(start)), dtype=int)
        size = np.ones(len(order), dtype=int)
        for bus in reversed(order):
            if (branch := via[bus]) is not None:
                parent = start[branch] + end[branch] - bus
                self.signature[branch] = leaving[bus]
                self._beyond[:, branch] = self._rank[bus], self._rank[bus] + size[bus]
                leaving[parent] ^= leaving[bus]
                size[parent] += size[bus]

    @property
    def is_in_loop(self) -> np.ndarray:
        return self.signature != 0

    def side(self, cut: tuple[int, ...]) -> np.ndarray:
        """The buses on the smaller side of a whole boundary."""
        edges = np.sort(self._beyond[:, list(cut)].ravel())
        side = np.concatenate([self._order[first:last] for first, last in edges.reshape(-1, 2)])
        return side if 2 * len(side) <= len(self._order) else np.delete(np.arange(len(self._order)), side)

    def boundaries(self, sets: np.ndarray) -> np.ndarray:
        """For each member, zero unless it splits the grid once the members before it are lost.

        If it does: a bit mask of the members that form a boundary with it. One row per member.
        A member of −1 only pads its set.
        """
        is_real = sets.T >= 0
        reduced = self.signature[sets.T] * is_real
        members = is_real.astype(np.uint64) << np.arange(sets.shape[1], dtype=np.uint64)[:, None]
        for earlier in range(sets.shape[1] - 1):
            pivot = reduced[earlier] & (~reduced[earlier] + np.uint64(1))
            has_pivot = (reduced[earlier + 1 :] & pivot) != 0
            reduced[earlier + 1 :] ^= reduced[earlier] * has_pivot
            members[earlier + 1 :] ^= members[earlier] * has_pivot
        return members * (reduced == 0)

    def islands(self, sets: np.ndarray, boundaries: np.ndarray) -> np.ndarray:
        """For each set and bus, a small number shared by exactly the buses of one island."""
        label = np.tile(self.island, (len(sets), 1))
        for masks in boundaries:
            rows = np.flatnonzero(masks)
            crossed = np.zeros((len(rows), len(self.island)), dtype=bool)
            for place in range(sets.shape[1]):
                first, last = self._beyond[:, sets[rows, place]] * (
                    (masks[rows] >> np.uint64(place)) & 1 != 0
                )
                crossed ^= (self._rank >= first[:, None]) & (self._rank < last[:, None])
            label[rows] = 2 * label[rows] + crossed
        return label


def _depth_first(count: int, start: list[int], end: list[int]) -> tuple[list[int], dict[int, int | None]]:
    """The buses in depth-first order, and the branch by which each was reached."""
    around = defaultdict(list)
    for branch, (one, other) in enumerate(zip(start, end, strict=True)):
        around[one].append((other, branch))
        around[other].append((one, branch))
    via: dict[int, int | None] = {}
    stack: list[tuple[int, int | None]] = [(bus, None) for bus in reversed(range(count))]
    while stack:
        bus, branch_used = stack.pop()
        if bus not in via:
            via[bus] = branch_used
            stack += around[bus]
    return list(via), via
