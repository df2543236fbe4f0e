"""The Python side of the compiled screen: it fills the kernels' arrays and reads their verdicts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.factors import members_of, tables_of
from gridward.operation.screening.kernels.arrays import (
    DEFERRED,
    UNSURE,
    WITHIN,
    Loads,
    Members,
    Network,
    Remedies,
    Rules,
    Tables,
)
from gridward.operation.screening.kernels.lodf_scan import TIGHT_LOADING
from gridward.operation.screening.kernels.redispatch import EXACT, ROOMY, THRIFTY, judge_each
from gridward.operation.screening.kernels.search import search, search_groups
from gridward.operation.screening.parts import Part, Question
from gridward.operation.screening.preventive import (
    Start,
    hardest_first,
    preventive_dispatch,
    remedies_for,
    worst_loadings,
)
from gridward.operation.screening.workspace import Workspace
from gridward.operation.shed import LoadBlock, Outage
from gridward.solve.clock import Clock

Verdicts = dict[
    Outage, float | None
]  # the cost of each outage above the cutoff; None where HiGHS must decide

_SOFT_LOADING, _SOFT_ON_BRIDGES = 0.88, 0.999
_SPENT_AT_THE_START = 0.3  # of what the cutoff leaves, on room
FEWEST_FOR_REMEDIES = 100_000  # outages
_REMEDIES_SERVE = 2.0  # times the cutoff that they were made for
_MOST_DEFERRED = 24
_FOUND_ROWS = 1 << 20
_KEPT = 64  # blocks and winds

_Subject = tuple[LoadBlock, tuple[float, ...]]  # and the wind


@dataclass(frozen=True, eq=False)
class _Remedied:
    """The last start that was given remedies. They take seconds, and a proof resumes its scan many times."""

    subject: _Subject
    cutoff: float
    start: Start
    remedies: Remedies

    def serves(self, subject: _Subject, cutoff: float) -> bool:
        """The kernels take it on trust that the start is within the cutoff. Remedies are checked at each use."""
        return subject == self.subject and self.cutoff <= cutoff <= _REMEDIES_SERVE * self.cutoff


class CompiledScreen:
    def __init__(self, flow: DcFlow, net: Network, clock: Clock) -> None:
        self._clock = clock
        self._flow, self._net, self._members = flow, net, members_of(flow)
        self._tie_break = 1 + np.random.default_rng(0).random(len(net.island))
        self._soft_limit = net.rating * _SOFT_LOADING
        bridges = np.flatnonzero(net.signature == 0)
        self._soft_limit[bridges] = net.rating[bridges] * _SOFT_ON_BRIDGES
        self._calm = lru_cache(_KEPT)(self._without_wind)
        self._secured = lru_cache(_KEPT)(self._secure)
        self._near: dict[LoadBlock, Start] = {}
        self._remedied: _Remedied | None = None
        self._space = Workspace(net, self._members, 1)

    def order(self, block: LoadBlock, wind_mw: np.ndarray) -> np.ndarray:
        """All members, hardest first. It depends on the block and the wind alone."""
        return self._secured(block, tuple(wind_mw))[1]

    def scanner(
        self,
        block: LoadBlock,
        wind_mw: np.ndarray,
        question: Question,
        cutoff: float,
        order: list[int],
        stop: np.ndarray,
    ) -> Callable[[Part], Verdicts]:
        """A function that judges one part of the question. Any thread may call it."""
        members, loads = self._condition(block, wind_mw, cutoff)
        subject = block, tuple(wind_mw)
        if self._remedied and self._remedied.serves(subject, loads.cutoff):
            start, remedies = self._remedied.start, self._remedied.remedies
        else:
            start, remedies = self._prepared(subject, members, loads, question, order)
        loads = self._settled_on(start, loads)
        rules = _rules(question, len(self._flow.member_names), stop)
        shared = self._net, members, self._tables, loads, remedies, rules
        return _Scanner(shared, start, question, order, block.dearest_mw)

    def judge(
        self, block: LoadBlock, wind_mw: np.ndarray, cutoff: float, stop: np.ndarray, is_shared: bool
    ) -> Callable[[Sequence[Outage]], Verdicts]:
        """A function that judges listed outages. Only if `is_shared` may several threads call it."""
        members, loads = self._condition(block, wind_mw, cutoff)
        if block not in self._near:
            self._near = dict(list(self._near.items())[-_KEPT:])
            self._near[block] = preventive_dispatch(self._net, members, loads, None)
        start = self._start(members, loads, self._near[block]) if is_shared else self._near[block]

        def judged(outages: Sequence[Outage]) -> Verdicts:
            sets, verdicts = _padded(outages), np.full(len(outages), UNSURE)
            if not is_shared and sets.shape[1] > self._space.size:
                self._space = Workspace(self._net, members, sets.shape[1])
            space = Workspace(self._net, members, sets.shape[1]) if is_shared else self._space
            start.place(space)
            attempt = THRIFTY if cutoff >= 0 else EXACT
            judge_each(
                self._net, members, loads, space.lost, space.lp, space.pool, sets, attempt, stop, verdicts
            )
            pairs = zip(outages, verdicts.tolist(), strict=True)
            return {one: _cost(verdict, block.dearest_mw) for one, verdict in pairs if verdict != WITHIN}

        return judged

    @cached_property
    def _tables(self) -> Tables:
        return tables_of(self._flow, self._net)

    def _without_wind(self, block: LoadBlock) -> tuple[Members, Loads]:
        grid = self._flow.grid
        load = np.asarray(block.level * grid.buses.load_mw, dtype=float)
        unit_mw = np.minimum(grid.units.capacity_mw, load.sum())  # finite, so that a loss can be subtracted
        available = grid.buses.negative_load_mw + np.bincount(grid.units.bus, unit_mw, len(load))
        cheapest = block.cheapest_mw / block.dearest_mw
        loads = Loads(load, block.relative_price, available, self._tie_break, self._soft_limit, cheapest, 0.0)
        return self._members._replace(unit_mw=unit_mw), loads

    def _condition(self, block: LoadBlock, wind_mw: np.ndarray, cutoff: float) -> tuple[Members, Loads]:
        members, loads = self._calm(block)
        available = loads.available
        if len(wind_mw):
            available = available + np.bincount(self._flow.farm_buses, wind_mw, len(available))
        return members, loads._replace(available=available, cutoff=float(cutoff / block.dearest_mw))

    def _secure(self, block: LoadBlock, wind_mw: tuple[float, ...]) -> tuple[Start, np.ndarray]:
        start = preventive_dispatch(self._net, *self._condition(block, np.array(wind_mw), 0.0), self._tables)
        return start, hardest_first(self._net, self._tables, start.flows, len(self._flow.member_names))

    def _prepared(
        self, subject: _Subject, members: Members, loads: Loads, question: Question, order: list[int]
    ) -> tuple[Start, Remedies]:
        """The start, and remedies if the question is large enough to repay an LP for each."""
        start, hard = self._start(members, loads, self._secured(*subject)[0]), np.zeros(0, np.int64)
        if question.more > 1 and question.count >= FEWEST_FOR_REMEDIES and start.cost < np.inf:
            is_hard = np.ones(len(self._flow.member_names), bool)
            is_tight = worst_loadings(self._net, self._tables, start.flows) > TIGHT_LOADING
            is_hard[: self._net.branches] = is_tight | (self._net.signature == 0)
            # The later a member comes, the more often it is last.
            hard, self._remedied = np.array(order)[is_hard[order]][::-1], None
        remedies = remedies_for(self._net, members, self._settled_on(start, loads), start, hard, self._clock)
        if len(hard):
            self._remedied = _Remedied(subject, loads.cutoff, start, remedies)
        return start, remedies

    def _settled_on(self, start: Start, loads: Loads) -> Loads:
        """With soft limits that the start meets, so that an LP changes only what an outage calls for."""
        return loads._replace(soft_limit=np.clip(np.abs(start.flows), self._soft_limit, self._net.rating))

    def _start(self, members: Members, loads: Loads, near: Start) -> Start:
        """A checked dispatch of the intact grid near this one and within the cutoff; or else this one, unchecked."""
        space, verdict = self._space, np.empty(1)
        shed = float(loads.price @ np.maximum(near.injection + loads.load - loads.available, 0.0))
        for cutoff in (min(shed + _SPENT_AT_THE_START * (loads.cutoff - shed), loads.cutoff), loads.cutoff):
            near.place(space)
            arrays = self._net, members, loads._replace(cutoff=cutoff), space.lost, space.lp, space.pool
            judge_each(*arrays, _padded([()]), ROOMY, np.zeros(1, bool), verdict)
            if verdict[0] == WITHIN:
                return Start.in_slot(space, 1, space.pool.cost[1])
        return near


@dataclass(frozen=True, eq=False)
class _Scanner:
    shared: tuple[Network, Members, Tables, Loads, Remedies, Rules]
    start: Start
    question: Question
    order: list[int]
    dearest_mw: float

    def __call__(self, part: Part) -> Verdicts:
        net, members, tables, *_, rules = self.shared
        head = [*self.question.base, *(self.order[place] for place in part.head)]
        order, width = np.array(head + self.order[part.first :]), part.stop - part.first
        space = Workspace(net, members, rules.size)
        self.start.place(space)
        state, scan = (space.lost, space.lp, space.pool), space.scan(tables)
        most_deferred = _MOST_DEFERRED if rules.size - len(head) == 3 and width >= 4 else 0

        def filled(run: Callable[..., None]) -> tuple[np.ndarray, np.ndarray]:
            found = space.found(_FOUND_ROWS)
            run(found)
            while found.count[0] > len(found.cost):
                run(found := space.found(2 * int(found.count[0])))
            return found.sets[: found.count[0]], found.cost[: found.count[0]]

        limits = [*range(1, len(head) + 1), len(head) + width]
        sets, costs = filled(
            lambda found: search(
                *self.shared, *state, scan, space.tree(rules, limits), found, order, most_deferred
            )
        )
        if (is_deferred := costs == DEFERRED).any():
            groups = _grouped(sets[is_deferred], len(head))
            more_sets, more_costs = filled(
                lambda found: search_groups(*self.shared, *state, scan, found, *groups)
            )
            sets, costs = np.r_[sets[~is_deferred], more_sets], np.r_[costs[~is_deferred], more_costs]
        pairs = zip(np.sort(sets).tolist(), costs.tolist(), strict=True)
        return {tuple(outage): _cost(verdict, self.dearest_mw) for outage, verdict in pairs}


def _grouped(sets: np.ndarray, column: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Group outages that differ in this column only. What made them fail is mostly what they share."""
    shared = np.sort(np.delete(sets, column, axis=1))
    order = np.lexsort((-sets[:, column], *shared.T))
    firsts = np.flatnonzero(np.diff(shared[order], axis=0, prepend=-1).any(axis=1))
    return shared[order[firsts]], np.r_[firsts, len(sets)], sets[order, column]


def _cost(verdict: float, dearest_mw: float) -> float | None:
    return verdict * dearest_mw if verdict >= 0 else None


def _rules(question: Question, members: int, stop: np.ndarray) -> Rules:
    threat = question.threat
    holds = threat.zones.holds if threat.zones else np.ones((1, members), bool)
    bits = np.zeros((members, 64 * (len(holds) // 64 + 1)), bool)
    bits[: holds.shape[1], : len(holds)] = holds.T
    weight = np.array(threat.weights or np.ones(members), dtype=float)
    zones = np.packbits(bits, axis=1).view(np.int64)
    return Rules(
        question.size, threat.is_plain, weight, threat.budget, zones, _padded(list(question.skipped)), stop
    )


def _padded(outages: Sequence[Outage]) -> np.ndarray:
    size = max(max(map(len, outages), default=1), 1)
    rows = [(*outage, *(-1,) * (size - len(outage))) for outage in outages]
    return np.array(rows, dtype=np.int64).reshape(len(rows), size)
