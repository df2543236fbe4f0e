"""Where to draw each bus. Nothing here is random, so a grid always looks the same."""

import math

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, shortest_path

_ALL_PAIRS_UP_TO, _PIVOTS, _ROUNDS = 300, 60, 120
_GOLDEN_ANGLE = 2.399963


def adjacency(count: int, ends: np.ndarray) -> csr_array:
    pairs = ends[ends[:, 0] != ends[:, 1]]
    links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return csr_array((links + links.T) > 0).astype(float)


def is_radial(links: csr_array) -> bool:
    return links.nnz // 2 == links.shape[0] - connected_components(links)[0]


def completed(links: csr_array, coordinates: np.ndarray) -> np.ndarray:
    """Buses without coordinates go beside their neighbours, and those on one spot are fanned out."""
    places, placed = coordinates.copy(), np.isfinite(coordinates).all(axis=1)
    places[~placed] = 0.0
    while (reached := ~placed & (links @ placed.astype(float) > 0)).any():
        places[reached] = (links @ places)[reached] / (links @ placed.astype(float))[reached, None]
        placed |= reached
    places[~placed] = places[placed].min(axis=0)
    step = np.ptp(places, axis=0).max() / (8 * math.sqrt(len(places)) + 20)
    seen: dict[tuple[float, ...], int] = {}
    for bus in np.argsort(~np.isfinite(coordinates).all(axis=1), kind="stable"):
        turn = seen[tuple(places[bus])] = seen.get(tuple(places[bus]), -1) + 1
        places[bus] += step * _spiral(np.array([turn]))[0]
    return places


def laid_out(links: csr_array, meshed: bool = False) -> np.ndarray:
    """A branch is about one unit long. Islands stand in rows, the largest first."""
    count, island_of = connected_components(links)
    islands = sorted((np.flatnonzero(island_of == island) for island in range(count)), key=len, reverse=True)
    places, radial = np.zeros((links.shape[0], 2)), not meshed and is_radial(links)
    left = top = bottom = row_width = 0.0
    for buses in islands:
        part = links[buses][:, buses]
        shape = _tree(part) if radial or len(buses) < 3 else _by_stress(part)
        shape -= shape[:, 0].min(), shape[:, 1].max()
        row_width = row_width or max(1.3 * shape[:, 0].max(), 1.5 * math.sqrt(len(places)))
        if left and left + shape[:, 0].max() > row_width:
            left, top = 0.0, bottom - 1
        places[buses] = shape + np.array([left, top])
        left, bottom = places[buses, 0].max() + 1, min(bottom, places[buses, 1].min())
    return places


def _tree(links: csr_array) -> np.ndarray:
    """As feeders are drawn: from the first bus, the longest run straight and each lateral on a row of its own."""
    order, parents = breadth_first_order(links, 0)
    reach, children = np.zeros(len(order), int), [[] for _ in order]  # type: ignore[var-annotated]
    for bus in order[:0:-1]:
        reach[parents[bus]] = max(reach[parents[bus]], reach[bus] + 1)
        children[parents[bus]].append(bus)
    places = np.zeros((len(order), 2))
    taken: dict[int, int] = {}  # by row, the leftmost column in use
    waiting = [
        (0, 0, 0, 0)
    ]  # a lateral's first bus and column, its parent's row, and its side (0 for either)
    while waiting:
        bus, column, from_row, side = waiting.pop()
        row = from_row
        if bus:
            last = column + reach[bus]
            free = [_free_row(taken, from_row, way, last) for way in ([side] if side else [-1, 1])]
            row = min(free, key=lambda row: abs(row - from_row))
            for crossed in range(row, from_row, 1 if row < from_row else -1):
                taken[crossed] = min(taken.get(crossed, column), column - 1)
        while True:
            places[bus] = column, row
            if not children[bus]:
                break
            bus, *laterals = sorted(children[bus], key=lambda child: (-reach[child], child))
            column += 1
            waiting += [(lateral, column, row, int(np.sign(row))) for lateral in laterals]
    return places


def _free_row(taken: dict[int, int], row: int, way: int, last_column: int) -> int:
    row += way
    while taken.get(row, math.inf) <= last_column:
        row += way
    return row


def _by_stress(links: csr_array) -> np.ndarray:
    """Distances on paper follow hops in the grid: classical scaling, then stress majorisation.

    A large grid keeps only the distances to near buses and to a few far-flung pivots.
    """
    count = links.shape[0]
    pivots, rows = [0], []
    for _ in range(count if count <= _ALL_PAIRS_UP_TO else _PIVOTS):
        rows.append(shortest_path(links, unweighted=True, indices=pivots[-1]))
        pivots.append(int(np.min(rows, axis=0).argmax()))
    hops = np.array(rows)
    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    places = _upright(squares.T)
    places *= hops.max() / np.ptp(places[:, 0])
    places += 0.1 * _spiral(np.arange(count) % 13 + 1)  # parts twins, which would never part by themselves
    pivot, bus = np.nonzero(hops)
    other, wanted = np.array(pivots)[pivot], hops[pivot, bus]
    weight = wanted**-2.0
    if count > _ALL_PAIRS_UP_TO:
        weight *= np.minimum(count / _PIVOTS, wanted) / 2
        near = (links + links @ links).tocoo()
        one, two = near.row[near.row != near.col], near.col[near.row != near.col]
        apart = 2.0 - links[one, two]
        bus, other, wanted = np.r_[bus, one], np.r_[other, two], np.r_[wanted, apart]
        weight = np.r_[weight, apart**-2.0]
    spots, total = places[:, 0] + 1j * places[:, 1], np.bincount(bus, weight)
    for _ in range(_ROUNDS):
        away = spots[bus] - spots[other]
        pull = weight * (spots[other] + wanted * away / np.maximum(np.abs(away), 1e-9))
        spots = 0.1 * spots + 0.9 * (np.bincount(bus, pull.real) + 1j * np.bincount(bus, pull.imag)) / total
    return _upright(np.c_[spots.real, spots.imag])


def _upright(points: np.ndarray) -> np.ndarray:
    """On their two main axes, with the first bus to the lower left."""
    left, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    flat = left[:, :2] * sizes[:2]
    return flat * np.where(flat[0] > 0, -1, 1)


def _spiral(turns: np.ndarray) -> np.ndarray:
    return np.sqrt(turns)[:, None] * np.c_[np.cos(turns * _GOLDEN_ANGLE), np.sin(turns * _GOLDEN_ANGLE)]
