"""Connected components, and the islands of a grid."""

from collections.abc import Iterable

import numpy as np

from gridward.grid.model import Grid


def components(count: int, links: Iterable[tuple[int, int]]) -> np.ndarray:
    """For each of `count` nodes, the lowest node of its connected component, by union-find.

    Every grid that is read comes through here, and importing SciPy or NetworkX would slow the start of `gridward shed`.
    """
    leader = list(range(count))

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for one, other in links:
        first, second = sorted((find(one), find(other)))
        leader[second] = first
    return np.array([find(node) for node in range(count)], dtype=int)


def islands(grid: Grid, outage: Iterable[int] = ()) -> np.ndarray:
    """For each bus, the first bus of its island once the given branches are lost."""
    standing = np.ones(len(grid.branches), dtype=bool)
    standing[list(outage)] = False
    start, end = grid.branches.from_bus[standing].tolist(), grid.branches.to_bus[standing].tolist()
    return components(len(grid.buses.names), zip(start, end, strict=True))
