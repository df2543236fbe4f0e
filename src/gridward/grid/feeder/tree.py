"""Which way each line runs, or the loop that keeps a grid from being a feeder."""

from collections.abc import Sequence

import numpy as np

from gridward.errors import InputError, listing
from gridward.grid.model import Grid

_MOST_LINES_NAMED = 40


def upstream_ends(grid: Grid, substations: Sequence[int]) -> np.ndarray:
    """For each branch, the end nearer its substation. A part with none hangs from its first bus."""
    branches, count = grid.branches, len(grid.buses.names)
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for line, (start, end) in enumerate(
        zip(branches.from_bus.tolist(), branches.to_bus.tolist(), strict=True)
    ):
        neighbours[start].append((line, end))
        neighbours[end].append((line, start))
    upstream = np.full(len(branches), -1)
    reached_by: dict[int, int] = {}
    for tops in (substations, *([bus] for bus in range(count))):
        queue = [bus for bus in tops if bus not in reached_by]
        reached_by |= dict.fromkeys(queue, -1)
        for bus in queue:
            for line, other in neighbours[bus]:
                if line == reached_by[bus]:
                    continue
                if other in reached_by:
                    raise InputError(_loop(grid, line, (bus, other), reached_by, upstream))
                upstream[line], reached_by[other] = bus, line
                queue.append(other)
    return upstream


def _loop(
    grid: Grid, closing: int, ends: tuple[int, int], reached_by: dict[int, int], upstream: np.ndarray
) -> str:
    paths, tops = [], []
    for bus in ends:
        path = []
        while reached_by[bus] >= 0:
            path.append(reached_by[bus])
            bus = int(upstream[path[-1]])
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
