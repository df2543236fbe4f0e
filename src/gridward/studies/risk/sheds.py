"""Each contingency's shed, solved once for all plans: by warm LPs where they are few, and otherwise by screening."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.screen import ContingencyScreen
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.solve.clock import Clock
from gridward.studies.risk.outage_list import OutageList
from gridward.uncertainty.outages import OutageSet
from gridward.uncertainty.trials import OnProgress

_DECIMALS = 6  # of a MW: past them equal sheds would differ by the order they were solved in
_ROUNDING_MW = 4e-7  # lost in those decimals
_WARM_WORK = 500_000  # outages × branches: a few seconds of warm LPs
_BATCH = 500
_MOST_FOUND = 2000  # before a scan for the worst shed raises its cutoff


class Block(NamedTuple):
    level: float
    hours: float
    wind_mw: tuple[float, ...] = ()  # by farm


class ShedTable:
    """Each outage's least DC load shed in MW: the mean over blocks by their hours."""

    def __init__(self, flow: DcFlow, blocks: Iterable[Block | tuple[float, float]], clock: Clock) -> None:
        self.flow, self.clock = flow, clock
        spans = _hardest_first([Block(*block) for block in blocks])
        total, price = sum(span.hours for span in spans), np.ones(len(flow.grid.buses.names))
        by_level = {span.level: LoadBlock(span.level, 1.0, price) for span in spans}
        operators = {level: LoadShed(flow, block, clock) for level, block in by_level.items()}
        self._blocks = [by_level[span.level] for span in spans]
        self._operators = [operators[span.level] for span in spans]
        self._winds = [np.array(span.wind_mw) for span in spans]
        self._shares = [span.hours / total for span in spans]
        # Without phase shifters, a dispatch that sheds nothing serves an easier block too, once it is scaled down.
        self._harder = [
            [place for place in range(index) if flow.always_feasible and _is_easier(span, spans[place])]
            for index, span in enumerate(spans)
        ]
        self.known: dict[Outage, float] = {}  # those solved one by one
        self._screened: dict[tuple[frozenset[int], int], tuple[OutageList, np.ndarray]] = {}
        self._worst: dict[tuple[frozenset[int], int, float], list[dict[Outage, float]]] = {}
        self._by_bus: dict[Outage, np.ndarray] = {}

    @property
    def most_mw(self) -> float:
        """(6) An upper bound on any shed: each bus serves only itself, or, with a phase shifter, nothing is served."""
        own_mw = np.where(self.flow.always_feasible, self.flow.supply_left_mw(self.flow.assets), 0.0)
        own_mw[[bus for asset in self.flow.assets for bus in asset.buses]] = 0.0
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
        turn = np.full(len(self.flow.member_names), len(bases) - 1)
        turn[[base[0] for base in bases[:-1]]] = range(len(bases) - 1)
        owner = np.concatenate(
            [turn[sets].min(axis=1) for sets in every.generated() if sets.shape[1] == size]
        )
        counts, done, started_s = np.bincount(owner, minlength=len(bases)), 0, self.clock.seconds
        for place in np.flatnonzero(counts)[::-1].tolist():
            base, floors_mw = bases[place], floors[bases[place]]
            threat = OutageSet(size, exposed.difference(*bases[:place]))
            # Without phase shifters, what sheds nothing in the hardest block sheds nothing in any.
            scanned = 1 if self.flow.always_feasible and not floors_mw[0] else len(self._blocks)
            for index, block in enumerate(self._blocks[:scanned]):
                cutoff = floors_mw[index] + _ROUNDING_MW
                for part in self._screen.above(block, self._winds[index], threat, size, cutoff, base=base):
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
            self._worst[key] = [
                self._worst_of(index, threat, least_mw, clock) for index in range(len(self._blocks))
            ]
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
        """The shed by bus at the highest load and the least wind. Raises `Stopped` once the overtime is gone.

        The LP is a fresh one, so that no tie depends on past solves.
        """
        if outage not in self._by_bus:
            (clock := self.clock.overtime()).check()
            self._by_bus[outage] = LoadShed(self.flow, self._blocks[0], clock).by_bus(outage, self._winds[0])
        return self._by_bus[outage]

    @cached_property
    def _screen(self) -> ContingencyScreen:
        return ContingencyScreen(self.flow, self.clock)

    def _mean(self, by_block_mw: Iterable[float]) -> float:
        return round(
            float(sum(share * mw for share, mw in zip(self._shares, by_block_mw, strict=True))), _DECIMALS
        )

    def _by_warm_lps(self, outage: Outage) -> float:
        by_block_mw: list[float] = []
        for operator, wind_mw, harder in zip(self._operators, self._winds, self._harder, strict=True):
            may_shed = all(by_block_mw[place] for place in harder)
            by_block_mw.append(operator.cost(outage, wind_mw) if may_shed else 0.0)
        return self._mean(by_block_mw)

    def _among(
        self,
        outages: list[Outage],
        floors_mw: list[float],
        given: dict[int, dict[Outage, float]] | None = None,
    ) -> dict[Outage, float]:
        """The sheds of outages that shed at least `floors_mw` in each block. Those of some blocks may be `given`."""
        above = dict(given or {})
        for index, block in enumerate(self._blocks):
            if index not in above:
                shedding = [above[place] for place in self._harder[index] if not floors_mw[place]]
                left = [outage for outage in outages if all(outage in found for found in shedding)]
                cutoff = floors_mw[index] + _ROUNDING_MW
                above[index] = self._screen.among(block, self._winds[index], left, cutoff) if left else {}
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
        operators = {
            block: LoadShed(self.flow, block, self.clock, relaxed) for block in dict.fromkeys(self._blocks)
        }

        def floors_of(outage: Outage) -> list[float]:
            return [
                operators[block].cost(outage, mw) for block, mw in zip(self._blocks, self._winds, strict=True)
            ]

        floors: dict[Outage, list[float]] = {(): floors_of(())}
        intact_mw = self._mean(floors[()])
        for branch in sorted(exposed):
            if self.shed_mw((branch,)) > intact_mw:
                floors_mw = floors_of((branch,))
                if self._mean(floors_mw) > intact_mw:
                    floors[branch,] = floors_mw
        return floors

    def _worst_of(self, index: int, threat: OutageSet, cutoff: float, clock: Clock) -> dict[Outage, float]:
        """The largest sets above a cutoff, which rises while they are many. The cutoff itself stands under ()."""
        found: dict[Outage, float] = {(): cutoff}
        block, wind_mw, done, of, order = self._blocks[index], self._winds[index], 0, 1, None
        while done < of:
            of = 0
            for part in self._screen.above(
                block, wind_mw, threat, threat.outages, found[()] + _ROUNDING_MW, start=done, order=order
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


def _is_easier(block: Block, other: Block) -> bool:
    """Whether it has no more load, and at every farm no less wind for its load."""
    scale = block.level / other.level if other.level else 1.0
    winds = zip(block.wind_mw, other.wind_mw, strict=True)
    return block.level <= other.level and all(own >= scale * others - 1e-9 for own, others in winds)


def _hardest_first(blocks: list[Block]) -> list[Block]:
    """If no block is as hard as all the others, one that is goes before them, with no hours."""
    blocks = sorted(blocks, key=lambda block: (-block.level, sum(block.wind_mw), -block.hours))
    if all(_is_easier(block, blocks[0]) for block in blocks):
        return blocks
    peak = blocks[0].level
    least_mw = np.min([np.multiply(one.wind_mw, peak / one.level) for one in blocks if one.level], axis=0)
    return [Block(peak, 0.0, tuple(least_mw.tolist())), *blocks]
