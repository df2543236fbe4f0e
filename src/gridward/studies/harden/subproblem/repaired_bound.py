"""Bound (4) of docs/studies/harden.md for large grids, from a repaired dispatch in place of the optimal one.

Any feasible dispatch gives a valid bound, though a looser one than `FlowBound`'s.
"""

from dataclasses import dataclass

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.rebalance import Dispatch
from gridward.operation.screening.safe_dispatch import SafeDispatch, dispatch_of
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.solve.clock import Clock
from gridward.studies.harden.subproblem.flow_bound import Bound, largest
from gridward.studies.harden.subproblem.repair import Repair

_BYTES_KEPT, _BYTES_PER_ENTRY = 200_000_000, 400
_ANY_COST = 1e300


@dataclass(frozen=True, eq=False)
class _Feasible:
    """A dispatch that is feasible after `lost`."""

    lost: frozenset[int]
    dispatch: Dispatch
    carried_mw: np.ndarray
    cost: float
    is_least: bool = False  # optimal, from the full LP


class RepairedBound:
    """Repairs the dispatch of an outage's nearest ancestor on the path of the depth-first search."""

    def __init__(
        self,
        repair: Repair,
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
        """As `FlowBound.bound`. If a repair costs more than a non-zero `enough`, the full LP is solved instead."""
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
        """A repaired dispatch, or the optimal one if the repair fails or costs more than `enough`."""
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
        """Where repairs start: a least-cost dispatch of the intact grid that keeps branches lightly loaded."""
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
