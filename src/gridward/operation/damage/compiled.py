"""Runs the compiled DC optimal power flow, and checks its dispatch and its prices."""

import numpy as np

from gridward.grid.model import Grid
from gridward.operation.damage import kernel
from gridward.operation.damage.elimination import elimination_of
from gridward.operation.damage.state import Dispatch, State
from gridward.operation.screening.kernels.arrays import RATIO_BLOCK, Simplex
from gridward.operation.shed import NEGLIGIBLE_MW

_MOST_ROWS = 1500
_MOVING = 1e-9  # the cost of a MW of redispatch, which keeps the rest of the grid where it was
_ROOM = 0.8  # the share of its rating that the starting dispatch tries to keep each branch within
_TOLERANCE_MW = 1e-5


class CompiledOpf:
    """`price` is by bus, above zero and at most one. Each solve starts from a dispatch of `intact` that leaves room."""

    def __init__(self, grid: Grid, price: np.ndarray, intact: State) -> None:
        self._net, self._price = elimination_of(grid), price
        buses, branches = len(price), len(grid.branches)
        self._rows = rows = min(buses + branches, _MOST_ROWS)
        self._work = kernel.Work(
            np.zeros(len(self._net.neighbour)),
            np.zeros(buses),
            np.zeros(buses, np.int32),
            *(np.zeros(size) for size in (buses, buses, branches, branches, buses, branches)),
        )
        count = buses + branches + rows
        self._matrix = np.zeros(rows * (buses + branches))
        self._lp = Simplex(
            rows=np.zeros(1, int),
            matrix=np.zeros((0, 0)),  # as wide as each state has variables
            inverse=np.zeros((rows, rows)),
            offset=np.zeros(rows),
            points=np.zeros((count, 4)),
            slopes=np.zeros((count, 3)),
            least_ratio=np.zeros(count // RATIO_BLOCK + 1),
            columns=np.zeros((3, rows)),
            available=np.zeros(0),
            excess=np.zeros(0),
            **{name: np.zeros(rows, int) for name in ("monitored", "basic", "piece")},
            **{
                name: np.zeros(count)
                for name in ("value", "dual", "slope_above", "slope_below", "direction", "ratio")
            },
        )
        self._moving = _MOVING * price.min() * np.random.default_rng(0).uniform(1, 2, count)
        self._share = intact.supply_mw / (
            intact.supply_mw.sum() or 1.0
        )  # of the load, that each bus supplies
        if self._run(intact, _ROOM, 100 * self._moving.max()):
            output_mw = np.clip(self._work.injection + intact.load_mw, 0, intact.supply_mw)
            self._share = output_mw / (intact.load_mw.sum() or 1.0)

    def solve(self, state: State) -> Dispatch | None:
        """Returns None unless the dispatch is feasible and its prices prove it optimal."""
        if not self._run(state, 1.0, 0.0):
            return None
        net, work, links, count = self._net, self._work, state.links, len(self._price)
        flows = work.flows.copy()
        flows[links] = self._link_flows
        injection = np.bincount(net.start, flows, count) - np.bincount(net.end, flows, count)
        shed = np.clip(injection + state.load_mw - state.supply_mw, 0, None)
        prices = np.where(self._is_dead, self._price.max(), work.nodal_price)
        if not (
            np.all(np.array([flows, -flows]) <= state.limits_mw(net.rating_mw) + _TOLERANCE_MW)
            and np.all(-state.load_mw - _TOLERANCE_MW <= injection)
            and np.all(injection <= state.supply_mw + _TOLERANCE_MW)
        ):
            return None
        binding = np.flatnonzero(work.congestion_price)
        rise = prices[net.end] - prices[net.start]
        least = (
            np.minimum(prices, self._price) @ state.load_mw
            - np.maximum(prices, 0) @ state.supply_mw
            - np.abs(work.congestion_price[binding]) @ net.rating_mw[binding]
            - np.maximum(rise[links] * state.link_mw[:, 0], -rise[links] * state.link_mw[:, 1]).sum()
            + ((rise - work.congestion_price) * state.stands) @ net.shift_mw
        )
        movable_mw = state.load_mw.sum() + state.supply_mw.sum() + state.link_mw.sum()
        if not abs(self._price @ shed - least) <= 2 * self._moving.max() * movable_mw + 1e-9:
            return None
        return Dispatch(np.where(shed > NEGLIGIBLE_MW, shed, 0.0), prices, work.congestion_price.copy())

    def _run(self, state: State, soft_share: float, strain: float) -> bool:
        net, work, links, count = self._net, self._work, state.links, len(self._price)
        kernel.factorise(net, state.stands, work)
        is_live = np.bincount(work.island, state.supply_mw, count) > 0
        is_live[work.island[net.start[links]]] = is_live[work.island[net.end[links]]] = True
        self._is_dead = ~is_live[work.island]
        buses = np.flatnonzero(~self._is_dead & (state.load_mw + state.supply_mw > 0))
        load, supply, first, width = (
            state.load_mw[buses],
            state.supply_mw[buses],
            len(buses),
            len(buses) + len(links),
        )
        start = np.minimum(self._share[buses] * state.load_mw.sum(), supply) - load
        lp = self._lp._replace(matrix=self._matrix[: self._rows * width].reshape(self._rows, width))
        lp.points[:first].T[:] = -load, start, supply - load, supply
        lp.points[first:width] = state.link_mw @ [[0, 0, 1, 1], [-1, 0, 0, 0]]
        moving = self._moving[:width]
        lp.slopes[:width].T[:] = -moving, moving, 2 * moving
        lp.slopes[:first, 2] += self._price[buses]
        lp.value[:width] = lp.points[:width, 1]
        source, sink = np.r_[np.full(first, -1), net.start[links]], np.r_[buses, net.end[links]]
        is_solved = kernel.dispatch(
            net, state.stands, work, lp, source, sink, np.flatnonzero(is_live), soft_share, strain
        )
        self._link_flows = lp.value[first:width]
        return is_solved
