"""The first-stage decisions: a measure for each line, within a budget. A point is a value of `program`'s columns."""

from dataclasses import dataclass

import numpy as np

from gridward.solve.clock import Clock, Stopped
from gridward.solve.highs import WarmProgram
from gridward.solve.program import Program
from gridward.uncertainty.storms.damage import BOTH, CONDUCTORS, NONE, POLES

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Upgrades:
    """`costs` is by line and measure: zero for no measure, and infinite for one that is not on offer."""

    costs: np.ndarray
    budget: float

    def nothing(self) -> np.ndarray:
        return np.full(len(self.costs), NONE)

    def cost_of(self, measures: np.ndarray) -> float:
        return float(self.costs[np.arange(len(measures)), measures].sum())

    def affords(self, measures: np.ndarray) -> bool:
        cost = self.cost_of(measures)
        return cost < np.inf and cost <= self.budget * (1 + _ROUNDING)

    @property
    def on_offer(self) -> np.ndarray:
        return np.isfinite(self.costs) & (self.costs <= self.budget * (1 + _ROUNDING))

    def program(self) -> Program:
        """The LP relaxation. Its columns say by line whether it gets new poles, new conductors, and their product."""
        count, offered = len(self.costs), self.on_offer
        program = Program().with_columns("upgrades", 3 * count, upper=1.0)
        poles, spans, both = program.columns["upgrades"].reshape(3, count)
        most = offered.astype(float)
        program = (
            program.with_rows("poles_only", [(poles, 1.0), (both, -1.0)], 0.0, most[:, POLES])
            .with_rows("conductors_only", [(spans, 1.0), (both, -1.0)], 0.0, most[:, CONDUCTORS])
            .with_rows("one_measure", [(poles, 1.0), (spans, 1.0), (both, -1.0)], upper=1.0)
        )
        program.upper[both] = most[:, BOTH]
        if not 0 < self.budget < np.inf:
            return program
        shares = as_columns(np.where(offered, self.costs, 0.0) / self.budget)
        return program.with_ragged_rows("budget", [3 * count], np.arange(3 * count), shares, -np.inf, 1.0)

    def rounded(self, point: np.ndarray) -> np.ndarray:
        """A rounding heuristic: takes the point's upgrades from the largest fraction down, while they fit."""
        measures, count = self.nothing(), len(self.costs)
        for column in np.argsort(-point[: 2 * count], kind="stable")[: (point[: 2 * count] > 1e-6).sum()]:
            line, before = column % count, measures[column % count]
            for measure in (before | (POLES, CONDUCTORS)[column // count], BOTH, before):
                measures[line] = measure
                if self.affords(measures):
                    break
        return measures

    def most_valuable(self, values: np.ndarray, clock: Clock) -> np.ndarray:
        """The knapsack: the measures whose `values`, by line and measure, add up to the most, as far as time allows."""
        useful = Upgrades(np.where(values > 0, self.costs, np.inf), self.budget)
        if not useful.on_offer.any():
            return self.nothing()
        program = useful.program()
        columns = program.columns["upgrades"]
        knapsack = WarmProgram(program, clock, columns, mip_rel_gap=1e-9, mip_feasibility_tolerance=1e-9)
        knapsack.set_costs(columns, -as_columns(values) / values.max())
        while True:
            try:
                knapsack.solve()
            except Stopped:
                is_found = knapsack.incumbent() < np.inf and self.affords(as_measures(knapsack.values()))
                return as_measures(knapsack.values()) if is_found else self.nothing()
            measures = as_measures(knapsack.values())
            if self.affords(measures):
                return measures
            row = program.rows["budget"][0]  # it was overspent within the solver's tolerance
            knapsack.set_row(row, -np.inf, knapsack.row_upper[row] - 1e-8)


def as_columns(by_measure: np.ndarray) -> np.ndarray:
    """Amounts by line and measure as coefficients of the program's columns."""
    poles, spans, both = by_measure[:, POLES], by_measure[:, CONDUCTORS], by_measure[:, BOTH]
    return np.concatenate([poles, spans, both - poles - spans])


def as_measures(point: np.ndarray) -> np.ndarray:
    poles, spans, _ = point.reshape(3, -1) > 0.5
    return POLES * poles + CONDUCTORS * spans


def as_point(measures: np.ndarray) -> np.ndarray:
    return np.concatenate([measures & POLES > 0, measures & CONDUCTORS > 0, measures == BOTH]).astype(float)
