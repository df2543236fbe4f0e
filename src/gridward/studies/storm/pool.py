"""The cuts found so far, as the rows of an LP in the plan and in each period's shed by bus."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridward.solve.clock import Clock
from gridward.studies.storm.cuts import Cuts, Duals
from gridward.studies.storm.recourse import Recourse

_BATCH_CELLS = 200_000
_FAINT = 0.1  # of a bus's price: buses that weigh less in every cut of a period share one column


class Columns(NamedTuple):
    """The shed variables, in MW: a bus in a period, or a period's faint buses together, weighted by their price."""

    key: np.ndarray  # ascending: period × (buses + 1) + bus
    period: np.ndarray
    price: np.ndarray
    most_mw: np.ndarray
    shed: sparse.csr_array  # cuts by columns


class Pool:
    def __init__(self, recourse: Recourse) -> None:
        self._recourse, problem = recourse, recourse.problem
        self._width, projects = len(problem.price) + 1, len(problem.projects)
        empty = sparse.csr_array((0, self._width - 1)), sparse.csr_array((0, projects))
        self.cuts = Cuts(np.zeros(0, int), *empty, np.zeros(0), np.zeros(0))
        random = np.random.default_rng(0)
        self._probes = [random.random(size) for size in (self._width - 1, projects, len(recourse.periods))]

    def separate(
        self,
        periods: np.ndarray,
        is_saved: np.ndarray,
        as_links: bool,
        point: tuple[np.ndarray, sparse.csr_array] | None,
        clock: Clock,
    ) -> int:
        """Solve these periods and add the new cuts that `point`, a plan and its shed by period and bus, violates.

        Returns their number. When the time ends it keeps those found so far.
        """
        recourse, found, before = self._recourse, [self.cuts], len(self.cuts.least)
        share = is_saved * 1.0 if point is None else recourse.periods.saves @ point[0]
        for batch in batches(recourse, periods):
            if not clock.remaining_s:
                break
            cuts = Cuts.join(Duals(recourse, batch, is_saved, share, as_links).cuts())
            if point is not None:
                held = cuts.relief @ point[0] + cuts.shed.multiply(point[1][cuts.period]).sum(axis=1)
                cuts = cuts.among(np.flatnonzero(cuts.least - held > self.tolerance * cuts.deficit))
            found.append(self._distinct(cuts))
        self.cuts = self._distinct(Cuts.join(found))
        return len(self.cuts.least) - before

    tolerance = 0.02

    def _distinct(self, cuts: Cuts) -> Cuts:
        """In their order. Two that differ and are taken for one by chance only cost the pool a cut."""
        buses, projects, periods = self._probes
        mark = (cuts.shed @ buses + (cuts.relief @ projects + cuts.least) / cuts.deficit) + 1e3 * periods[
            cuts.period
        ]
        return cuts.among(np.sort(np.unique(mark.round(9), return_index=True)[1]))

    def columns(self) -> Columns:
        cuts, recourse, width = self.cuts, self._recourse, self._width
        entries, price = cuts.shed.tocoo(), recourse.relative_price
        keys, column = np.unique(cuts.period[entries.row] * width + entries.col, return_inverse=True)
        is_clear = np.zeros(len(keys), bool)
        is_clear[column[entries.data >= _FAINT * price[entries.col]]] = True
        keys, clear, faint = keys[is_clear], is_clear[column], np.zeros(len(cuts.least))
        np.maximum.at(faint, entries.row[~clear], entries.data[~clear] / price[entries.col[~clear]])
        lumped = np.flatnonzero(faint)
        rows = np.r_[entries.row[clear], lumped]
        buses = np.r_[entries.col[clear], np.full(len(lumped), width - 1)]
        keys, column = np.unique(cuts.period[rows] * width + buses, return_inverse=True)
        period, bus = np.divmod(keys, width)
        load_mw = recourse.problem.flow.grid.buses.load_mw
        most_mw = np.r_[load_mw, price @ load_mw][bus] * recourse.periods.level[period]
        shed = sparse.csr_array(
            (np.r_[entries.data[clear], faint[lumped]], (rows, column)), (len(faint), len(keys))
        )
        return Columns(keys, period, np.r_[price, 1.0][bus], most_mw, shed)

    def by_bus(self, columns: Columns, shed_mw: np.ndarray) -> sparse.csr_array:
        """The columns' values by period and bus, without the faint buses."""
        shape = len(self._recourse.periods), self._width
        return sparse.csr_array((shed_mw, np.divmod(columns.key, self._width)), shape)[:, :-1]


def batches(recourse: Recourse, periods: np.ndarray) -> list[np.ndarray]:
    """Runs of periods whose tables by bus and branch stay small."""
    size = max(min(_BATCH_CELLS // recourse.shed.elements.count, 256), 1)
    return [periods[first : first + size] for first in range(0, len(periods), size)]
