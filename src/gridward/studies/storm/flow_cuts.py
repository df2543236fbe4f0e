"""The most violated cut-set inequality of each island that the damage leaves short, by maximum flow."""

import numpy as np
from scipy import sparse

from gridward.solve.compiling import compiled
from gridward.studies.storm.cuts import Batch, Cuts, Point

_CREEP = 0.01  # added to every arc, so that of cuts that are about equal the one with fewest arcs is found


def flow_cuts(batch: Batch, point: Point) -> Cuts:
    """An island sheds its load less what can enter any set of islands around it, whatever the others' load."""
    island = batch.regions(np.ones(batch.load_mw.shape, bool), batch.gate < 0)
    count, is_savable = island.max() + 1, batch.recourse.is_savable
    row, branch = np.nonzero((island[:, batch.start] != island[:, batch.end]) & is_savable[batch.gate])
    start, end = island[row, batch.start[branch]], island[row, batch.end[branch]]
    fed, stands = island[:, batch.source_bus], batch.source_gate < 0
    supply_mw, gated = (
        np.bincount(fed[stands], batch.source_mw[stands], count),
        ~stands & is_savable[batch.source_gate],
    )
    supplied = np.flatnonzero(supply_mw)
    head = np.r_[end, start, fed[gated], supplied].astype(int)
    tail = np.r_[start, end, np.full(len(head) - 2 * len(row), count)].astype(int)
    gate = np.r_[
        batch.gate[row, branch], batch.gate[row, branch], batch.source_gate[gated], np.full(len(supplied), -1)
    ]
    limit_mw = np.r_[
        batch.rating_mw[branch], batch.rating_mw[branch], batch.source_mw[gated], supply_mw[supplied]
    ]
    is_reversed = np.arange(len(head)) // max(len(row), 1) == 1
    used = np.where(gate < 0, 1.0, point.arcs[batch.arc(gate, is_reversed)] + _CREEP)
    load_mw = np.bincount(island.ravel(), batch.load_mw.ravel(), count)
    served_mw = load_mw - np.bincount(island.ravel(), point.shed_mw[batch.periods].toarray().ravel(), count)
    ends = np.r_[head, tail]
    order = np.argsort(ends, kind="stable")
    first = np.searchsorted(ends[order], np.arange(count + 1))
    target, edge = _minimum_cuts(first, order, ends, limit_mw, used, load_mw, served_mw)
    given, arcs = batch.capacity(count, target, gate[edge], is_reversed[edge], limit_mw[edge])
    is_short = np.bincount(target, minlength=count) > 0
    row, bus = np.nonzero(is_short[island] & (batch.load_mw > 0))
    shed, row_of = (
        sparse.csr_array((np.ones(len(bus)), (island[row, bus], bus)), (count, island.shape[1])),
        np.zeros(count, int),
    )
    row_of[island[row, bus]] = row
    return batch.tightened(row_of, shed, arcs, is_short * (load_mw - given))


@compiled
def _minimum_cuts(
    first: np.ndarray,
    order: np.ndarray,
    ends: np.ndarray,
    limit_mw: np.ndarray,
    used: np.ndarray,
    load_mw: np.ndarray,
    served_mw: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """For each island that cannot draw what it is served, the edges of the minimum cut nearest to it (Edmonds-Karp).

    `ends` has the edges' heads, then their tails, and `order` sorts it. The node after the last island is the source.
    """
    count, edges = len(load_mw), len(used)
    flow, owner = np.zeros(edges), np.full(edges, -1)
    seen, via, queue, search = (
        np.zeros(count + 1, np.int64),
        np.zeros(count + 1, np.int64),
        np.zeros(count + 1, np.int64),
        0,
    )
    targets, cut = [0][:0], [0][:0]
    for target in range(count):
        wanted, least = served_mw[target], 1e-4 * load_mw[target] + 1e-9
        while wanted > least:
            search += 1
            queue[0], seen[target], done, size = target, search, 0, 1
            while done < size and seen[count] != search:
                for end in order[first[queue[done]] : first[queue[done] + 1]]:
                    edge, other = end % edges, ends[(end + edges) % (2 * edges)]
                    if owner[edge] != target:
                        flow[edge], owner[edge] = 0.0, target
                    room = (
                        min(limit_mw[edge], load_mw[target]) * used[edge] - flow[edge]
                        if end < edges
                        else flow[edge]
                    )
                    if seen[other] != search and room > 1e-10:
                        queue[size], seen[other], via[other], size = other, search, end, size + 1
                done += 1
            if seen[count] != search:
                for node in queue[:size]:
                    for end in order[first[node] : first[node + 1]]:
                        if end < edges and seen[ends[end + edges]] != search:
                            targets.append(target)
                            cut.append(end)
                break
            sent, node = wanted, count
            while node != target:
                end, edge = via[node], via[node] % edges
                room = (
                    min(limit_mw[edge], load_mw[target]) * used[edge] - flow[edge]
                    if end < edges
                    else flow[edge]
                )
                sent, node = min(sent, room), ends[end]
            wanted, node = wanted - sent, count
            while node != target:
                flow[via[node] % edges] += sent if via[node] < edges else -sent
                node = ends[via[node]]
    return np.array(targets, np.int64), np.array(cut, np.int64)
