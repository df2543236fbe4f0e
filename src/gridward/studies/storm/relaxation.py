"""The master's linear relaxation, solved roughly. Its bound is Lagrangian, so it holds for any duals."""

import numpy as np
from scipy import sparse

from gridward.solve.clock import Clock
from gridward.solve.pdhg import pdhg
from gridward.studies.storm.pool import Pool
from gridward.studies.storm.recourse import Recourse

DUAL_SIZE = 0.3


class Relaxation:
    """Each solve starts where the last ended. `share` is the fractional plan, without the forced projects."""

    def __init__(self, recourse: Recourse, pool: Pool) -> None:
        self._recourse, self._pool, problem = recourse, pool, recourse.problem
        self.share, self.columns = np.zeros(len(problem.projects)), pool.columns()
        self.shed_mw = np.zeros(len(self.columns.key))
        self._rules, self._most = problem.rules()
        self._rule_duals, self._cut_duals = np.zeros(len(self._most)), np.zeros(0)

    def refresh(self) -> None:
        """Take on the pool's new cuts."""
        old, self.columns = self.columns, self._pool.columns()
        shed_mw = np.zeros(len(self.columns.key))
        shed_mw[np.isin(self.columns.key, old.key)] = self.shed_mw[np.isin(old.key, self.columns.key)]
        added = len(self._pool.cuts.least) - len(self._cut_duals)
        self.shed_mw, self._cut_duals = shed_mw, np.r_[self._cut_duals, np.zeros(added)]

    def solve(
        self, weights: np.ndarray, iterations: int, clock: Clock, fixed: np.ndarray | None = None
    ) -> float:
        """Returns a lower bound on the objective, with these weights by storm. `fixed` is 0, 1 or NaN by project."""
        recourse, cuts, columns = self._recourse, self._pool.cuts, self.columns
        constant, project_cost, hours = recourse.linear_costs(weights)
        worth = hours * recourse.dearest
        cost = np.r_[project_cost, worth[columns.period] * columns.price]
        upper = np.r_[recourse.is_useful, columns.most_mw]
        rows = sparse.block_array([[cuts.relief, columns.shed], [-self._rules, None]], format="csr")
        least = np.r_[cuts.least, -self._most]
        sizes = self._sizes(worth, project_cost)
        start = np.r_[self.share, self.shed_mw], np.r_[self._cut_duals * worth[cuts.period], self._rule_duals]
        pushed = cost.copy()
        top = upper.copy()
        if fixed is not None:
            top[: len(fixed)][fixed == 0] = 0.0
            pushed[: len(fixed)][fixed == 1] = -1e3 * (abs(rows).T @ sizes[1])[: len(fixed)][fixed == 1]
        x, y = pdhg(pushed, top, rows, least, start, sizes, iterations, clock)
        self.share, self.shed_mw = np.split(x, [len(self.share)])
        duals, self._rule_duals = np.split(y, [len(cuts.least)])
        self._cut_duals = duals / np.maximum(worth[cuts.period], 1e-300)
        # A bus whose shed is priced too high costs the bound its whole load, so scaling its cuts down is often better.
        excess = columns.shed.T @ duals / np.maximum(cost[len(self.share) :], 1e-300)
        worst = np.ones(len(duals))
        np.maximum.at(
            worst,
            np.repeat(np.arange(len(duals)), np.diff(columns.shed.indptr)),
            excess[columns.shed.indices],
        )
        bounds = [
            least @ tried + np.minimum(cost - rows.T @ tried, 0) @ upper
            for tried in (y, np.r_[duals / worst, self._rule_duals])
        ]
        self.debug = (constant + cost @ x, bounds, rows.nnz, rows.shape, self._rules[[0]] @ self.share)
        return constant - hours @ recourse.intact_cost + float(max(bounds))

    def losses(self) -> np.ndarray:
        """By storm, as the relaxation has them."""
        recourse, columns = self._recourse, self.columns
        cost = recourse.dearest * np.bincount(
            columns.period, columns.price * self.shed_mw, len(recourse.periods)
        )
        return recourse.periods.losses(np.maximum(cost - recourse.intact_cost, 0), self.share)

    def _sizes(self, worth: np.ndarray, project_cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the variables and the duals come to, roughly."""
        cuts, columns = self._pool.cuts, self.columns
        part = cuts.deficit / np.maximum(columns.shed @ columns.most_mw, 1e-9)
        touches = np.maximum(columns.shed.T @ np.ones(len(part)), 1e-9)
        shed_mw = columns.most_mw * np.minimum(columns.shed.T @ part / touches, 1.0)
        duals = worth[cuts.period] * (columns.shed @ columns.price) / np.maximum(columns.shed @ touches, 1e-9)
        pull = (abs(cuts.relief).T @ duals + np.abs(project_cost)) * self._recourse.is_useful
        rule_duals = self._rules.sign() @ pull / np.maximum(self._rules @ self._recourse.is_useful, 1e-9)
        return np.r_[self._recourse.is_useful, shed_mw], DUAL_SIZE * np.r_[duals, rule_duals]
