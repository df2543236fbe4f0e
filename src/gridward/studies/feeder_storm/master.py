"""The multi-cut Benders master, as an LP over the upgrades. Scenarios enter only as cuts, so it stays small."""

import math

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.studies.feeder_storm.subproblem import BendersCuts
from gridward.studies.feeder_storm.upgrades import Upgrades

_VIOLATED = 1e-8
_PURGE_FROM = 120  # cuts in the LP
_MOST_POOLED_NUMBERS = 300_000


class BendersMaster:
    """Costs are divided by `scale` inside. Cuts that go slack leave the LP for a pool, and return if violated."""

    def __init__(self, upgrades: Upgrades, groups: int, scale: float, clock: Clock) -> None:
        program = upgrades.program().with_columns("costs", groups, cost=1.0)
        self._lp = WarmProgram(program, clock, presolve="off", primal_feasibility_tolerance=1e-9)
        self._scale, self._groups = scale, groups
        self._width = len(program.columns["upgrades"])
        self._choices = program.columns["upgrades"][: 2 * len(upgrades.costs)]
        self._x = np.zeros(len(program.cost))
        # Pooled cuts are rows @ x >= constants; `_active` lists those in the LP, in its order.
        self._rows, self._constants = np.zeros((0, len(program.cost))), np.zeros(0)
        self._used_at = np.zeros(0, dtype=int)
        self._active = np.zeros(0, dtype=int)
        self._solves = 0
        self._value, self._reduced = 0.0, np.zeros(0)

    def fix(self, fixed: np.ndarray) -> None:
        self._lp.set_columns(self._choices, fixed == 1, fixed != 0)

    def solve(self, cutoff: float) -> tuple[float, np.ndarray]:
        """The LP bound, infinite if infeasible, and its point, which meets all pooled cuts unless past `cutoff`."""
        self._solves += 1
        if len(self._active) > _PURGE_FROM:
            self._purge()
        while (value := self._lp.solve()) is not None:
            self._x = self._lp.values()
            shortfall = self._constants - self._rows @ self._x
            self._used_at[self._active[shortfall[self._active] > -_VIOLATED]] = self._solves
            shortfall[self._active] = 0.0
            violated = np.flatnonzero(shortfall > _VIOLATED)
            if not len(violated) or value * self._scale >= cutoff:
                self._value, self._reduced = value, self._lp.reduced_costs()[self._choices]
                return value * self._scale, np.clip(self._x[: self._width], 0.0, 1.0)
            self._activate(violated[np.argsort(-shortfall[violated])[: 2 * self._groups]])
        return math.inf, self._x[: self._width]

    def add(self, cuts: BendersCuts) -> bool:
        """Adds the cuts that the last point violates. Returns whether there were any."""
        rows = np.hstack([-cuts.slopes / self._scale, np.eye(self._groups)])
        constants = cuts.constant / self._scale
        violated = constants - rows @ self._x > _VIOLATED
        first = len(self._constants)
        self._rows = np.vstack([self._rows, rows[violated]])
        self._constants = np.r_[self._constants, constants[violated]]
        self._used_at = np.r_[self._used_at, np.full(violated.sum(), self._solves)]
        self._activate(np.arange(first, len(self._constants)))
        return bool(violated.any())

    def fix_by_reduced_costs(self, fixed: np.ndarray, cutoff: float) -> float:
        """Reduced-cost fixing against `cutoff`, in place. Returns the least bound of what that rules out."""
        share = self._x[self._choices]
        bounds = (self._value + np.abs(self._reduced)) * self._scale
        settled = (fixed < 0) & (bounds >= cutoff) & (np.minimum(share, 1 - share) < 1e-9)
        fixed[settled] = share[settled].round()
        return bounds[settled].min(initial=math.inf)

    def _activate(self, cuts: np.ndarray) -> None:
        self._lp.add_cuts(self._rows[cuts], self._constants[cuts])
        self._active = np.r_[self._active, cuts]
        self._used_at[cuts] = self._solves

    def _purge(self) -> None:
        ages = self._solves - self._used_at[self._active]
        slack = np.flatnonzero(ages > max(np.median(ages), 3))
        self._lp.drop_cuts(slack)
        self._active = np.delete(self._active, slack)
        if self._rows.size > _MOST_POOLED_NUMBERS:
            kept = np.union1d(np.argsort(-self._used_at, kind="stable")[: len(self._rows) // 2], self._active)
            self._rows, self._constants = self._rows[kept], self._constants[kept]
            self._used_at = self._used_at[kept]
            self._active = np.searchsorted(kept, self._active)
