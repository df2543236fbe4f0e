"""Corrective transmission switching: the least load shed when the operator may open a few branches."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.operation.switching_milp import SwitchingMilp
from gridward.solve.clock import Clock

Opened = tuple[int, ...]

_CLOSE, _CLOSE_MW = 1e-9, 1e-8  # costs this near each other, relative and absolute, count as equal
_ZERO_DUAL = 1e-12
_RECENT = 4
_GREEDY_TRIES = 6
_FEW_WINDS = 5
_OPENINGS_PER_MILP = 3000  # as many warm LPs as take the time of one MILP


@dataclass(eq=False)
class _Incumbents:
    """For each row of wind: the incumbent cost, the branches opened for it, and a lower bound."""

    outage: Outage
    winds_mw: np.ndarray
    cost: np.ndarray
    opened: list[Opened]
    floor: np.ndarray


class Switcher:
    """Branch and bound on the openings. Its bound, the transport relaxation, mostly settles it with no search."""

    def __init__(self, flow: DcFlow, block: LoadBlock, clock: Clock) -> None:
        self._flow, self._block, self._clock = flow, block, clock
        self._rules = flow.switching or Switching(0, frozenset())
        self._operator = LoadShed(flow, block, clock)
        self._recent: list[Opened] = []

    def improved(
        self, outage: Outage, winds_mw: np.ndarray, plain: np.ndarray, most: int | None = None
    ) -> tuple[np.ndarray, list[Opened]]:
        """For each row of wind, given its cost with nothing opened: the least cost, and what to open for it."""
        best = _Incumbents(outage, winds_mw, plain.copy(), [()] * len(plain), np.zeros(len(plain)))
        rows, candidates = self._open_rows(best, np.arange(len(plain))), self._candidates(outage)
        most = min(self._rules.most if most is None else most, len(candidates))
        if most and len(rows):
            best.floor[rows] = _costs(self._relaxed, outage, winds_mw[rows])
            rows = self._open_rows(best, rows)
            for together in rows[:, None] if len(rows) <= _FEW_WINDS else [rows]:
                self._solve(best, together, candidates, most)
        return best.cost, best.opened

    def fewest(self, outage: Outage, wind_mw: np.ndarray) -> Opened:
        """A best opening with as few branches as any."""
        winds_mw, plain = wind_mw[None, :], np.array([self._operator.cost(outage, wind_mw)])
        (least,), (opened,) = self.improved(outage, winds_mw, plain)
        while opened:
            (cost,), (fewer,) = self.improved(outage, winds_mw, plain, len(opened) - 1)
            if self._beats(least, cost):
                break
            opened = fewer
        return opened

    def promising(self, outage: Outage, wind_mw: np.ndarray, most: int | None = None) -> Opened:
        """A greedy opening: repeatedly the best of the few branches that the duals of the voltage law rank first."""
        cost, candidates = self._operator.cost(outage, wind_mw), self._candidates(outage)
        floor = self._relaxed.cost(outage, wind_mw) if cost else 0.0
        opened: Opened = ()
        while len(opened) < (self._rules.most if most is None else most) and self._beats(floor, cost):
            tried = (
                (self._operator.cost((*outage, *opened, branch), wind_mw), branch)
                for branch in self._binding((*outage, *opened), wind_mw, candidates)[:_GREEDY_TRIES]
            )
            lower, branch = min(tried, default=(cost, 0))
            if not self._beats(lower, cost):
                break
            cost, opened = lower, tuple(sorted((*opened, branch)))
            candidates.remove(branch)
        return opened

    def _solve(self, best: _Incumbents, rows: np.ndarray, candidates: list[int], most: int) -> None:
        for opened in [one for one in self._recent if len(one) <= most and set(one).issubset(candidates)]:
            rows = self._try(best, rows, opened)
        if len(rows):
            rows = self._try(best, rows, self.promising(best.outage, best.winds_mw[rows[0]], most))
        openings = sum(math.comb(len(candidates), size) for size in range(1, most + 1))
        milp = None
        if len(rows) and openings > _OPENINGS_PER_MILP * len(rows):
            milp = SwitchingMilp.if_bounded(self._operator, self._clock, best.outage, candidates, most)
        if milp is None:
            self._search(best, rows, (), candidates, most)
            return
        for row in rows[:, None]:
            # The MILP's tolerances can only understate a cost, so the LP evaluates each opening.
            for bound, opened in milp.openings(best.winds_mw[row[0]]):
                self._try(best, row, opened)
                if not self._beats(bound, best.cost[row[0]]):
                    break

    def _search(
        self, best: _Incumbents, rows: np.ndarray, opened: Opened, candidates: list[int], room: int
    ) -> None:
        """Depth-first search of the openings that add up to `room` candidates to `opened`, pruned by the relaxation."""
        lost = (*best.outage, *opened)
        if opened and len(rows):
            rows = rows[self._beats(_costs(self._relaxed, lost, best.winds_mw[rows]), best.cost[rows])]
        if not len(rows):
            return
        needed = self._binding(lost, best.winds_mw[rows[0]], candidates) if len(rows) == 1 else candidates
        for branch in needed:
            candidates = [other for other in candidates if other != branch]
            wider = tuple(sorted((*opened, branch)))
            if not len(rows := self._try(best, rows, wider)):
                return
            if room > 1:
                self._search(best, rows, wider, candidates, room - 1)

    def _try(self, best: _Incumbents, rows: np.ndarray, opened: Opened) -> np.ndarray:
        """Keeps the opening where it beats the incumbent, and returns the rows still above their lower bound."""
        if not len(rows):
            return rows
        cost = _costs(self._operator, (*best.outage, *opened), best.winds_mw[rows])
        if (is_better := self._beats(cost, best.cost[rows])).any():
            best.cost[rows[is_better]] = cost[is_better]
            for row in rows[is_better]:
                best.opened[row] = opened
            self._recent = list(dict.fromkeys([opened, *self._recent]))[:_RECENT]
        return self._open_rows(best, rows)

    def _binding(self, lost: Outage, wind_mw: np.ndarray, candidates: list[int]) -> list[int]:
        """The candidates whose voltage law has a nonzero dual. Opening only others leaves the duals optimal: no gain.

        First come those where more reactance would help most. A blackout has no duals, so with phase shifters all stay.
        """
        operator = self._operator
        if operator.solve_after(lost, wind_mw) is None:
            return list(candidates)
        dual = operator.lp.row_duals()[operator.rows["kirchhoff_voltage"]]
        flow_mw = operator.lp.values()[operator.columns["flow"]]
        change = dual * flow_mw * self._flow.grid.branches.reactance_rad_per_mw
        may_help = (np.abs(dual) > _ZERO_DUAL) | (not self._flow.always_feasible)
        return sorted(filter(may_help.__getitem__, candidates), key=change.__getitem__)

    def _candidates(self, outage: Outage) -> list[int]:
        return sorted(self._rules.switchable - self._flow.branches_out(outage))

    def _open_rows(self, best: _Incumbents, rows: np.ndarray) -> np.ndarray:
        return rows[self._beats(best.floor[rows], best.cost[rows])]

    def _beats(self, cost: np.ndarray | float, other: np.ndarray | float) -> np.ndarray:
        return np.less(cost, other * (1 - _CLOSE) - _CLOSE_MW * self._block.cheapest_mw)

    @cached_property
    def _relaxed(self) -> LoadShed:
        """The relaxation: no voltage law on switchable branches, or on any where phase shifters risk a blackout."""
        program = self._flow.program
        laws = program.rows["kirchhoff_voltage"]
        free = laws[sorted(self._rules.switchable)] if self._flow.always_feasible else laws
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        lower[free], upper[free] = -np.inf, np.inf
        program = replace(program, row_lower=lower, row_upper=upper)
        return LoadShed(self._flow, self._block, self._clock, program)


class ReportedShed:
    """Cost and MW shed for reports, with any switching. Its LPs are its own, so no tie depends on earlier searches."""

    def __init__(self, flow: DcFlow, block: LoadBlock, clock: Clock) -> None:
        self._operator = LoadShed.for_reporting(flow, block, clock)
        self._switcher = Switcher(flow, block, clock) if flow.switching else None

    def across(self, outage: Outage, winds_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `LoadShed.across`."""
        cost, shed_mw = self._operator.across(outage, winds_mw)
        if self._switcher:
            distinct, first, same = np.unique(winds_mw, axis=0, return_index=True, return_inverse=True)
            opened = self._switcher.improved(outage, distinct, cost[first])[1]
            for one in sorted(set(opened) - {()}):
                rows = np.array([other == one for other in opened])[same.ravel()]
                cost[rows], shed_mw[rows] = self._operator.across((*outage, *one), winds_mw[rows])
        return cost, shed_mw

    def with_openings(
        self, outage: Outage, winds_mw: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, list[Opened]]:
        """For a few rows of wind: also the fewest branches to open at each."""
        if not self._switcher:
            return *self.across(outage, winds_mw), [()] * len(winds_mw)
        opened = [self._switcher.fewest(outage, wind_mw) for wind_mw in winds_mw]
        solved = [self._operator.across((*outage, *one), winds_mw[[row]]) for row, one in enumerate(opened)]
        cost, shed_mw = np.concatenate(solved, axis=1)
        return cost, shed_mw, opened


def _costs(operator: LoadShed, lost: Outage, winds_mw: np.ndarray) -> np.ndarray:
    if len(winds_mw) > 1:
        return operator.across(lost, winds_mw)[0]
    return np.array([operator.cost(lost, winds_mw[0])])
