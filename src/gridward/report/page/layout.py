"""Where to draw each bus. Nothing here is random, so a grid always looks the same."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra, shortest_path

_ALL_PAIRS_UP_TO, _PIVOTS, _ROUNDS = 300, 60, 120
_CLOSEUP_BUSES, _CLOSEUP_HOPS, _MOST_SITES = 22, 3, 60
_GOLDEN_ANGLE = 2.399963


def adjacency_matrix(count: int, ends: np.ndarray) -> csr_array:
    pairs = ends[ends[:, 0] != ends[:, 1]]
    adjacency = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return csr_array((adjacency + adjacency.T) > 0).astype(float)


def fill_coordinates(adjacency: csr_array, coordinates: np.ndarray) -> np.ndarray:
    """Put each bus without coordinates at the mean of its neighbours, and fan out buses that coincide."""
    positions, placed = coordinates.copy(), np.isfinite(coordinates).all(axis=1)
    positions[~placed] = 0.0
    while (reached := ~placed & (adjacency @ placed.astype(float) > 0)).any():
        neighbours = adjacency @ placed.astype(float)
        positions[reached] = (adjacency @ positions)[reached] / neighbours[reached, None]
        placed |= reached
    positions[~placed] = positions[placed].min(axis=0)
    step = np.ptp(positions, axis=0).max() / (8 * math.sqrt(len(positions)) + 20)
    seen: dict[tuple[float, ...], int] = {}
    for bus in np.argsort(~np.isfinite(coordinates).all(axis=1), kind="stable"):
        turn = seen[tuple(positions[bus])] = seen.get(tuple(positions[bus]), -1) + 1
        positions[bus] += step * _spiral(np.array([turn]))[0]
    return positions


def schematic(adjacency: csr_array, meshed: bool = False) -> np.ndarray:
    """Positions from the topology alone, with branches about one unit long and islands in rows, largest first.

    A radial grid is drawn as a tree unless `meshed` is set.
    """
    count, island_of = connected_components(adjacency)
    islands = sorted((np.flatnonzero(island_of == island) for island in range(count)), key=len, reverse=True)
    is_forest = adjacency.nnz // 2 == adjacency.shape[0] - count
    positions, radial = np.zeros((adjacency.shape[0], 2)), not meshed and is_forest
    left = top = bottom = row_width = 0.0
    for buses in islands:
        part = adjacency[buses][:, buses]
        shape = _tree_layout(part) if radial or len(buses) < 3 else _stress_layout(part)
        shape -= shape[:, 0].min(), shape[:, 1].max()
        row_width = row_width or max(1.3 * shape[:, 0].max(), 1.5 * math.sqrt(len(positions)))
        if left and left + shape[:, 0].max() > row_width:
            left, top = 0.0, bottom - 1
        positions[buses] = shape + np.array([left, top])
        left, bottom = positions[buses, 0].max() + 1, min(bottom, positions[buses, 1].min())
    return positions


def neighbourhoods(adjacency: csr_array, sites: Sequence[tuple[int, ...]]) -> list[dict[int, np.ndarray]]:
    """The close-ups of a large grid, largest first, each as positions by bus. Empty if there are too many sites.

    A site is a bus or a branch's two ends. Sites that touch or are one branch apart share a close-up.
    """
    if not 0 < len(sites) <= _MOST_SITES:
        return []
    ends = np.array([(site[0], site[-1]) for site in sites])
    marked = np.array(list(dict.fromkeys(ends.flat)))
    joined = adjacency + adjacency_matrix(adjacency.shape[0], ends)  # a new line is not in the grid
    count, group_of = connected_components(joined[marked][:, marked])
    areas = []
    for group in sorted((marked[group_of == label] for label in range(count)), key=len, reverse=True):
        hops = dijkstra(adjacency, indices=group, min_only=True, limit=_CLOSEUP_HOPS)
        nearest = np.argsort(hops, kind="stable")[: max(_CLOSEUP_BUSES, len(group))]
        buses = nearest[np.isfinite(hops[nearest])].tolist()
        areas.append(dict(zip(buses, schematic(adjacency[buses][:, buses], meshed=True), strict=True)))
    return areas


def _tree_layout(adjacency: csr_array) -> np.ndarray:
    """Draw a tree as a feeder: the longest path from the first bus runs straight, and each lateral has a row."""
    order, parents = breadth_first_order(adjacency, 0)
    height = np.zeros(len(order), int)  # the branches on the longest path down from each bus
    children: list[list[int]] = [[] for _ in order]
    for bus in order[:0:-1]:
        height[parents[bus]] = max(height[parents[bus]], height[bus] + 1)
        children[parents[bus]].append(bus)
    positions = np.zeros((len(order), 2))
    taken: dict[int, int] = {}  # by row, the leftmost column in use
    # Each lateral's first bus and column, its parent's row, and its side (0 for either).
    waiting = [(0, 0, 0, 0)]
    while waiting:
        bus, column, from_row, side = waiting.pop()
        row = from_row
        if bus:
            last = column + height[bus]
            free = [_free_row(taken, from_row, way, last) for way in ([side] if side else [-1, 1])]
            row = min(free, key=lambda row: abs(row - from_row))
            for crossed in range(row, from_row, 1 if row < from_row else -1):
                taken[crossed] = min(taken.get(crossed, column), column - 1)
        while True:
            positions[bus] = column, row
            if not children[bus]:
                break
            bus, *laterals = sorted(children[bus], key=lambda child: (-height[child], child))
            column += 1
            waiting += [(lateral, column, row, int(np.sign(row))) for lateral in laterals]
    return positions


def _free_row(taken: dict[int, int], row: int, way: int, last_column: int) -> int:
    row += way
    while taken.get(row, math.inf) <= last_column:
        row += way
    return row


def _stress_layout(adjacency: csr_array) -> np.ndarray:
    """Make distances follow hop counts, by stress majorisation (Gansner, Koren and North, 2004).

    It starts from pivot MDS (Brandes and Pich, 2006). A large grid keeps only the distances to buses within two hops
    and to a few far-flung pivots, so the cost is linear in its size.
    """
    count = adjacency.shape[0]
    pivots, rows = [0], []
    for _ in range(count if count <= _ALL_PAIRS_UP_TO else _PIVOTS):
        rows.append(shortest_path(adjacency, unweighted=True, indices=pivots[-1]))
        pivots.append(int(np.min(rows, axis=0).argmax()))
    hops = np.array(rows)
    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    positions = _principal_axes(squares.T)
    positions *= hops.max() / np.ptp(positions[:, 0])
    positions += 0.1 * _spiral(np.arange(count) % 13 + 1)  # separates buses that start on one point
    pivot, bus = np.nonzero(hops)
    other, wanted = np.array(pivots)[pivot], hops[pivot, bus]
    weight = wanted**-2.0
    if count > _ALL_PAIRS_UP_TO:
        weight *= np.minimum(count / _PIVOTS, wanted) / 2
        near = (adjacency + adjacency @ adjacency).tocoo()
        one, two = near.row[near.row != near.col], near.col[near.row != near.col]
        apart = 2.0 - adjacency[one, two]
        bus, other, wanted = np.r_[bus, one], np.r_[other, two], np.r_[wanted, apart]
        weight = np.r_[weight, apart**-2.0]
    points, total = positions[:, 0] + 1j * positions[:, 1], np.bincount(bus, weight)
    for _ in range(_ROUNDS):
        away = points[bus] - points[other]
        pull = weight * (points[other] + wanted * away / np.maximum(np.abs(away), 1e-9))
        points = 0.1 * points + 0.9 * (np.bincount(bus, pull.real) + 1j * np.bincount(bus, pull.imag)) / total
    return _principal_axes(np.c_[points.real, points.imag])


def _principal_axes(points: np.ndarray) -> np.ndarray:
    """Project onto the first two principal axes, with the first bus to the lower left."""
    left, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    flat = left[:, :2] * sizes[:2]
    return flat * np.where(flat[0] > 0, -1, 1)


def _spiral(turns: np.ndarray) -> np.ndarray:
    """Offsets along a sunflower spiral, which spreads any number of points evenly."""
    return np.sqrt(turns)[:, None] * np.c_[np.cos(turns * _GOLDEN_ANGLE), np.sin(turns * _GOLDEN_ANGLE)]
