"""For the affine decision rule: one hour's recourse, and the cells that partition that hour's uncertainty set."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gridward.studies.commitment.model.lines import OVERLOAD_MW
from gridward.studies.commitment.model.problem import Problem, Rows
from gridward.studies.commitment.uncertainty_set import BudgetSet

_CUTS_AT_ONCE = 6
_FEW_FARMS = 5


class HourModel:
    """One hour of a schedule's recourse. `rows` hold at each corner dispatch.

    The dense `checked` rows, which are the PTDF rows and those with an error in them, must hold throughout a cell.
    """

    def __init__(self, given: Problem, rows: Rows, hour: int) -> None:
        lines, buses = given.lines, given.lines.factors.shape[1]
        is_error = np.isin(np.arange(len(given.cost)), given.columns["error"])
        is_shut = (given.lower == 0) & (given.upper == 0) & ~is_error
        self.hour, self.columns = hour, np.flatnonzero((given.hour == hour) & ~is_shut)
        self.errors, self.is_plant = np.flatnonzero(is_error[self.columns]), given.day.is_plant
        self.rows = Rows(rows.matrix[:, self.columns], rows.lower, rows.upper)
        own = self.rows[self.rows.involve(self.errors)]
        here = slice(hour * buses, (hour + 1) * buses)
        fixed_mw = lines.flows_mw(given.fixed_injection_mw[here])
        self.checked = np.vstack(
            [lines.factors @ given.injection[here][:, self.columns], own.matrix.toarray()]
        )
        self.line_count = len(lines.branches)
        self.lower = np.r_[-lines.rating_mw - fixed_mw, own.lower]
        self.upper = np.r_[lines.rating_mw - fixed_mw, own.upper]


@dataclass(frozen=True, eq=False)
class PointCut:
    """A cutting plane: one checked row at one point of a cell, on the interpolation of its corner dispatches."""

    row: int
    errors_mw: np.ndarray
    high_share: float  # the weight of the corner with the most net demand
    offset_mw: (
        float  # what the point's errors add to the row, beyond the same interpolation of the corners' errors
    )


@dataclass(eq=False)
class Cell:
    """A subset of an hour's errors: `taken_mw` is fixed, and up to `budget` of the open deviations add to it."""

    hour: HourModel
    taken_mw: np.ndarray
    source: np.ndarray
    size_mw: np.ndarray
    budget: int
    cuts: list[PointCut] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Less wind never costs less, so where the budget covers every open source the farms are down for sure."""
        is_sure = self.hour.is_plant[self.source] & (self.budget >= len(set(self.source.tolist())))
        self.taken_mw = self._with(np.flatnonzero(is_sure & (self.size_mw > 0)))
        self.budget -= len(set(self.source[is_sure].tolist()))
        is_open = ~is_sure & (self.budget > 0)
        self.source, self.size_mw = self.source[is_open], self.size_mw[is_open]

    @classmethod
    def whole(cls, hour: HourModel, uncertainty: BudgetSet) -> "Cell":
        return cls(
            hour,
            np.zeros(len(hour.errors)),
            *uncertainty.moves(hour.hour),
            int(uncertainty.budget[hour.hour]),
        )

    @cached_property
    def corners(self) -> list[np.ndarray]:
        """The errors with the least and the most net demand; just one if nothing is open."""
        ends = [self._worst_vertex(-self.size_mw), self._worst_vertex(self.size_mw)]
        return ends if len(self.size_mw) else ends[:1]

    def split(self) -> list["Cell"]:
        """Branches on the largest open deviation, and on every farm if they are few: spill is far from affine."""
        cells = self._halves(0)
        if self.hour.is_plant[self.source].sum() <= _FEW_FARMS:
            cells = [one for cell in cells for one in cell._by_farms()]
        for cell in cells:
            cell.hold_at_corners({cut.row for cut in self.cuts if cut.row < self.hour.line_count})
        return cells

    def hold_at_corners(self, rows: set[int]) -> None:
        self.cuts += [self._cut(row, corner) for row in sorted(rows) for corner in self.corners]

    def violated(self, low: np.ndarray, high: np.ndarray) -> list[PointCut]:
        """Separation: cuts for the checked rows that the rule with these corner dispatches violates most."""
        hour, least_mw, most_mw = self.hour, self.corners[0], self.corners[-1]
        by_error = hour.checked[:, hour.errors]
        span_mw = most_mw.sum() - least_mw.sum() or 1.0
        per_mw = (hour.checked @ (high - low) - by_error @ (most_mw - least_mw)) / span_mw
        to_taken_mw = self.taken_mw - least_mw
        base = hour.checked @ low + by_error @ to_taken_mw + per_mw * to_taken_mw.sum()
        effects = (by_error[:, self.source] + per_mw[:, None]) * self.size_mw
        effects = np.vstack([effects, -effects])
        excess = np.r_[base - hour.upper, hour.lower - base]
        excess += np.sort(np.maximum(effects, 0), axis=1)[:, ::-1][:, : self.budget].sum(axis=1)
        worst = [side for side in np.argsort(-excess)[:_CUTS_AT_ONCE] if excess[side] > OVERLOAD_MW]
        return [self._cut(int(side) % len(base), self._worst_vertex(effects[side])) for side in worst]

    def _halves(self, move: int) -> list["Cell"]:
        rest, others = np.arange(len(self.source)) != move, self.source != self.source[move]
        return [
            Cell(self.hour, self.taken_mw, self.source[rest], self.size_mw[rest], self.budget),
            Cell(self.hour, self._with([move]), self.source[others], self.size_mw[others], self.budget - 1),
        ]

    def _by_farms(self) -> list["Cell"]:
        if not len(farms := np.flatnonzero(self.hour.is_plant[self.source])):
            return [self]
        return [cell for half in self._halves(farms[0]) for cell in half._by_farms()]

    def _with(self, moves: np.ndarray | list[int]) -> np.ndarray:
        return self.taken_mw + np.bincount(self.source[moves], self.size_mw[moves], len(self.taken_mw))

    def _worst_vertex(self, gains: np.ndarray) -> np.ndarray:
        return self._with(np.argsort(-gains, kind="stable")[: min(self.budget, int((gains > 0).sum()))])

    def _cut(self, row: int, errors_mw: np.ndarray) -> PointCut:
        least_mw, most_mw = self.corners[0], self.corners[-1]
        share = float((errors_mw.sum() - least_mw.sum()) / (most_mw.sum() - least_mw.sum() or 1.0))
        beyond_mw = errors_mw - least_mw - share * (most_mw - least_mw)
        return PointCut(row, errors_mw, share, float(self.hour.checked[row, self.hour.errors] @ beyond_mw))
