"""A transmission grid under repair: the DC shed of any state, and the load that is cut off from supply in every one."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridward.grid.model import Grid
from gridward.grid.sensitivity import PTDF
from gridward.grid.topology import islands
from gridward.operation.damage.shed import DamageShed
from gridward.operation.dc_flow import DcFlow
from gridward.solve.clock import Clock
from gridward.uncertainty.storms.restoration import Shed
from gridward.uncertainty.storms.sample import Asset

_FEWEST_SOLVES, _BUS_SOLVES = 12, 4000  # for a storm and plan: solves, and solves × buses
_CACHED_BUSES = 4_000_000  # states × buses


class DcOperator:
    """`level` and `wind_mw` are by storm, and `price` by bus."""

    def __init__(
        self,
        flow: DcFlow,
        assets: Sequence[Asset],
        price: np.ndarray,
        level: np.ndarray,
        wind_mw: np.ndarray,
        clock: Clock,
    ) -> None:
        self.flow, self.assets, self.price = flow, assets, price
        self.most_solves = max(_FEWEST_SOLVES, _BUS_SOLVES // len(price))
        self.carried_mw = _carried_mw(flow.grid, assets)
        self._level, self._wind_mw, self._clock = level, wind_mw, clock
        self._sheds = DamageShed(flow, assets, price, clock)
        self._by_bus = lru_cache(_CACHED_BUSES // len(price) + 2)(self._solve)

    def after(self, storm: int, broken: np.ndarray) -> "DamagedGrid":
        return DamagedGrid(self, broken, float(self._level[storm]), tuple(self._wind_mw[storm].tolist()))

    def shed(self, broken: np.ndarray, level: float, wind_mw: tuple[float, ...]) -> Shed:
        """What the intact grid sheds is taken off each bus, and the rest is scaled to the total."""
        self._clock.check()
        by_bus = self._by_bus(broken.astype(np.int32).tobytes(), level, wind_mw)
        by_bus = np.maximum(by_bus - self._by_bus(b"", level, wind_mw), 0.0)
        total = self._sheds.after(broken, level, wind_mw)
        return Shed(total.mw, total.cost_per_hour, by_bus * (total.mw / (by_bus.sum() or 1.0)))

    def intact_mw(self, level: float, wind_mw: tuple[float, ...]) -> float:
        return float(self._by_bus(b"", level, wind_mw).sum())

    def _solve(self, broken: bytes, level: float, wind_mw: tuple[float, ...]) -> np.ndarray:
        return self._sheds.by_bus(np.frombuffer(broken, np.int32), level, np.array(wind_mw))


class DamagedGrid:
    """After one storm. Arrays are by asset in `broken`."""

    def __init__(
        self, operator: DcOperator, broken: np.ndarray, level: float, wind_mw: tuple[float, ...]
    ) -> None:
        self._operator, self._broken, self._level, self._wind_mw = operator, broken, level, wind_mw

    def shed(self, is_out: np.ndarray) -> Shed:
        return self._operator.shed(self._broken[is_out], self._level, self._wind_mw)

    def cut_off_mw(self, finish_hours: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """The load that islands lack the supply for, beyond the intact grid's shed."""
        times, short_mw, _ = self._repairs.in_turn(finish_hours)
        intact_mw = self._operator.intact_mw(self._level, self._wind_mw)
        return np.maximum(short_mw[np.searchsorted(times, hours, "right")] - intact_mw, 0.0)

    def reconnects(self, finish_hours: np.ndarray) -> np.ndarray:
        marked = np.zeros(len(self._broken), dtype=bool)
        marked[self._repairs.in_turn(finish_hours)[2]] = True
        return marked

    @cached_property
    def _repairs(self) -> "_Repairs":
        assets = [self._operator.assets[asset] for asset in self._broken.tolist()]
        return _Repairs(self._operator.flow, assets, self._level, np.array(self._wind_mw))


class _Repairs:
    """The islands that all the damage leaves, and the repairs that join two of them or bring supply back to one."""

    def __init__(self, flow: DcFlow, assets: list[Asset], level: float, wind_mw: np.ndarray) -> None:
        grid, count = flow.grid, len(flow.grid.buses.names)
        waits: dict[tuple[str, int], list[int]] = {}  # the assets that each part of the grid waits for
        for place, asset in enumerate(assets):
            for kind, parts in (("branch", asset.branches), ("unit", asset.units), ("bus", asset.buses)):
                for part in parts:
                    waits.setdefault((kind, part), []).append(place)
        out = {kind: [part for one, part in waits if one == kind] for kind in ("branch", "unit", "bus")}
        start, end = (
            np.delete(ends, out["branch"]) for ends in (grid.branches.from_bus, grid.branches.to_bus)
        )
        graph = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(count, count))
        island = connected_components(graph, directed=False)[1]
        load_mw = level * grid.buses.load_mw
        supply_mw = grid.without_units(out["unit"]).supply_mw.copy()
        np.add.at(supply_mw, list(flow.farm_buses), wind_mw)
        supply_mw = np.minimum(supply_mw, load_mw.sum())
        steps = [
            (
                island[grid.branches.from_bus[one]],
                island[grid.branches.to_bus[one]],
                0.0,
                waits["branch", one],
            )
            for one in out["branch"]
        ]
        steps += [(island[bus], island[bus], supply_mw[bus], waits["bus", bus]) for bus in out["bus"]]
        for unit in out["unit"]:
            bus, mw = int(grid.units.bus[unit]), min(grid.units.capacity_mw[unit], load_mw.sum())
            steps.append((island[bus], island[bus], mw, waits["unit", unit] + waits.get(("bus", bus), [])))
        steps = [step for step in steps if step[0] != step[1] or step[2]]
        supply_mw[out["bus"]] = 0.0
        self._lack_mw = np.bincount(island, load_mw - supply_mw).tolist()
        self._steps = [(int(one), int(other), float(mw), assets) for one, other, mw, assets in steps]
        self._waits = np.array([asset for step in steps for asset in step[3]], dtype=int)
        self._firsts = np.cumsum([0, *(len(step[3]) for step in steps)])[:-1]

    def in_turn(self, finish_hours: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[int]]:
        """Their hours, the shortfall before the first and after each, and the assets of those that were of use."""
        times = np.maximum.reduceat(finish_hours[self._waits], self._firsts)
        order, lack, leader = np.argsort(times), list(self._lack_mw), list(range(len(self._lack_mw)))
        short, of_use = [sum(mw for mw in lack if mw > 0)], []
        for step in order.tolist():
            one, other, mw, assets = self._steps[step]
            while leader[one] != one:
                leader[one] = one = leader[leader[one]]
            while leader[other] != other:
                leader[other] = other = leader[leader[other]]
            before = max(lack[one], 0.0)
            if one != other or mw:
                of_use += assets
            if one != other:
                before += max(lack[other], 0.0)
                lack[one] += lack[other]
                leader[other] = one
            lack[one] -= mw
            short.append(short[-1] - before + max(lack[one], 0.0))
        return times[order], np.array(short), of_use


def _carried_mw(grid: Grid, assets: Sequence[Asset]) -> np.ndarray:
    """By asset, at the grid's own load with each island's units at one share of their capacity."""
    load_mw, island, ptdf = grid.buses.load_mw, islands(grid), PTDF(grid)
    supply_mw = np.minimum(grid.supply_mw, load_mw.sum())
    share = np.bincount(island, load_mw) / np.maximum(np.bincount(island, supply_mw), 1e-9)
    output_mw = share[island] * supply_mw
    flow_mw = (
        np.abs(ptdf.flows((output_mw - load_mw)[None])[0]) if ptdf.exists else np.ones(len(grid.branches))
    )

    def carried(asset: Asset) -> float:
        branches_mw, buses = flow_mw[list(asset.branches)].sum(), list(asset.buses)
        if buses:  # all that enters it leaves it
            return (branches_mw + load_mw[buses].sum() + output_mw[buses].sum()) / 2
        return branches_mw + np.minimum(grid.units.capacity_mw[list(asset.units)], load_mw.sum()).sum()

    return np.round([carried(asset) for asset in assets], 6)
