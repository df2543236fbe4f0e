"""Edge cuts: which sets of branches split a grid, and which buses they cut off."""

import numpy as np

from gridward.grid.model import Grid
from gridward.grid.topology import islands


class EdgeCuts:
    """Cycle-space sampling (Pritchard and Thurimella, 2011), which neither SciPy nor NetworkX has.

    A branch's signature is the XOR of random labels of the fundamental cycles through it. The signatures of a cut, the
    whole boundary of some buses, XOR to zero. Those of any other set of branches do so with a chance of 2⁻⁶⁴.
    """

    def __init__(self, grid: Grid) -> None:
        roots, self.island = np.unique(islands(grid), return_inverse=True)
        start, end = grid.branches.from_bus.tolist(), grid.branches.to_bus.tolist()
        order, via = _depth_first(grid, roots)
        self.signature = np.random.default_rng(0).integers(1, 2**64, len(start), dtype=np.uint64)
        self.signature[via[via >= 0]] = 0
        leaving = np.zeros(len(order), dtype=np.uint64)
        for ends in (start, end):
            np.bitwise_xor.at(leaving, ends, self.signature)
        # The buses beyond a branch of the spanning tree are one run of the depth-first order.
        self._order, self._rank = np.array(order), np.argsort(order)
        self._beyond = np.zeros((2, len(start)), dtype=int)
        size = np.ones(len(order), dtype=int)
        for bus in reversed(order):
            if (branch := via[bus]) >= 0:
                parent = start[branch] + end[branch] - bus
                self.signature[branch] = leaving[bus]
                self._beyond[:, branch] = self._rank[bus], self._rank[bus] + size[bus]
                leaving[parent] ^= leaving[bus]
                size[parent] += size[bus]

    @property
    def is_in_loop(self) -> np.ndarray:
        return self.signature != 0

    def side(self, cut: tuple[int, ...]) -> np.ndarray:
        """The buses on the smaller side of a cut."""
        edges = np.sort(self._beyond[:, list(cut)].ravel())
        side = np.concatenate([self._order[first:last] for first, last in edges.reshape(-1, 2)])
        return side if 2 * len(side) <= len(self._order) else np.delete(np.arange(len(self._order)), side)


def _depth_first(grid: Grid, roots: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The buses in depth-first order from these roots, and the branch by which each was reached; −1 for a root."""
    from scipy.sparse import csgraph, csr_matrix

    # Each branch is a node too, which keeps parallel circuits apart. One last node joins the roots.
    branches, buses = grid.branches, len(grid.buses.names)
    last = buses + len(branches)
    nodes = last - 1 - np.arange(len(branches))
    links = np.r_[branches.from_bus, branches.to_bus, roots], np.r_[nodes, nodes, np.full(len(roots), last)]
    graph = csr_matrix((np.ones(len(links[0])), links), (last + 1, last + 1))
    order, parent = csgraph.depth_first_order(graph, last, directed=False)
    return order[order < buses].tolist(), last - 1 - parent[:buses]
