"""Which way each line runs, or the loop that keeps a grid from being a feeder."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.grid.topology import islands

_MOST_LINES_NAMED = 40


def upstream_ends(grid: Grid, substations: Sequence[int]) -> np.ndarray:
    """For each branch, the end nearer its substation. A part with none hangs from its first bus."""
    start, end, root = grid.branches.from_bus, grid.branches.to_bus, len(grid.buses.names)
    first_bus = islands(grid)
    tops = [*substations, *np.setdiff1d(first_bus, first_bus[list(substations)])]
    # One search from a root above all the tops gives a spanning forest. Any branch outside it closes a loop.
    links = np.array([[*start, *[root] * len(tops)], [*end, *tops]], dtype=np.int32)
    graph = csr_array((np.ones(links.shape[1]), links), (root + 1, root + 1))
    _, parent = breadth_first_order(graph, root, directed=False)
    upstream, downstream = np.where(parent[end] == start, [start, end], [end, start])
    feeding = {bus: line for line, bus in enumerate(downstream.tolist()) if parent[bus] == upstream[line]}
    if closing := set(range(len(start))).difference(feeding.values()):
        raise InputError(_loop(grid, min(closing), feeding, upstream))
    return upstream


def _loop(grid: Grid, closing: int, feeding: dict[int, int], upstream: np.ndarray) -> str:
    """The error that names the lines of the loop. `feeding` has each bus's line in the spanning forest."""
    paths, tops = [], []
    for bus in (grid.branches.from_bus[closing], grid.branches.to_bus[closing]):
        path = []
        while bus in feeding:
            path.append(feeding[bus])
            bus = upstream[path[-1]]
        paths.append(path)
        tops.append(grid.buses.names[bus])
    shared = set(paths[0]) & set(paths[1])
    lines = [line for line in (*reversed(paths[0]), closing, *paths[1]) if line not in shared]
    names = listing((grid.branches.names[line] for line in lines), _MOST_LINES_NAMED)
    what = (
        "form a loop"
        if tops[0] == tops[1]
        else f"form a loop through the substations at {tops[0]} and {tops[1]}"
    )
    return f"{grid.name}: is meshed, and a feeder must be radial: the lines {names} {what}; open one of them"
