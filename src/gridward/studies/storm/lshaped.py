"""The L-shaped method: cut the master's relaxation, dive for a plan, and close the gap with the MILP if it is small."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from gridward.solve.bounds import Bounds, Plan
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Gap
from gridward.studies.storm.cuts import Batch, Point
from gridward.studies.storm.dual_cuts import Duals
from gridward.studies.storm.master import Master
from gridward.studies.storm.pool import Pool
from gridward.studies.storm.problem import Aversion, Solution, plan_of
from gridward.studies.storm.ranking import with_grace
from gridward.studies.storm.recourse import Recourse
from gridward.studies.storm.relaxation import Relaxation

EXACT_GAP, LARGE_GAP = 1e-6, 0.05
SMALL_ENTRIES = 300  # that can be saved: up to here the MILP alone is quickest
_SMALL_TABLE = 2000  # the same count, up to which a table of events is solved exactly by default
MOST_MILP_CUTS = 5000
_ROUNDS, _STEPS = 40, 300  # of cutting, and of the relaxation's method in each
_VIOLATION = 0.02  # of its deficit, by which a cut must be missed to be added to the relaxation
_BUY = 0.25  # of the money still undecided, in a step of the dive
_UNWANTED = 0.01
_ROOT_SHARE, _DIVE_SHARE = 0.4, 0.9  # of the time left, so that the plan can still be evaluated
_WORTHWHILE = 0.008  # of the bound: cutting ends once three rounds gain less
_NEVER, _FIRM = 2.0, 0.9  # how much of a branch must be saved for the voltage law to be kept on it


def lshaped(
    recourse: Recourse,
    starts: Sequence[Plan],
    gap: float | None,
    clock: Clock,
    aversion: Aversion | None,
    on_change: Callable[[float, float], None],
) -> Solution:
    entries = int(recourse.is_savable.sum())
    if gap is None:
        gap = (
            EXACT_GAP
            if entries <= (_SMALL_TABLE if recourse.damage.is_exact else SMALL_ENTRIES)
            else LARGE_GAP
        )
    search = _Search(recourse, gap, clock, aversion, Bounds(on_change))
    with search.bounds.timing():
        with suppress(Stopped):
            search.begin(starts)
            if entries > SMALL_ENTRIES:
                search.relax_and_dive()
            if entries <= SMALL_ENTRIES or len(search.pool.cuts.least) <= MOST_MILP_CUTS:
                search.close()
        search.bounds.record()
    return Solution(search.best, search.bounds.certificate(search.gap), tuple(search.bounds.steps))


class _Search:
    """A step that finds the gap closed raises Stopped, as one does that finds the time gone."""

    def __init__(
        self, recourse: Recourse, gap: float, clock: Clock, aversion: Aversion | None, bounds: Bounds
    ) -> None:
        self._recourse, self._clock, self._aversion, self.bounds = recourse, clock, aversion, bounds
        self.pool, self._problem = Pool(recourse), recourse.problem
        self._every, self._random = np.arange(len(recourse.periods)), np.random.default_rng(0)
        # The LPs' tolerances are in MW, so what they can come to is a share of the cost of shedding everything.
        blackouts = recourse.periods.losses(recourse.blackout_cost, np.zeros(len(recourse.is_useful)))
        most = float(recourse.weights(blackouts, aversion) @ blackouts)
        self.gap = Gap(gap, 1e-9 * most, 1e-7 * most)

    @property
    def best(self) -> Plan:
        return min(self.bounds.uppers, key=self.bounds.uppers.__getitem__)

    def begin(self, starts: Sequence[Plan]) -> None:
        problem, recourse = self._problem, self._recourse
        if not all(problem.allows(problem.bought(plan)) for plan in starts):
            raise ValueError("a starting plan breaks the budget or the rules on measures")
        grace = with_grace(self._clock)
        for plan in (*reversed(starts), plan_of(problem.forced)):
            self.bounds.at_most(plan, recourse.objective_at_most(plan, grace, self._aversion))
        self._at_least(float(problem.annuity @ problem.forced))
        nothing = np.zeros(len(recourse.is_savable))
        self._cut(self._every, nothing > 0, nothing, _NEVER, None, 0.0)

    def relax_and_dive(self) -> None:
        recourse, relaxation = self._recourse, Relaxation(self._recourse, self.pool)
        weights, history = self._weights(self.best), []
        rooting = self._clock.part(self._clock.remaining_s * _ROOT_SHARE)
        for done in range(_ROUNDS):
            relaxation.refresh()
            self._at_least(relaxation.solve(weights, _STEPS, self._clock))
            history.append(self.bounds.lower)
            gain = history[-1] - history[-4] if done > 3 else np.inf
            if gain < _WORTHWHILE * history[-1] or not rooting.remaining_s:
                break
            if self._aversion:  # the worst weights are a convex set, so every mean of them gives a bound
                weights += (recourse.weights(relaxation.losses(), self._aversion) - weights) / (done + 2)
            self._cut_fractional(relaxation.point, done % 3)
        self._dive(relaxation, weights)

    def close(self) -> None:
        """Solve the MILP, and cut its plan off wherever a period costs more than it thought."""
        recourse, master, tried = self._recourse, Master(self._recourse, self.pool), set[Plan]()
        master.count_with(self._weights(self.best))
        while True:
            incumbent = self._problem.bought(self.best) & recourse.is_useful
            proposal = master.solve(incumbent, self.bounds.upper, self.gap.relative / 2, self._clock)
            self._at_least(proposal.bound)
            if proposal.point is None:
                raise Stopped
            bought = (proposal.point.share > 0) | self._problem.forced
            if not self._problem.allows(bought):
                master.exclude(proposal.point.share > 0)
                continue
            if (plan := plan_of(bought)) in tried:  # only the solver's tolerances still part the bounds
                return
            tried.add(plan)
            self._offer(plan)
            master.count_with(self._weights(plan))
            costs, is_saved = recourse.costs_per_hour(plan, self._clock), recourse.periods.saves @ bought > 0
            short = np.flatnonzero(costs > proposal.cost_per_hour + 1e-11 * recourse.blackout_cost)
            master.pin(short, is_saved, costs[short])
            for firm in (_NEVER, _FIRM):
                self._cut(short, is_saved, is_saved * 1.0, firm, proposal.point, 1e-6)

    def _dive(self, relaxation: Relaxation, weights: np.ndarray) -> None:
        """Buy the projects that the relaxation is surest of, drop those it has no use for, cut, and solve again."""
        problem, fixed = self._problem, np.where(self._recourse.is_useful, np.nan, 0.0)
        diving, is_cautious = self._clock.part(self._clock.remaining_s * _DIVE_SHARE), True
        while True:
            share = np.where(fixed == 1, 2.0, relaxation.point.share)
            fixed[share < _UNWANTED] = 0.0
            order = np.argsort(-share, kind="stable")
            undecided = order[np.isnan(fixed[order])]
            is_over = not len(undecided) or not diving.remaining_s
            if is_cautious and (
                is_over or share[undecided[0]] < 0.5
            ):  # the rest may not be worth their annuity
                is_cautious = False
                self._offer(plan_of(problem.filled(order[share[order] >= 0.5])))
            if is_over:
                break
            cost = problem.cost[undecided]
            is_sure = (share[undecided] > 0.95) | (np.cumsum(cost) <= _BUY * cost @ share[undecided])
            is_sure[0] = True
            bought = problem.filled(np.r_[np.flatnonzero(fixed == 1), undecided[is_sure]])
            fixed[np.isnan(fixed) & ~problem.fits(bought)] = 0.0
            fixed[undecided[is_sure]] = bought[undecided[is_sure]]
            relaxation.refresh()
            relaxation.solve(weights, 2 * _STEPS // 3, self._clock, fixed)
            self._cut_fractional(relaxation.point, 2)
        self._offer(plan_of(problem.filled(order[share[order] >= _UNWANTED])))

    def _cut_fractional(self, point: Point, rounding: int) -> None:
        """Add the cuts of maximum flows at the point, and those of the dispatch at one of three roundings of it."""
        from gridward.studies.storm.flow_cuts import flow_cuts

        recourse, share = self._recourse, self._recourse.periods.saves @ point.share
        self.pool.separate(
            lambda some: flow_cuts(Batch(recourse, some, share), point),
            self._every,
            point,
            _VIOLATION,
            self._clock,
        )
        if rounding == 0:
            is_open = point.arcs.reshape(-1, 2) > self._random.uniform(0.1, 0.7, (len(share), 1))
        else:
            is_open = share > (self._random.uniform(0.1, 0.9, len(share)) if rounding == 1 else 0.5)
        self._cut(self._every, is_open, share, _FIRM if rounding else _NEVER, point, _VIOLATION)

    def _cut(
        self,
        periods: np.ndarray,
        is_open: np.ndarray,
        share: np.ndarray,
        firm: float,
        point: Point | None,
        tolerance: float,
    ) -> None:
        ways = is_open if is_open.ndim == 2 else np.column_stack([is_open, is_open])
        self.pool.separate(
            lambda some: Duals(self._recourse, some, ways, share, firm).all_cuts(),
            periods,
            point,
            tolerance,
            self._clock,
        )

    def _weights(self, plan: Plan) -> np.ndarray:
        return self._recourse.weights(self._recourse.losses(plan, self._clock), self._aversion)

    def _offer(self, plan: Plan) -> None:
        self.bounds.at_most(
            plan, self._recourse.objective_at_most(plan, self._clock.overtime(), self._aversion)
        )
        self._stop_if_done()

    def _at_least(self, bound: float) -> None:
        self.bounds.at_least(bound)
        self.bounds.record()
        self._stop_if_done()

    def _stop_if_done(self) -> None:
        if self.gap.is_closed(self.bounds.lower, self.bounds.upper):
            raise Stopped
