"""Benders cuts by region: the duals of a period's dispatch, split into parts that each bound one region's shed.

Any nodal prices, with any multipliers of Kirchhoff's voltage law that form a circulation, give a valid cut by weak
duality. So how the duals are split decides only how strong the cuts are. docs/studies/storm-method.md derives them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridward.studies.storm.recourse import Recourse

_ZERO = 1e-7  # of a dual
_LEAST_MW = 1e-4  # a smaller deficit gives no cut


class Cuts(NamedTuple):
    """In each row's period, shed · (MW shed by bus) + relief · (the plan) ≥ least."""

    period: np.ndarray
    shed: sparse.csr_array
    relief: sparse.csr_array
    least: np.ndarray
    deficit: np.ndarray  # the most that the row can ask for

    def among(self, rows: np.ndarray) -> "Cuts":
        return Cuts(*(part[rows] for part in self))

    @staticmethod
    def join(some: Sequence["Cuts"]) -> "Cuts":
        period, shed, relief, least, deficit = zip(*some, strict=True)
        matrices = (sparse.vstack(parts, format="csr") for parts in (shed, relief))
        return Cuts(np.concatenate(period), *matrices, np.concatenate(least), np.concatenate(deficit))


class Duals:
    """Some periods' dispatches, each with its own saved entries. Tables are by period, then bus, branch or element.

    With `as_links` the branches that the plan saves are free of Kirchhoff's voltage law, and the cuts hold for every
    plan. Otherwise a cut that needs that law on a saved branch asks for nothing once the branch is not saved.
    """

    def __init__(
        self, recourse: Recourse, batch: np.ndarray, is_saved: np.ndarray, share: np.ndarray, as_links: bool
    ) -> None:
        """`is_saved` is by entry, and so is `share`, how far the fractional plan saves it."""
        periods, elements, grid = recourse.periods, recourse.shed.elements, recourse.problem.flow.grid
        self._recourse, self._batch = recourse, batch
        self._start, self._end = grid.branches.from_bus, grid.branches.to_bus
        entries = np.concatenate([np.arange(periods.first[at], periods.first[at + 1]) for at in batch])
        self._saves, takes = periods.saves[entries], elements.of_asset[periods.asset[entries]].tocoo()
        row = np.repeat(np.arange(len(batch)), np.diff(periods.first)[batch])[takes.row]
        self._takes = row, takes.col, takes.row
        # An element stands only if all its assets do, so any of them may gate it. The least saved gives the best cut.
        rank = np.where(np.diff(self._saves.indptr) > 0, 2 * is_saved[entries] + share[entries], -1.0)
        cell = row * elements.count + takes.col
        order = np.lexsort((rank[takes.row], cell))
        cells, first = np.unique(cell[order], return_index=True)
        self._gate = np.full((len(batch), elements.count), -1, np.int32)
        self._gate.ravel()[cells] = takes.row[order[first]]
        gate = self._gate[:, : len(self._start)]
        self._is_up, self._is_near = np.r_[rank >= 2, True][gate], np.r_[rank > 0.01, True][gate]
        solved = [
            recourse.shed.relaxed(
                periods.broken(at, is_saved), periods.level[at], periods.wind_mw[at], (own >= 0) & as_links
            )
            for at, own in zip(batch, gate, strict=True)
        ]
        self._load_mw = np.array([state.load_mw for state, _ in solved])
        self._source_mw = np.array(
            [elements.source_mw(periods.level[at], periods.wind_mw[at]) for at in batch]
        )
        self._nodal = _denoised(np.array([found.nodal_price for _, found in solved]))
        raw = np.array([found.nodal_price[self._end] - found.nodal_price[self._start] for _, found in solved])
        congestion = np.array([found.congestion_price for _, found in solved])
        self._loop = _denoised((raw - congestion) * np.array([state.stands for state, _ in solved]))
        self._congestion = _denoised((raw - self._loop) * self._is_up)

    def cuts(self) -> tuple[Cuts, Cuts]:
        """The cuts that together give these states' shed, and others on unions and parts of their regions."""
        pockets, height = self._pockets()
        rest = _denoised(self._nodal - height)
        has_loop = self._loop != 0
        tight = [self._cut_set(pockets, False), self._kirchhoff(rest, self._is_up)]
        others = [
            self._cut_set(pockets, True),
            self._kirchhoff(self._nodal * has_loop.any(axis=1)[:, None], self._is_near),
        ]
        is_fed = np.zeros(pockets.max() + 2, bool)
        row, branch = np.nonzero(self._congestion)
        is_fed[pockets[row, self._start[branch]]] = is_fed[pockets[row, self._end[branch]]] = True
        for is_member in (pockets >= 0, (pockets >= 0) & ~is_fed[pockets]):
            for joins in (self._is_near, np.True_):
                union = self._regions(is_member, joins)
                others += [self._cut_set(union, False), self._cut_set(union, True)]
        return Cuts.join(tight), Cuts.join(others)

    def _regions(self, is_member: np.ndarray, joins: np.ndarray | np.bool_) -> np.ndarray:
        """Numbers the connected components of the member buses; the others get −1."""
        count, label = int(is_member.sum()), np.full(is_member.shape, -1, np.int32)
        label[is_member] = np.arange(count)
        row, branch = np.nonzero(is_member[:, self._start] & is_member[:, self._end] & joins)
        ends = label[row, self._start[branch]], label[row, self._end[branch]]
        if count:
            graph = sparse.coo_array((np.ones(len(row)), ends), (count, count))
            label[is_member] = connected_components(graph, directed=False)[1]
        return label

    def _pockets(self) -> tuple[np.ndarray, np.ndarray]:
        """The regions whose every branch in is full or broken, and by bus the part of its price that is due to that."""
        label = self._regions(self._nodal > 0, self._is_up & (self._congestion == 0))
        height = np.full(label.max() + 2, np.inf)
        np.minimum.at(height, label[label >= 0], self._nodal[label >= 0])
        starts, ends = label[:, self._start], label[:, self._end]
        border = np.nonzero(self._is_up & (starts != ends))
        np.minimum.at(height, ends[border], self._congestion[border])
        np.minimum.at(height, starts[border], -self._congestion[border])
        height[-1] = 0.0
        return np.where(height[label] > 0, label, -1), np.maximum(height, 0)[label]

    def _cut_set(self, label: np.ndarray, in_parts: bool) -> Cuts:
        """A region sheds its load less what its sources and the branches into it can give. So does any part of it."""
        is_member = label >= 0
        row, bus = np.nonzero(is_member & (self._load_mw > 0))
        given, relief = self._capacity(label, is_member.astype(float), None)
        region = part = label[row, bus]
        if in_parts:
            prices = np.unique(self._recourse.problem.price, return_inverse=True)[1]
            joins = (self._gate[:, : len(self._start)] < 0) & (label[:, self._start] == label[:, self._end])
            part = self._regions(is_member, joins)[row, bus].astype(int) * len(prices) + prices[bus]
        _, first, cut = np.unique(part, return_index=True, return_inverse=True)
        deficit = np.bincount(cut, self._load_mw[row, bus], len(first)) - given[region[first]]
        shed = sparse.csr_array((np.ones(len(cut)), (cut, bus)), (len(first), label.shape[1]))
        return _tightened(Cuts(self._batch[row[first]], shed, relief[region[first]], deficit, deficit))

    def _kirchhoff(self, nodal: np.ndarray, joins: np.ndarray) -> Cuts:
        """A cut for each region that these prices or the multipliers of the voltage law reach."""
        is_member, (loop_row, branch) = nodal != 0, np.nonzero(self._loop)
        is_member[loop_row, self._start[branch]] = is_member[loop_row, self._end[branch]] = True
        label = self._regions(is_member, joins | (self._loop != 0))
        given, relief = self._capacity(label, nodal, self._loop)
        row, bus = np.nonzero(is_member)
        region, count = label[row, bus], len(given)
        weight = np.minimum(nodal[row, bus], self._recourse.relative_price[bus]) * (
            self._load_mw[row, bus] > 0
        )
        deficit = np.bincount(region, weight * self._load_mw[row, bus], count) - given
        sheds, period = weight > 0, np.zeros(count, int)
        shed = sparse.csr_array((weight[sheds], (region[sheds], bus[sheds])), (count, label.shape[1]))
        period[region] = self._batch[row]
        row, element, entry = (part[self._takes[1] < len(self._start)] for part in self._takes)
        needed = self._loop[row, element] != 0
        at = label[row[needed], self._start[element[needed]]], entry[needed]
        needs = sparse.csr_array((np.ones(len(at[0])), at), (count, self._saves.shape[0])).sign()
        cuts, needs = _tightened(Cuts(period, shed, relief, deficit, deficit)), needs[deficit > _LEAST_MW]
        relief = cuts.relief - sparse.diags_array(cuts.deficit) @ needs @ self._saves
        return cuts._replace(relief=sparse.csr_array(relief), least=cuts.deficit * (1 - needs.sum(axis=1)))

    def _capacity(
        self, label: np.ndarray, nodal: np.ndarray, loop: np.ndarray | None
    ) -> tuple[np.ndarray, sparse.csr_array]:
        """By region, the worth at these prices of the branches and sources that stand, and of those each project saves."""
        source_bus, rating_mw = (
            self._recourse.shed.elements.source_bus,
            self._recourse.problem.flow.grid.branches.rating_mw,
        )
        is_member = label >= 0
        row, branch = np.nonzero(is_member[:, self._start] | is_member[:, self._end])
        start, end = (row, self._start[branch]), (row, self._end[branch])
        around = np.zeros(len(row)) if loop is None else loop[row, branch]
        is_inside, gate = label[start] == label[end], np.where(around != 0, -1, self._gate[row, branch])
        inner = np.abs(nodal[end] - nodal[start] - around)
        at, source = np.nonzero(is_member[:, source_bus])
        regions = np.r_[label[start], np.where(is_inside, -1, label[end]), label[at, source_bus[source]]]
        prices = np.r_[
            np.where(is_inside, inner, abs(nodal[start])), abs(nodal[end]), nodal[at, source_bus[source]]
        ]
        limits = np.r_[rating_mw[branch], rating_mw[branch], self._source_mw[at, source]]
        counts = (regions >= 0) & (prices > 3 * _ZERO)
        gates = np.r_[gate, gate, self._gate[at, len(rating_mw) + source]][counts]
        regions, worth, count = (
            regions[counts],
            np.minimum(prices[counts] * limits[counts], 1e30),
            label.max() + 1,
        )
        stands = gates < 0
        gated = sparse.csr_array(
            (worth[~stands], (regions[~stands], gates[~stands])), (count, self._saves.shape[0])
        )
        return np.bincount(regions[stands], worth[stands], count), gated @ self._saves


def _tightened(cuts: Cuts) -> Cuts:
    """Those with a deficit. A project is bought whole or not at all, so none need relieve more than the deficit."""
    cuts = cuts.among(np.flatnonzero(cuts.deficit > _LEAST_MW))
    cuts.relief.data = np.minimum(cuts.relief.data, np.repeat(cuts.deficit, np.diff(cuts.relief.indptr)))
    return cuts


def _denoised(duals: np.ndarray) -> np.ndarray:
    return np.where(np.abs(duals) > _ZERO, duals, 0.0)
