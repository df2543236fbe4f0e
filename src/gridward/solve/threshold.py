"""A master posed as a feasibility problem: is there a plan that no cut rates above a target?

At a fixed target each cut is a knapsack-cover row whose coefficients can be capped at its right side. That gives a
far tighter LP relaxation than the same cut under a free objective.
"""

from typing import Any, NamedTuple

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.solve.hitting_set_problem import Members
from gridward.solve.program import Program

_SWAPS = 60
_TABU = 4
_BISECTIONS = 8
_NEGLIGIBLE = 1e-8
# The rows are dense, so presolve, cuts and strong branching cost more than they save.
_MILP: dict[str, Any] = {
    "presolve": "off",
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    "mip_feasibility_tolerance": 1e-8,
}


class SavingsCut(NamedTuple):
    """A plan's value is at least `harm` less the sum of its members' `savings`, none of which is negative."""

    harm: float
    savings: np.ndarray


class ThresholdMaster:
    """Plans are sets of `members` whose columns of `uses` add up to no more than `most`."""

    def __init__(self, members: np.ndarray, uses: np.ndarray, most: np.ndarray, clock: Clock) -> None:
        self._members, self._clock = members, clock
        self.limit(uses, most)
        self._loose = self._uses, self._most
        self._cuts: dict[bytes, np.ndarray] = {}
        self._over_budget: list[np.ndarray] = []

    def limit(self, uses: np.ndarray, most: np.ndarray) -> None:
        """Replaces the limits, for instance to add dominance rows that keep at least one optimal plan."""
        self._uses, self._most = uses[np.isfinite(most)][:, self._members], most[np.isfinite(most)]

    def add(self, cut: SavingsCut) -> None:
        row = np.r_[cut.harm, cut.savings[self._members]]
        self._cuts.setdefault(row.tobytes(), row)

    def tabu_search(self, target: float, start: Members) -> Members | None:
        """Swaps members from `start`, weighting the cuts that stay violated. Returning None proves nothing."""
        plan = self._search_by_swaps(target, start, self._uses, self._most)
        if plan is None and len(self._most) > len(self._loose[1]):
            return self._search_by_swaps(target, start, *self._loose)
        return plan

    def _search_by_swaps(
        self, target: float, start: Members, uses: np.ndarray, most: np.ndarray
    ) -> Members | None:
        shares = self._shares(target).astype(np.float32)
        chosen, weights = np.isin(self._members, start), np.ones(len(shares), dtype=np.float32)
        free_from = np.zeros(len(chosen))
        for turn in range(_SWAPS):
            self._clock.check()
            missing = 1 - shares[:, chosen].sum(axis=1)
            if (missing <= 1e-6).all():
                return self._plan(chosen) if (self._shares(target) @ chosen >= 1 - 1e-12).all() else None
            weights += missing > 1e-6
            room = most - uses @ chosen
            best: tuple[float, list[int]] = (np.inf, [])
            for dropped in (list[int](), *np.flatnonzero(chosen & (free_from <= turn))[:, None].tolist()):
                fits = (uses <= (room + uses[:, dropped].sum(axis=1))[:, None]).all(axis=0)
                options = np.flatnonzero(fits & ~chosen & (free_from <= turn))
                if len(options):
                    lacking = missing + shares[:, dropped].sum(axis=1)
                    rows = np.flatnonzero(lacking > 1e-6)
                    left = lacking[rows, None] - shares[rows][:, options]
                    scores = weights[rows] @ ((left > 1e-6) * (1 + left))
                    best = min(best, (float(scores.min()), [int(options[scores.argmin()]), *dropped]))
            if not best[1]:
                return None
            chosen[best[1]] ^= True
            free_from[best[1]] = turn + np.array([2, _TABU])[: len(best[1])]
        return None

    def solve(self, target: float) -> Members | None:
        """A plan that meets the target, by MILP. None proves that every plan's value is above the target."""
        shares = self._shares(target)
        if not shares.any(axis=1).all():
            return None
        while len(shares):
            program = self._program(shares)
            milp = WarmProgram(program, self._clock, program.columns["chosen"], **_MILP)
            if milp.solve() is None:
                return None
            chosen = milp.values() > 0.5
            if (self._uses @ chosen <= self._most).all():
                return self._plan(chosen)
            self._over_budget.append(chosen)  # within the solver's tolerance of the budget, but past it
        return ()

    def lower_bound(self, low: float, high: float) -> float:
        """By bisection, a target between these for which the LP relaxation is infeasible, or else `low`."""
        for _ in range(_BISECTIONS):
            shares = self._shares(target := (low + high) / 2)
            is_met = shares.any(axis=1).all() and (
                not len(shares) or WarmProgram(self._program(shares), self._clock).solve() is not None
            )
            low, high = (low, target) if is_met else (target, high)
        return low

    def _shares(self, target: float) -> np.ndarray:
        """For each cut above the target, the share of the excess that each member removes."""
        above = [row for row in self._cuts.values() if row[0] > target]
        cuts = np.array(above).reshape(-1, 1 + len(self._members))
        shares = np.minimum(cuts[:, 1:] / (cuts[:, :1] - target), 1.0)
        return np.where(shares > 0, np.maximum(shares, _NEGLIGIBLE), 0.0)  # HiGHS would drop a smaller one

    def _program(self, shares: np.ndarray) -> Program:
        scale = np.where(self._most > 0, self._most, 1.0)
        matrix = np.vstack([-shares, self._uses / scale[:, None], *self._over_budget])
        upper = np.r_[-np.ones(len(shares)), self._most / scale, [one.sum() - 1 for one in self._over_budget]]
        rows, columns = np.nonzero(matrix)
        program = Program().with_columns("chosen", len(self._members), upper=1.0)
        return program.with_ragged_rows(
            "limits", np.bincount(rows, minlength=len(matrix)), columns, matrix[rows, columns], -np.inf, upper
        )

    def _plan(self, chosen: np.ndarray) -> Members:
        return tuple(self._members[chosen].tolist())
