"""The least load shed when the operator may open a few branches after the outage."""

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
_NO_PRICE = 1e-12
_RECENT = 4
_GREEDY_TRIES = 6
_FEW_WINDS = 5
_OPENINGS_PER_MILP = 3000  # as many warm LPs as take the time of one MILP


@dataclass(eq=False)
class _Best:
    """For each row of wind: the least cost so far, what is opened for it, and a cost that no opening can beat."""

    outage: Outage
    winds_mw: np.ndarray
    cost: np.ndarray
    opened: list[Opened]
    floor: np.ndarray


class Switcher:
    """Cost with switching lies between a transport relaxation and plain DC flow, so mostly nothing is searched."""

    def __init__(self, flow: DcFlow, block: LoadBlock, clock: Clock) -> None:
        self._flow, self._block, self._clock = flow, block, clock
        self._rules = flow.switching or Switching(0, frozenset())
        self._operator = LoadShed(flow, block, clock)
        self._recent: list[Opened] = []

    def improved(
        self, outage: Outage, winds_mw: np.ndarray, plain: np.ndarray, most: int | None = None
    ) -> tuple[np.ndarray, list[Opened]]:
        """For each row of wind, given its cost with nothing opened: the least cost, and what to open for it."""
        best = _Best(outage, winds_mw, plain.copy(), [()] * len(plain), np.zeros(len(plain)))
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
        """A good opening in a few LPs: the branch that helps most, and again, of those whose voltage law costs most."""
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

    def _solve(self, best: _Best, rows: np.ndarray, candidates: list[int], most: int) -> None:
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
            # The MILP's tolerances can only flatter an opening, so the true LP has the last word.
            for bound, opened in milp.openings(best.winds_mw[row[0]]):
                self._try(best, row, opened)
                if not self._beats(bound, best.cost[row[0]]):
                    break

    def _search(
        self, best: _Best, rows: np.ndarray, opened: Opened, candidates: list[int], room: int
    ) -> None:
        """Through every opening made of `opened` and up to `room` of the candidates, unless it cannot be better."""
        lost = (*best.outage, *opened)
        if opened and len(rows):
            rows = rows[self._beats(_costs(self._relaxed, lost, best.winds_mw[rows]), best.cost[rows])]
        if not len(rows):
            return
        needed = self._binding(lost, best.winds_mw[rows[0]], candidates) if len(rows) == 1 else candidates
        for branch in needed:
            candidates, wider = (
                [other for other in candidates if other != branch],
                tuple(sorted((*opened, branch))),
            )
            if not len(rows := self._try(best, rows, wider)):
                return
            if room > 1:
                self._search(best, rows, wider, candidates, room - 1)

    def _try(self, best: _Best, rows: np.ndarray, opened: Opened) -> np.ndarray:
        """Keeps the opening where it is better, and returns the rows that may be bettered still."""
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
        """A better opening needs a branch whose voltage law has a price: without any, the LP's duals still hold.

        First come those where more reactance would help most. A blackout has no duals, so with phase shifters all stay.
        """
        operator = self._operator
        operator.lose(lost)
        operator.set_wind(wind_mw)
        if operator.lp.solve() is None:
            return list(candidates)
        price = operator.lp.row_duals()[operator.rows["kirchhoff_voltage"]]
        change = (
            price
            * operator.lp.values()[operator.columns["flow"]]
            * self._flow.grid.branches.reactance_rad_per_mw
        )
        may_help = (np.abs(price) > _NO_PRICE) | (not self._flow.always_feasible)
        return sorted(filter(may_help.__getitem__, candidates), key=change.__getitem__)

    def _candidates(self, outage: Outage) -> list[int]:
        return sorted(self._rules.switchable - self._flow.branches_out(outage))

    def _open_rows(self, best: _Best, rows: np.ndarray) -> np.ndarray:
        return rows[self._beats(best.floor[rows], best.cost[rows])]

    def _beats(self, cost: np.ndarray | float, other: np.ndarray | float) -> np.ndarray:
        return np.less(cost, other * (1 - _CLOSE) - _CLOSE_MW * self._block.cheapest_mw)

    @cached_property
    def _relaxed(self) -> LoadShed:
        """No voltage law on a switchable branch; nor on any where a phase shifter could black out an island."""
        program = self._flow.program
        free = program.rows["kirchhoff_voltage"][
            sorted(self._rules.switchable) if self._flow.always_feasible else ...
        ]
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        lower[free], upper[free] = -np.inf, np.inf
        return LoadShed(
            self._flow, self._block, self._clock, replace(program, row_lower=lower, row_upper=upper)
        )


class ReportedShed:
    """Cost and MW shed for showing, with the operator's switching. It starts afresh, so no tie depends on the pool."""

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
    return (
        operator.across(lost, winds_mw)[0]
        if len(winds_mw) > 1
        else np.array([operator.cost(lost, winds_mw[0])])
    )
