"""An upper bound on a schedule's worst case from LPs alone: the worst cost of a piecewise affine decision rule.

(16) Each unit keeps to a band in each hour, such that any step from band to band is within its ramps; so the hours
decouple. In an hour the dispatch is affine in the total error: it interpolates between two corner dispatches, at the
least and the most net demand, so a corner costs the most. Ratings must hold at every error, and are added as cutting
planes. Where those raise the cost, the hour's uncertainty set is partitioned into cells with corners of their own.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.commitment.model.dispatch import LARGE_LP
from gridward.studies.commitment.model.lines import Limit
from gridward.studies.commitment.model.problem import Problem, Rows
from gridward.studies.commitment.partition import Cell, HourModel, PointCut
from gridward.studies.commitment.uncertainty_set import BudgetSet

_MOST_COLUMNS = 300_000
_MOST_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class RuleBound:
    """No scenario costs more than `cost`. The `candidates` are those hardest for the rule: starts for the search."""

    cost: float
    candidates: list[np.ndarray]


class AffineRule:
    def __init__(self, given: Problem, uncertainty: BudgetSet, monitored: set[Limit], clock: Clock) -> None:
        self._given, self._clock = given, clock
        rows, starts = given.rows, given.rows.matrix.indptr[:-1]
        first, last = (
            end.reduceat(given.hour[rows.matrix.indices], starts) for end in (np.minimum, np.maximum)
        )
        self._ramps = rows[first != last]
        self._banded = np.unique(self._ramps.matrix.indices)
        hours = [
            HourModel(given, rows[(first == hour) & (last == hour)], hour) for hour in range(given.day.hours)
        ]
        self._cells = [Cell.whole(hour, uncertainty) for hour in hours]
        for hour, cell in enumerate(self._cells):
            cell.hold_at_corners({line for then, line in monitored if then == hour})
        self._to_split: list[Cell] = []

    def solve(self) -> RuleBound:
        """The best rule on the present cells. The bound is infinite if none was found, which proves nothing."""
        program, places, cost_rows = self._corners()
        lp, held = WarmProgram(program, self._clock, **LARGE_LP), []
        new = [(cell, cut) for cell in self._cells for cut in cell.cuts]
        self._to_split = list(self._cells)
        for _ in range(_MOST_ROUNDS):
            held += new
            lp.extend(_with_cuts(lp.program, new, places))
            if (cost := lp.solve()) is None:
                break
            values = lp.values()
            new = [
                (cell, cut)
                for cell, corners in places.items()
                for cut in cell.violated(values[corners[0]], values[corners[-1]])
            ]
            for cell, cut in new:
                cell.cuts.append(cut)
            if not new:
                duals = np.abs(lp.row_duals())
                candidates = self._candidates(duals[cost_rows], held, duals[len(program.row_lower) :])
                return RuleBound(self._given.fixed_cost + cost, candidates)
        return RuleBound(math.inf, [])

    def refine(self) -> bool:
        """Splits the cells whose cuts raised the cost. Returns False if there are none, or the LP grows too large."""
        to_split = {cell for cell in self._to_split if len(cell.size_mw) > 1}
        self._cells = [one for cell in self._cells for one in (cell.split() if cell in to_split else [cell])]
        columns = sum(len(cell.corners) * len(cell.hour.columns) for cell in self._cells)
        return bool(to_split) and columns <= _MOST_COLUMNS

    def _corners(self) -> tuple[Program, dict[Cell, list[np.ndarray]], np.ndarray]:
        """The program without cuts, each cell's columns by corner, and each corner's row of cost."""
        given, banded = self._given, self._banded
        program = Program().with_columns("worst", given.day.hours, 1.0, -np.inf)
        for edge in ("floor", "top"):
            program = program.with_columns(edge, len(banded), 0.0, given.lower[banded], given.upper[banded])
        worst, floor, top = (program.columns[name] for name in ("worst", "floor", "top"))
        corners = [(cell.hour, errors_mw) for cell in self._cells for errors_mw in cell.corners]
        copied = np.concatenate([hour.columns for hour, _ in corners])
        owner = np.repeat(np.arange(len(corners)), [len(hour.columns) for hour, _ in corners])
        lower, upper = given.lower[copied], given.upper[copied]
        is_error = np.isin(copied, given.columns["error"])
        lower[is_error] = upper[is_error] = np.concatenate([errors_mw for _, errors_mw in corners])
        program = program.with_columns("corners", len(copied), 0.0, lower, upper)
        own = program.columns["corners"]
        sides = (
            np.concatenate([getattr(hour.rows, side) for hour, _ in corners]) for side in ("lower", "upper")
        )
        hourly = Rows(sparse.block_diag([hour.rows.matrix for hour, _ in corners], format="csr"), *sides)
        program = hourly.added_to(program, "hourly", own)
        costs = sparse.coo_array((given.cost[copied], (owner, np.arange(len(copied)))))
        of_hour = sparse.eye_array(len(worst), format="csr")[[hour.hour for hour, _ in corners]]
        program = with_matrix_rows(program, "cost", [(own, costs), (worst, -of_hour)], upper=0.0)
        is_banded = np.isin(copied, banded)
        band = np.searchsorted(banded, copied[is_banded])
        program = program.with_rows("floor", [(own[is_banded], 1.0), (floor[band], -1.0)], lower=0.0)
        program = program.with_rows("top", [(own[is_banded], 1.0), (top[band], -1.0)], upper=0.0)
        for sign, side in ((1, self._ramps.upper), (-1, self._ramps.lower)):
            steps = sign * self._ramps.matrix[np.isfinite(side)][:, banded]
            terms = [(top, steps.maximum(0)), (floor, steps.minimum(0))]
            program = with_matrix_rows(program, "ramps", terms, upper=sign * side[np.isfinite(side)])
        pieces = iter(np.split(own, np.flatnonzero(np.diff(owner)) + 1))
        places = {cell: [next(pieces) for _ in cell.corners] for cell in self._cells}
        return program, places, program.rows["cost"]

    def _candidates(
        self, corner_duals: np.ndarray, cuts: list[tuple[Cell, PointCut]], cut_duals: np.ndarray
    ) -> list[np.ndarray]:
        """Two scenarios: each hour's costliest corner, and the same with the errors of its costliest cut."""
        corners = [(cell.hour.hour, errors_mw) for cell in self._cells for errors_mw in cell.corners]
        costliest = np.zeros((self._given.day.hours, len(corners[0][1])))
        for place in np.argsort(corner_duals, kind="stable"):
            costliest[corners[place][0]] = corners[place][1]
        tightest, self._to_split = costliest.copy(), []
        losses = cut_duals * np.abs([cut.offset_mw for _, cut in cuts])
        for place in np.argsort(losses, kind="stable")[np.count_nonzero(losses <= 1e-6) :]:
            cell, cut = cuts[place]
            tightest[cell.hour.hour] = cut.errors_mw
            self._to_split.append(cell)
        return [costliest, tightest]


def _with_cuts(
    program: Program, cuts: list[tuple[Cell, PointCut]], places: dict[Cell, list[np.ndarray]]
) -> Program:
    if not cuts:
        return program
    columns, values = [], []
    for cell, cut in cuts:
        shares = (1 - cut.high_share, cut.high_share)[: len(places[cell])]
        row = np.concatenate([share * cell.hour.checked[cut.row] for share in shares])
        columns.append(np.concatenate(places[cell])[row != 0])
        values.append(row[row != 0])
    lower = [cell.hour.lower[cut.row] - cut.offset_mw for cell, cut in cuts]
    upper = [cell.hour.upper[cut.row] - cut.offset_mw for cell, cut in cuts]
    lengths = list(map(len, values))
    return program.with_ragged_rows(
        "cuts", lengths, np.concatenate(columns), np.concatenate(values), lower, upper
    )
