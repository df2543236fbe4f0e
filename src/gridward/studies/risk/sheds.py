"""Each contingency's shed, solved once for all plans: by warm LPs where they are few, and otherwise by screening."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.screen import ContingencyScreen
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.solve.clock import Clock
from gridward.studies.risk.outage_list import OutageList
from gridward.uncertainty.outages import OutageSet
from gridward.uncertainty.trials import OnProgress

_NO_WIND = np.zeros(0)
_DECIMALS = 6  # of a MW: past them equal sheds would differ by the order they were solved in
_ROUNDING_MW = 4e-7  # lost in those decimals
_WARM_WORK = 500_000  # outages × branches: a few seconds of warm LPs
_BATCH = 500
_MOST_FOUND = 2000  # before a scan for the worst shed raises its cutoff


class ShedTable:
    """Each outage's least DC load shed in MW: the mean over load blocks, which are given as level and hours."""

    def __init__(self, flow: DcFlow, blocks: Iterable[tuple[float, float]], clock: Clock) -> None:
        self.flow, self.clock = flow, clock
        spans = sorted(blocks, reverse=True)
        total, price = sum(hours for _, hours in spans), np.ones(len(flow.grid.buses.names))
        self._blocks = [LoadBlock(level, 1.0, price) for level, _ in spans]
        self._shares = [hours / total for _, hours in spans]
        self._operators = [LoadShed(flow, block, clock) for block in self._blocks]
        self.known: dict[Outage, float] = {}  # those solved one by one
        self._screened: dict[tuple[frozenset[int], int], tuple[OutageList, np.ndarray]] = {}
        self._worst: dict[tuple[frozenset[int], int, float], list[dict[Outage, float]]] = {}
        self._by_bus: dict[Outage, np.ndarray] = {}

    @property
    def most_mw(self) -> float:
        """(6) An upper bound on any shed: each bus serves only itself, or, with a phase shifter, nothing is served."""
        own_mw = self.flow.grid.supply_mw if self.flow.always_feasible else 0.0
        return self._mean(np.maximum(one.load_mw - own_mw, 0.0).sum() for one in self._operators)

    @property
    def solved_count(self) -> int:
        return len(self.known) + sum(int((~np.isnan(mw)).sum()) for _, mw in self._screened.values())

    def is_worth_screening(self, outages: int) -> bool:
        return outages * len(self.flow.grid.branches) > _WARM_WORK

    def solve(self, outages: Iterable[Outage], on_progress: OnProgress = lambda *_: None) -> None:
        """Raises `Stopped` when the time is up, and keeps what it has by then."""
        new = sorted(outage for outage in set(outages) if math.isnan(self.shed_mw(outage)))
        is_screened, started_s = self.is_worth_screening(len(self.known) + len(new)), self.clock.seconds
        for done in range(0, len(new), _BATCH if is_screened else 1):
            self._tell(on_progress, done, len(new), started_s)
            if is_screened:
                self.known |= self._among(new[done : done + _BATCH], [0.0] * len(self._blocks))
            else:
                self.known[new[done]] = self._by_warm_lps(new[done])

    def solve_every(self, exposed: frozenset[int], size: int, on_progress: OnProgress) -> None:
        """Screens every set of this size. Raises `Stopped` when the time is up, and keeps what it has by then.

        No outage sheds less than the transport relaxation of any part of it. So with that as the cutoff, a set that
        the screen clears sheds exactly the cutoff. Each set takes the cutoff of its worst branch, which spares an LP
        for nearly all the sets that shed only because one of their branches does.
        """
        every = OutageList(exposed, size)
        if (exposed, size) not in self._screened:
            self._screened[exposed, size] = every, np.full(math.comb(len(exposed), size), np.nan)
        shed_mw = self._screened[exposed, size][1]
        if not np.isnan(shed_mw).any():
            return
        floors = self._floors(exposed)
        bases = sorted(floors, key=lambda base: -self._mean(floors[base]) if base else math.inf)
        turn = np.full(len(self.flow.grid.branches), len(bases) - 1)
        turn[[base[0] for base in bases[:-1]]] = range(len(bases) - 1)
        owner = np.concatenate(
            [turn[sets].min(axis=1) for sets in every.generated() if sets.shape[1] == size]
        )
        counts, done, started_s = np.bincount(owner, minlength=len(bases)), 0, self.clock.seconds
        for place in np.flatnonzero(counts)[::-1].tolist():
            base, floors_mw = bases[place], floors[bases[place]]
            threat = OutageSet(size, exposed.difference(*bases[:place]))
            # Without phase shifters, what sheds nothing at the peak sheds nothing at a lower load.
            scanned = 1 if self.flow.always_feasible and not floors_mw[0] else len(self._blocks)
            for index, block in enumerate(self._blocks[:scanned]):
                cutoff = floors_mw[index] + _ROUNDING_MW
                for part in self._screen.above(block, _NO_WIND, threat, size, cutoff, base=base):
                    if found := self._among(list(part.found), floors_mw, {index: part.found}):
                        shed_mw[every.places(np.array(list(found))) - every.starts[size]] = [*found.values()]
                    share = (index + part.done / part.of) / scanned
                    self._tell(on_progress, done + int(share * counts[place]), len(owner), started_s)
            shed_mw[(owner == place) & np.isnan(shed_mw)] = self._mean(floors_mw)
            done += int(counts[place])

    def caps_mw(
        self,
        exposed: frozenset[int],
        size: int,
        plans: Sequence[frozenset[int]],
        least_mw: float,
        clock: Clock,
    ) -> list[float]:
        """For each plan, a certain bound on the shed of every set of this size that it leaves exposed."""
        if (key := (exposed, size, least_mw)) not in self._worst:
            threat = OutageSet(size, exposed)
            self._worst[key] = [self._worst_of(block, threat, least_mw, clock) for block in self._blocks]
        return [
            self._mean(
                max(mw for lost, mw in worst.items() if plan.isdisjoint(lost)) for worst in self._worst[key]
            )
            for plan in plans
        ]

    def shed_mw(self, outage: Outage) -> float:
        """NaN if it is not solved."""
        if outage in self.known:
            return self.known[outage]
        for (_, size), (every, shed_mw) in self._screened.items():
            if size == len(outage) and every.generates(outage):
                return float(shed_mw[every.place(outage) - every.starts[size]])
        return math.nan

    def of(self, outages: Iterable[Outage]) -> np.ndarray:
        return np.array([self.shed_mw(outage) for outage in outages])

    def of_list(self, listed: OutageList) -> np.ndarray:
        """As `of`, without making a tuple of each screened set."""
        shed_mw = np.append(np.full(listed.starts[-1], np.nan), self.of(listed.others))
        for size in range(listed.most + 1):
            span = shed_mw[listed.starts[size] : listed.starts[size + 1]]
            if (listed.exposed, size) in self._screened:
                span[:] = self._screened[listed.exposed, size][1]
            elif size < 2 or not self.is_worth_screening(len(span)):
                span[:] = self.of(combinations(sorted(listed.exposed), size))
        return shed_mw

    def by_bus(self, outage: Outage) -> np.ndarray:
        """The shed by bus at the highest load. Raises `Stopped` once the overtime is gone.

        The LP is a fresh one, so that no tie depends on past solves.
        """
        if outage not in self._by_bus:
            (clock := self.clock.overtime()).check()
            self._by_bus[outage] = LoadShed(self.flow, self._blocks[0], clock).by_bus(outage, _NO_WIND)
        return self._by_bus[outage]

    @cached_property
    def _screen(self) -> ContingencyScreen:
        return ContingencyScreen(self.flow, self.clock)

    def _mean(self, by_block_mw: Iterable[float]) -> float:
        """Blocks left off at the end shed nothing."""
        return round(
            float(sum(share * mw for share, mw in zip(self._shares, by_block_mw, strict=False))), _DECIMALS
        )

    def _by_warm_lps(self, outage: Outage) -> float:
        by_block_mw = []
        for operator in self._operators:
            by_block_mw.append(operator.cost(outage, _NO_WIND))
            if not by_block_mw[-1] and self.flow.always_feasible:
                break  # the same dispatch, scaled down, serves every lower load
        return self._mean(by_block_mw)

    def _among(
        self,
        outages: list[Outage],
        floors_mw: list[float],
        given: dict[int, dict[Outage, float]] | None = None,
    ) -> dict[Outage, float]:
        """The sheds of outages that shed at least `floors_mw` in each block. Those of some blocks may be `given`."""
        above, left = dict(given or {}), outages
        for index, block in enumerate(self._blocks):
            if index not in above:
                cutoff = floors_mw[index] + _ROUNDING_MW
                above[index] = self._screen.among(block, _NO_WIND, left, cutoff) if left else {}
            if self.flow.always_feasible and not floors_mw[index]:
                left = list(above[index])
        return {
            outage: self._mean(above[index].get(outage, floor) for index, floor in enumerate(floors_mw))
            for outage in outages
        }

    def _floors(self, exposed: frozenset[int]) -> dict[Outage, list[float]]:
        """By block, the transport relaxation's shed with nothing out, and without each branch that raises it."""
        program = self.flow.program
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        lower[program.rows["kirchhoff_voltage"]], upper[program.rows["kirchhoff_voltage"]] = -np.inf, np.inf
        relaxed = replace(program, row_lower=lower, row_upper=upper)
        operators = [LoadShed(self.flow, block, self.clock, relaxed) for block in self._blocks]
        floors: dict[Outage, list[float]] = {(): [one.cost((), _NO_WIND) for one in operators]}
        intact_mw = self._mean(floors[()])
        for branch in sorted(exposed):
            if self.shed_mw((branch,)) > intact_mw:
                floors_mw = [one.cost((branch,), _NO_WIND) for one in operators]
                if self._mean(floors_mw) > intact_mw:
                    floors[branch,] = floors_mw
        return floors

    def _worst_of(
        self, block: LoadBlock, threat: OutageSet, cutoff: float, clock: Clock
    ) -> dict[Outage, float]:
        """The largest sets above a cutoff, which rises while they are many. The cutoff itself stands under ()."""
        found: dict[Outage, float] = {(): cutoff}
        done, of, order = 0, 1, None
        while done < of:
            of = 0
            for part in self._screen.above(
                block, _NO_WIND, threat, threat.outages, found[()] + _ROUNDING_MW, start=done, order=order
            ):
                found |= part.found
                if part.done < part.of:
                    clock.check()
                    if len(found) > _MOST_FOUND:
                        found, done, of, order = {(): max(found.values())}, part.done, part.of, part.order
                        break
        return found

    def _tell(self, on_progress: OnProgress, done: int, count: int, started_s: float) -> None:
        if 0 < done < count:
            needed_s = (self.clock.seconds - started_s) * (count - done) / done
            on_progress(done, count, needed_s, self.clock.remaining_s)
