"""The cuts found so far, as the rows of an LP in the plan, the arcs and each period's shed by bus."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridward.solve.clock import Clock
from gridward.studies.storm.cuts import Cuts, Point, by_project
from gridward.studies.storm.recourse import Recourse

_BATCH_CELLS = 400_000
_FAINT = 0.2  # of a bus's price: buses that weigh less in every cut of a period share one column


class Rows(NamedTuple):
    """matrix · x ≥ least and 0 ≤ x ≤ upper.

    The columns are the projects, the two arcs of each `paired` entry, and the shed in MW. The rows are the cuts, one
    for each pair of arcs, and the problem's rules. An arc whose reverse is in no cut needs no column: the projects
    stand for it.
    """

    matrix: sparse.csr_array
    least: np.ndarray
    upper: np.ndarray
    paired: np.ndarray
    shed_key: (
        np.ndarray
    )  # ascending: period × (buses + 1) + bus; the bus after the last is the faint ones, by price
    shed_period: np.ndarray
    shed_price: np.ndarray

    @property
    def first_shed(self) -> int:
        return len(self.upper) - len(self.shed_key)


class Pool:
    def __init__(self, recourse: Recourse) -> None:
        self._recourse, self._rules = recourse, recourse.problem.rules()
        widths = len(recourse.relative_price), 2 * len(recourse.is_savable), len(recourse.is_useful)
        shed, arcs, projects = (sparse.csr_array((0, width)) for width in widths)
        self.cuts = Cuts(np.zeros(0, int), shed, arcs, projects, np.zeros(0), np.zeros(0))
        random = np.random.default_rng(0)
        self._probes = [random.random(size) for size in (*widths, len(recourse.periods))]

    def separate(
        self,
        find: Callable[[np.ndarray], Cuts],
        periods: np.ndarray,
        point: Point | None,
        tolerance: float,
        clock: Clock,
    ) -> int:
        """Add the new cuts that `find` gives for these periods and `point` violates. Returns their number."""
        found, before = [self.cuts], len(self.cuts.least)
        for batch in batches(self._recourse, periods):
            if not clock.remaining_s:
                break
            cuts = find(batch)
            undirected, is_stronger = by_project(self._recourse, cuts)
            cuts = self._distinct(Cuts.join([cuts, undirected.among(np.flatnonzero(is_stronger))]))
            found.append(
                cuts if point is None else cuts.among(np.flatnonzero(point.violation(cuts) > tolerance))
            )
        self.cuts = self._distinct(Cuts.join(found))
        return len(self.cuts.least) - before

    def rows(self) -> Rows:
        recourse, cuts, saves = self._recourse, self.cuts, self._recourse.periods.saves
        is_paired = self._used_arcs().all(axis=1)
        paired, by_arc = np.flatnonzero(is_paired), np.repeat(is_paired, 2)
        projects = cuts.projects + cuts.arcs[:, ~by_arc] @ recourse.arc_saves[~by_arc]
        pairs = sparse.kron(sparse.eye_array(len(paired)), -np.ones((1, 2)), format="csr")
        keys, shed = self._shed_columns()
        blocks = [
            [projects, cuts.arcs[:, by_arc], shed],
            [saves[paired], pairs, None],
            [-self._rules, None, None],
        ]
        period, bus = np.divmod(keys, len(recourse.relative_price) + 1)
        price, load_mw = recourse.relative_price, recourse.problem.flow.grid.buses.load_mw
        most_mw = np.r_[load_mw, price @ load_mw][bus] * recourse.periods.level[period]
        return Rows(
            sparse.block_array(blocks, format="csr"),
            np.r_[cuts.least, np.zeros(len(paired)), -np.ones(self._rules.shape[0])],
            np.r_[recourse.is_useful, np.ones(2 * len(paired)), most_mw],
            paired,
            keys,
            period,
            np.r_[price, 1.0][bus],
        )

    def point(self, rows: Rows, values: np.ndarray) -> Point:
        """From the values of the columns. An arc with no column gets what its reverse leaves."""
        recourse, count = self._recourse, len(self._recourse.is_useful)
        is_used = self._used_arcs()
        part = np.where(is_used.any(axis=1, keepdims=True), is_used, 0.5)
        part[~recourse.is_one_branch] = 1.0, 0.0
        arcs = part * (recourse.periods.saves @ values[:count])[:, None]
        arcs[rows.paired] = values[count : rows.first_shed].reshape(-1, 2)
        width = len(recourse.relative_price) + 1
        at = np.divmod(rows.shed_key, width)
        shed_mw = sparse.csr_array((values[rows.first_shed :], at), (len(recourse.periods), width))
        return Point(values[:count], arcs.ravel(), shed_mw[:, :-1])

    def _used_arcs(self) -> np.ndarray:
        return np.bincount(self.cuts.arcs.indices, minlength=self.cuts.arcs.shape[1]).reshape(-1, 2) > 0

    def _distinct(self, cuts: Cuts) -> Cuts:
        """In their order. If two that differ are taken for one by chance, the pool only lacks a cut."""
        buses, arcs, projects, periods = self._probes
        relief = (cuts.arcs @ arcs + cuts.projects @ projects + cuts.least) / cuts.deficit
        mark = cuts.shed @ buses + relief + np.log(cuts.deficit) + 1e3 * periods[cuts.period]
        return cuts.among(np.sort(np.unique(mark.round(9), return_index=True)[1]))

    def _shed_columns(self) -> tuple[np.ndarray, sparse.csr_array]:
        """A congested loop gives most of the grid some small price, and a column for each bus would swamp the LP."""
        cuts, price = self.cuts, self._recourse.relative_price
        entries, width = cuts.shed.tocoo(), len(price) + 1
        key = cuts.period[entries.row] * width + entries.col
        is_clear = np.zeros(len(self._recourse.periods) * width, bool)
        is_clear[key[entries.data >= _FAINT * price[entries.col]]] = True
        clear, faint = is_clear[key], np.zeros(len(cuts.least))
        np.maximum.at(faint, entries.row[~clear], entries.data[~clear] / price[entries.col[~clear]])
        lumped = np.flatnonzero(faint)
        keys, column = np.unique(
            np.r_[key[clear], (cuts.period[lumped] + 1) * width - 1], return_inverse=True
        )
        at = np.r_[entries.row[clear], lumped], column
        return keys, sparse.csr_array(
            (np.r_[entries.data[clear], faint[lumped]], at), (len(faint), len(keys))
        )


def batches(recourse: Recourse, periods: np.ndarray) -> list[np.ndarray]:
    """Runs of periods whose tables by bus and branch stay small."""
    size = max(min(_BATCH_CELLS // recourse.shed.elements.count, 256), 1)
    return [periods[first : first + size] for first in range(0, len(periods), size)]
