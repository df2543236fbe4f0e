"""Cuts on a period's shed, and the arcs that they are written in.

An arc is an entry and a direction: arc 2e is entry e's branch carrying power from its start to its end, and 2e + 1
the reverse. A saved branch carries power one way, so its two arcs add up to at most one. This is the directed
formulation of a Steiner tree, without which half of each line of a ring would serve all its buses. An entry that is not
one branch has only its first arc.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridward.studies.storm.recourse import Recourse

LEAST_MW = 1e-4  # a smaller deficit gives no cut


class Cuts(NamedTuple):
    """In each row's period, shed · (MW shed by bus) + arcs · (arcs in use) + projects · (the plan) ≥ least."""

    period: np.ndarray
    shed: sparse.csr_array
    arcs: sparse.csr_array
    projects: sparse.csr_array
    least: np.ndarray
    deficit: np.ndarray  # the most that the row can ask for

    def among(self, rows: np.ndarray) -> "Cuts":
        return Cuts(*(part[rows] for part in self))

    @staticmethod
    def join(some: Sequence["Cuts"]) -> "Cuts":
        period, shed, arcs, projects, least, deficit = zip(*some, strict=True)
        on_shed, on_arcs, on_projects = (
            sparse.vstack(parts, format="csr") for parts in (shed, arcs, projects)
        )
        return Cuts(
            np.concatenate(period),
            on_shed,
            on_arcs,
            on_projects,
            np.concatenate(least),
            np.concatenate(deficit),
        )


class Point(NamedTuple):
    """A solution of the master or of its relaxation."""

    share: np.ndarray  # by project, without the forced ones
    arcs: np.ndarray
    shed_mw: sparse.csr_array  # by period and bus

    def violation(self, cuts: Cuts) -> np.ndarray:
        """As a share of each cut's deficit."""
        shed = cuts.shed.multiply(self.shed_mw[cuts.period]).sum(axis=1)
        return (cuts.least - shed - cuts.arcs @ self.arcs - cuts.projects @ self.share) / cuts.deficit


class Batch:
    """Some periods, as tables by period and then by bus, branch or element."""

    def __init__(self, recourse: Recourse, periods: np.ndarray, rank: np.ndarray) -> None:
        """An element stands only if all its assets do, so any may be its `gate`: that of least `rank`, by entry."""
        self.recourse, self.periods = recourse, periods
        every, elements, grid = recourse.periods, recourse.shed.elements, recourse.problem.flow.grid
        self.start, self.end, self.source_bus = (
            grid.branches.from_bus,
            grid.branches.to_bus,
            elements.source_bus,
        )
        self.rating_mw, self.load_mw = (
            grid.branches.rating_mw,
            np.outer(every.level[periods], grid.buses.load_mw),
        )
        self.source_mw = np.array([elements.source_mw(every.level[at], every.wind_mw[at]) for at in periods])
        entries = np.concatenate([np.arange(every.first[at], every.first[at + 1]) for at in periods])
        takes = elements.of_asset[every.asset[entries]].tocoo()
        row, entry = (
            np.repeat(np.arange(len(periods)), np.diff(every.first)[periods])[takes.row],
            entries[takes.row],
        )
        self.takes = row, takes.col, entry  # each element that an entry takes out
        cell = row * elements.count + takes.col
        order = np.lexsort((np.where(recourse.is_savable[entry], rank[entry], -1.0), cell))
        cells, first = np.unique(cell[order], return_index=True)
        gate = np.full((len(periods), elements.count), -1, np.int32)  # −1 where it stands under every plan
        gate.ravel()[cells] = entry[order[first]]
        self.gate, self.source_gate = np.split(gate, [len(self.start)], axis=1)

    def regions(self, is_member: np.ndarray, joins: np.ndarray | np.bool_) -> np.ndarray:
        """Numbers the connected components of the member buses, joined by these branches. Other buses get −1."""
        count, label = int(is_member.sum()), np.full(is_member.shape, -1, np.int32)
        label[is_member] = np.arange(count)
        row, branch = np.nonzero(is_member[:, self.start] & is_member[:, self.end] & joins)
        ends = label[row, self.start[branch]], label[row, self.end[branch]]
        if count:
            graph = sparse.coo_array((np.ones(len(row)), ends), (count, count))
            label[is_member] = connected_components(graph, directed=False)[1]
        return label

    def arc(self, gate: np.ndarray, is_reversed: np.ndarray | bool) -> np.ndarray:
        return 2 * gate + (is_reversed & self.recourse.is_one_branch[gate])

    def capacity(
        self, count: int, region: np.ndarray, gate: np.ndarray, is_reversed: np.ndarray, worth: np.ndarray
    ) -> tuple[np.ndarray, sparse.csr_array]:
        """Sums elements' worth by region: of those that stand, and by arc of those that can be saved."""
        stands, gated = gate < 0, (gate >= 0) & self.recourse.is_savable[gate]
        at = region[gated], self.arc(gate[gated], is_reversed[gated])
        arcs = sparse.csr_array((worth[gated], at), (count, 2 * len(self.recourse.is_savable)))
        return np.bincount(region[stands], worth[stands], count), arcs

    def tightened(
        self, row: np.ndarray, shed: sparse.csr_array, arcs: sparse.csr_array, deficit: np.ndarray
    ) -> Cuts:
        """The cuts with a deficit. An arc is used or it is not, so none need relieve more than the deficit."""
        projects = sparse.csr_array((len(row), len(self.recourse.is_useful)))
        cuts = Cuts(self.periods[row], shed, arcs, projects, deficit, deficit).among(
            np.flatnonzero(deficit > LEAST_MW)
        )
        return cuts._replace(arcs=_capped(cuts.arcs, cuts.deficit))


def by_project(recourse: Recourse, cuts: Cuts) -> tuple[Cuts, np.ndarray]:
    """The cuts with no arcs, and which of them are stronger so, since one project saves several of their arcs."""
    whole = cuts.arcs @ recourse.arc_saves
    capped = _capped(whole, cuts.deficit)
    undirected = cuts._replace(arcs=sparse.csr_array(cuts.arcs.shape), projects=cuts.projects + capped)
    return undirected, (whole - capped).sum(axis=1) > 0.01 * cuts.deficit


def _capped(rows: sparse.csr_array, most: np.ndarray) -> sparse.csr_array:
    values = np.minimum(rows.data, np.repeat(most, np.diff(rows.indptr)))
    return sparse.csr_array((values, rows.indices, rows.indptr), rows.shape)
