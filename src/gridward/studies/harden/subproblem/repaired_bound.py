"""Bound (4) of the hardening study for large grids, from a repaired dispatch in place of the optimal one.

Any feasible dispatch gives a valid bound, though a looser one than `FlowBound`'s.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.outage_flows import SMALLEST_PIVOT, Response
from gridward.operation.screening.rebalance import Dispatch, rebalance
from gridward.operation.screening.safe_dispatch import SafeDispatch, dispatch_of
from gridward.operation.shed import NEGLIGIBLE_MW, LoadBlock, LoadShed, Outage
from gridward.solve.clock import Clock
from gridward.solve.highs import DenseSolver
from gridward.studies.harden.subproblem.flow_bound import Bound, largest

_BYTES_KEPT, _BYTES_PER_ENTRY = 200_000_000, 400
_ANY_COST = 1e300


@dataclass(frozen=True, eq=False)
class _Feasible:
    """A dispatch that is feasible after `lost`."""

    lost: frozenset[int]
    dispatch: Dispatch
    carried_mw: np.ndarray
    cost: float
    is_least: bool = False


class RepairedBound:
    """Repairs the dispatch of an outage's nearest ancestor on the path of the depth-first search."""

    def __init__(
        self,
        repair: "Repair",
        flow: DcFlow,
        block: LoadBlock,
        clock: Clock,
        weights: tuple[float, ...] | None,
    ) -> None:
        self._repair, self._clock, self._weights = repair, clock, np.array(weights) if weights else None
        self._operator, self._safe = LoadShed(flow, block, clock), SafeDispatch(flow, block, clock)
        self._paths: dict[bytes, list[_Feasible]] = {}  # by wind
        self._known: dict[tuple[Outage, bytes], tuple[float, np.ndarray | None]] = {}
        self._bytes = 0

    def bound(
        self, lost: Outage, may_fail: np.ndarray, room: float, wind_mw: np.ndarray, enough: float
    ) -> Bound | None:
        """As `FlowBound.bound`. A shed above a non-zero `enough` is exact."""
        self._clock.check()
        lost = tuple(sorted(set(lost)))  # a branch can be both opened and lost
        key, is_last = (lost, wind_mw.tobytes()), not may_fail.any()
        cost, carried_mw = self._known.get(key, (np.inf, None))
        if cost > (enough or _ANY_COST) or (carried_mw is None and not is_last):
            if (feasible := self._feasible(lost, wind_mw, enough or np.inf)) is None:
                return None
            cost, carried_mw = feasible.cost, None if is_last else _rounded_up(feasible.carried_mw)
            self._remember(key, cost, carried_mw)
        if carried_mw is None or is_last:
            return Bound(cost, cost, np.zeros(len(may_fail)))
        at_stake = self._operator.block.dearest_mw * carried_mw.astype(float) * may_fail
        return Bound(cost + largest(at_stake, room, self._weights), cost, at_stake)

    def _remember(self, key: tuple[Outage, bytes], cost: float, carried_mw: np.ndarray | None) -> None:
        """Cached, since the next plan's search visits nearly the same outages."""
        self._bytes += _BYTES_PER_ENTRY + (0 if carried_mw is None else carried_mw.nbytes)
        if self._bytes > _BYTES_KEPT:
            self._known, self._bytes = {}, 0
        self._known[key] = cost, carried_mw

    def _feasible(self, lost: Outage, wind_mw: np.ndarray, enough: float) -> _Feasible | None:
        path, members = self._paths.setdefault(wind_mw.tobytes(), []), frozenset(lost)
        while path and not path[-1].lost <= members:
            path.pop()
        if path and path[-1].lost == members:
            feasible: _Feasible | None = path.pop()
        else:
            feasible = self._repaired(path[-1].dispatch if path else self._lightest(wind_mw), lost)
        if feasible is None or (feasible.cost > enough and not feasible.is_least):
            feasible = self._least(lost, wind_mw)
        if feasible:
            path.append(feasible)
        return feasible

    def _lightest(self, wind_mw: np.ndarray) -> Dispatch | None:
        least = self._operator.cost((), wind_mw)
        return self._safe.find((), wind_mw, least, least * (1 + 1e-6))

    def _repaired(self, dispatch: Dispatch | None, lost: Outage) -> _Feasible | None:
        repaired = dispatch and self._repair.repaired(dispatch, lost)
        return self._priced(lost, *repaired, False) if repaired else None

    def _least(self, lost: Outage, wind_mw: np.ndarray) -> _Feasible | None:
        operator = self._operator
        operator.lose(lost)
        operator.set_wind(wind_mw)
        if operator.lp.solve() is None:
            return None
        x = operator.lp.values()
        return self._priced(lost, dispatch_of(operator, x, wind_mw), x[operator.columns["flow"]], True)

    def _priced(self, lost: Outage, dispatch: Dispatch, flows_mw: np.ndarray, is_least: bool) -> _Feasible:
        cost = self._operator.block.dearest_mw * float(dispatch.price @ dispatch.shed_mw)
        return _Feasible(frozenset(lost), dispatch, np.abs(flows_mw), cost, is_least)


def _rounded_up(mw: np.ndarray) -> np.ndarray:
    return np.nextafter(mw.astype(np.float32), np.inf)


_BUSES_PER_MOVE = 12  # for each overloaded branch
_BRANCHES_PER_ROUND = 6
_ROUNDS = 20
_AIM = 1 - 1e-3  # of the rating, so that the LP's rounding overloads nothing
_TIE_BREAK = 1e-4  # per MW moved, against 1 per MW shed
_CACHED_ENTRIES = 5_000_000
_DIRECTIONS = np.array([1.0, -1.0, 1.0, -1.0])  # turn up, turn down, shed, restore


class Repair:
    """Corrective redispatch by PTDF and LODF, with a small LP over the buses that most relieve the overloads.

    The result is checked on every branch, so it is feasible whichever buses the LP was given.
    """

    def __init__(self, flow: DcFlow) -> None:
        self.response, self._solver = Response(flow, may_be_dense=False), DenseSolver()
        self._rating_mw = flow.grid.branches.rating_mw
        cached = lru_cache(_CACHED_ENTRIES // (1 + len(self._rating_mw)))
        self._to_transfer = cached(lambda branch: self.response.to_transfers(np.array([branch]))[0][0])
        self._by_bus = cached(self.response.of_branch)

    def repaired(self, dispatch: Dispatch, outage: Outage) -> tuple[Dispatch, np.ndarray] | None:
        """A nearby dispatch that is feasible after the outage, and its flows; or None, though one may exist."""
        cuts, lost = self.response.cuts, np.array(outage, dtype=int)
        boundaries = cuts.boundaries(lost[None, :])
        island = cuts.islands(lost[None, :], boundaries)[0]
        if boundaries.any():
            dispatch = replace(dispatch, injection_mw=rebalance(dispatch, island[None, :], None)[0][0])
        # As in `OutageBatch`, a branch that would split the grid stays in and carries nothing.
        idled = lost[boundaries[:, 0] == 0].tolist()
        transfers = np.array([*map(self._to_transfer, idled)]).reshape(len(idled), len(self._rating_mw))
        coupling = np.eye(len(idled)) - transfers[:, idled]
        if idled and np.linalg.svd(coupling, compute_uv=False)[-1] < SMALLEST_PIVOT:
            return None
        diverted = np.linalg.inv(coupling) @ transfers  # per MW that each idled branch would have carried

        def flows_of(injection_mw: np.ndarray) -> np.ndarray:
            flows = self.response.to_injections(injection_mw[None, :])[0]
            flows += flows[idled] @ diverted
            flows[lost] = 0.0
            return flows

        redispatch, injection_mw = None, dispatch.injection_mw
        flows = before = flows_of(injection_mw)
        for _ in range(_ROUNDS):
            loading = np.abs(flows) * self.response.per_rating
            if not len(overloaded := np.flatnonzero(loading > 1)):
                is_balanced = np.abs(np.bincount(island, injection_mw)).max() <= 10 * NEGLIGIBLE_MW
                return (replace(dispatch, injection_mw=injection_mw), flows) if is_balanced else None
            redispatch = redispatch or _RedispatchLp(dispatch, island)
            for branch in overloaded[np.argsort(-loading[overloaded])[:_BRANCHES_PER_ROUND]].tolist():
                by_bus = self._by_bus(branch) + sum(
                    share * self._by_bus(one) for one, share in zip(idled, diverted[:, branch], strict=True)
                )
                sign = np.sign(flows[branch])
                room_mw = _AIM * self._rating_mw[branch] - sign * before[branch]
                redispatch.watch(sign * by_bus, room_mw, self.response.from_bus[branch])
            if (moved := redispatch.moves(self._solver)) is None:
                return None
            injection_mw = dispatch.injection_mw + moved
            flows = flows_of(injection_mw)
        return None


class _RedispatchLp:
    """The LP: a row per island and per watched branch, a column per move at a bus."""

    def __init__(self, dispatch: Dispatch, island: np.ndarray) -> None:
        shed = dispatch.shed_mw
        generated = np.maximum(dispatch.injection_mw + dispatch.load_mw - shed, 0.0)
        self._room_mw = np.stack(
            [dispatch.available_mw - generated, generated, dispatch.load_mw - shed, shed]
        )
        self._able = [np.flatnonzero(room > NEGLIGIBLE_MW) for room in self._room_mw]
        self._is_chosen = np.zeros(self._room_mw.shape, dtype=bool)
        self._price, self._island = dispatch.price, island
        self._rows: list[np.ndarray] = []
        self._most: list[float] = []

    def watch(self, by_bus: np.ndarray, room_mw: float, at_bus: int) -> None:
        self._rows.append(by_bus)
        self._most.append(room_mw)
        for is_chosen, direction, able in zip(self._is_chosen, _DIRECTIONS, self._able, strict=True):
            able = able[self._island[able] == self._island[at_bus]]
            if len(able) > _BUSES_PER_MOVE:
                able = able[np.argpartition(direction * by_bus[able], _BUSES_PER_MOVE)[:_BUSES_PER_MOVE]]
            is_chosen[able] = True

    def moves(self, solver: DenseSolver) -> np.ndarray | None:
        """The change in each bus's injection."""
        move, bus = self._is_chosen.nonzero()
        direction, island = _DIRECTIONS[move], self._island[bus]
        balances = island == np.unique(island)[:, None]
        zeros = np.zeros(len(balances))
        moved = solver.suggest(
            _TIE_BREAK + (move >= 2) * direction * self._price[bus],
            self._room_mw[move, bus],
            direction * np.vstack([balances, *(row[bus] for row in self._rows)]),
            np.append(zeros, np.full(len(self._most), -np.inf)),
            np.append(zeros, self._most),
        )
        return None if moved is None else np.bincount(bus, direction * moved, len(self._island))
