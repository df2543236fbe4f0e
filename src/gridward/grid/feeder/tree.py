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
    start, end, count = grid.branches.from_bus, grid.branches.to_bus, len(grid.buses.names)
    first_bus, root = islands(grid), count + len(start)
    tops = [*substations, *np.setdiff1d(first_bus, first_bus[list(substations)])]
    # The graph's nodes are the buses, then the lines, then one root above all the tops.
    lines = np.arange(count, root)
    links = np.array([np.r_[lines, lines, [root] * len(tops)], np.r_[start, end, tops]], dtype=np.int32)
    graph = csr_array((np.ones(links.shape[1]), links), (root + 1, root + 1))
    order, parent = breadth_first_order(graph, root, directed=False)
    # A line that is no bus's parent closes a loop.
    if len(closing := order[np.isin(order, np.setdiff1d(lines, parent))]):
        raise InputError(_loop(grid, closing[0] - count, parent[:count] - count, parent[lines]))
    return parent[lines].astype(int)


def _loop(grid: Grid, closing: int, feeding: np.ndarray, upstream: np.ndarray) -> str:
    """The error that names a loop's lines. `feeding` has each bus's line, or the number of lines at a top."""
    paths, tops, near = [], [], upstream[closing]
    for bus in (near, grid.branches.from_bus[closing] + grid.branches.to_bus[closing] - near):
        path = []
        while feeding[bus] < len(upstream):
            path.append(feeding[bus])
            bus = upstream[path[-1]]
        paths.append(path)
        tops.append(grid.buses.names[bus])
    shared = set(paths[0]) & set(paths[1])
    lines = [line for line in (*reversed(paths[0]), closing, *paths[1]) if line not in shared]
    names = listing((grid.branches.names[line] for line in lines), _MOST_LINES_NAMED)
    what = "form a loop"
    if tops[0] != tops[1]:
        what += f" through the substations at {tops[0]} and {tops[1]}"
    return f"{grid.name}: is meshed, and a feeder must be radial: the lines {names} {what}; open one of them"
