"""Pro-rata rebalancing of a dispatch to the islands and the supply that an outage leaves."""

from dataclasses import dataclass

import numpy as np

from gridward.operation.dc_flow import DcFlow


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Net injections by bus, the range in which each may move, and the most that shed may cost."""

    injection_mw: np.ndarray
    load_mw: np.ndarray
    available_mw: np.ndarray
    wind_mw: np.ndarray  # the part of it that no unit's loss takes away
    price: np.ndarray
    ceiling: float

    @property
    def shed_mw(self) -> np.ndarray:
        return np.maximum(self.injection_mw + self.load_mw - self.available_mw, 0.0)


@dataclass(frozen=True, eq=False)
class SupplyLeft:
    """A row per outage and a column per bus."""

    without_wind_mw: np.ndarray
    is_live: np.ndarray

    def rows(self, chosen: np.ndarray) -> "SupplyLeft":
        return SupplyLeft(self.without_wind_mw[chosen], self.is_live[chosen])


@dataclass(frozen=True, eq=False)
class Losses:
    """The units and substations that a batch of outages takes out. Outages with equal `tokens` take the same."""

    effects: "Effects"
    sets: np.ndarray
    tokens: np.ndarray

    def supply_left(self, chosen: np.ndarray) -> SupplyLeft:
        return self.effects.supply_left(self.sets[chosen])


class Effects:
    """The branches, units and buses that each member's loss takes out, as tables that serve many outages at once."""

    def __init__(self, flow: DcFlow) -> None:
        self._flow, count = flow, len(flow.grid.branches)
        alone = [(branch,) for branch in range(count)]
        self._branches = _padded([*alone, *(asset.branches for asset in flow.assets)])
        self._units = _padded([*[()] * count, *(asset.units for asset in flow.assets)])
        self._buses = _padded([*[()] * count, *(asset.buses for asset in flow.assets)])
        self._tokens = np.random.default_rng(2).integers(1, 2**64, len(self._units), dtype=np.uint64)
        self._tokens[(self._units[:, 0] < 0) & (self._buses[:, 0] < 0)] = 0

    def branches(self, sets: np.ndarray, opened: tuple[int, ...]) -> np.ndarray:
        """The branches that each set takes out or that are opened, each once, and then −1."""
        if not self._flow.assets and not opened:
            return sets
        also = np.tile(np.array(opened, dtype=np.int32), (len(sets), 1))
        out = -np.sort(-np.column_stack([self._branches[sets].reshape(len(sets), -1), also]))
        out[:, 1:][out[:, 1:] == out[:, :-1]] = -1
        out = -np.sort(-out)
        return np.ascontiguousarray(out[:, : max((out >= 0).any(axis=0).sum(), 1)])

    def losses(self, sets: np.ndarray) -> Losses | None:
        if not self._tokens.any():
            return None
        return Losses(self, sets, np.bitwise_xor.reduce(self._tokens[sets], axis=1))

    def supply_left(self, sets: np.ndarray) -> SupplyLeft:
        grid, rows = self._flow.grid, np.arange(len(sets))[:, None]
        # Padding lands in one column more than there are buses or units.
        is_live = np.ones((len(sets), len(grid.buses.names) + 1), dtype=bool)
        is_live[rows, self._buses[sets].reshape(len(sets), -1)] = False
        ample_mw = 1e3 * grid.buses.load_mw.sum()  # finite, so that it can be subtracted
        capacity_mw = np.minimum(grid.units.capacity_mw, ample_mw)
        supply = grid.buses.negative_load_mw + np.bincount(grid.units.bus, capacity_mw, is_live.shape[1] - 1)
        left = np.tile(np.append(supply, 0.0), (len(sets), 1))
        units = self._units[sets].reshape(len(sets), -1)
        np.subtract.at(left, (rows, np.append(grid.units.bus, -1)[units]), np.append(capacity_mw, 0.0)[units])
        return SupplyLeft(np.maximum(left[:, :-1], 0.0), is_live[:, :-1])


def rebalance(
    dispatch: Dispatch, island: np.ndarray, left: SupplyLeft | None
) -> tuple[np.ndarray, np.ndarray]:
    """For each row of island labels: injections that balance every island, and if their shed is within the ceiling."""
    group = island + (island.max() + 1) * np.arange(len(island))[:, None]
    if island.max() > 8 * island.shape[1]:
        group = np.unique(group, return_inverse=True)[1].reshape(island.shape)

    def by_island(values: np.ndarray) -> np.ndarray:
        return np.bincount(group.ravel(), np.broadcast_to(values, group.shape).ravel())

    injection, load = dispatch.injection_mw, dispatch.load_mw
    fully_served = dispatch.available_mw - load
    if left:  # a bus that loses supply injects that much less, and its island makes up for it
        shed_before = np.maximum(injection - fully_served, 0.0)
        available = np.minimum(dispatch.available_mw, left.without_wind_mw + dispatch.wind_mw)
        fully_served = available * left.is_live - load
        injection = np.minimum(injection, fully_served + shed_before)
    shed, spare = np.maximum(injection - fully_served, 0.0), np.maximum(fully_served - injection, 0.0)
    generated, served = np.maximum(injection + load - shed, 0.0), np.maximum(load - shed, 0.0)
    surplus = by_island(injection)
    injections = np.broadcast_to(injection, island.shape).copy()
    # A surplus first restores load, then turns units down; a deficit first uses reserves, then sheds.
    for sign, means in ((-1.0, (shed, generated)), (1.0, (spare, served))):
        wanting = np.maximum(-sign * surplus, 0.0)
        for room in means:
            total = by_island(room)
            used = np.minimum(wanting, total)
            injections += (sign * used / np.maximum(total, 1e-300))[group] * room
            wanting -= used
    return injections, np.maximum(injections - fully_served, 0.0) @ dispatch.price <= dispatch.ceiling


def _padded(lists: list[tuple[int, ...]]) -> np.ndarray:
    table = np.full((len(lists), max([1, *map(len, lists)])), -1, dtype=np.int32)
    for row, entries in zip(table, lists, strict=True):
        row[: len(entries)] = entries
    return table
