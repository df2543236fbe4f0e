"""A cache of the shed cost of every island met, at each level of load. Most hours only repeat known islands."""

from bisect import bisect
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridward.grid.feeder.model import Generator
from gridward.operation.feeder.forest import Forest
from gridward.operation.feeder.lagrangian import LagrangianBound
from gridward.operation.feeder.limits import by_bus, substations_suffice
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.solve.clock import Stopped

_LEVEL_BITS = 8
_SAME = 1e-9  # of the cost of shedding all: what the LP cannot tell apart


class Islands:
    """Costs are priority × MW shed. An island is an index into `bound` (Lagrangian), `price` and `level`."""

    def __init__(self, flow: LinDistFlow, generators: Sequence[Generator], profile: Sequence[float]) -> None:
        """`profile` scales every load in each hour. `generators` come on top of the feeder's own.

        An island's LP stops with the flow's clock, so `cost` and `shed_by_bus` can raise Stopped.
        """
        self.feeder, self.weights, self.feed = flow.feeder, flow.weights, flow.feed
        self.generators = flow.all_of(generators)
        self.levels, self.level_of_hour = np.unique(profile, return_inverse=True)
        if len(self.levels) > 1 << _LEVEL_BITS:
            raise ValueError(f"a profile may have {1 << _LEVEL_BITS} levels")
        self._flow = LinDistFlow(replace(self.feeder, generators=()), self.weights, self.feed, flow.clock)
        self._substation_mw = self._flow.transport.supply_mw(())
        self.supply = self._supply()
        self._lagrangian = LagrangianBound(self.feeder, self.weights, self.supply, self.levels)
        self.spare, self.hashes = self._lagrangian.spare, _hashes(len(self.weights))
        self._all_served = np.array([substations_suffice(self.feeder, level) for level in self.levels])
        self._keys, self._places = np.array([2**64 - 1], dtype=np.uint64), np.array([-1])
        self.bound, self._cost = np.zeros((2, 0))
        self.price, self.level = np.zeros((2, 0), dtype=np.intp)
        self._packed = np.zeros((0, (len(self.weights) + 7) // 8), dtype=np.uint8)
        self._solved: dict[bytes, list[tuple[float, float]]] = {}

    def find(self, forest: Forest, hashes: np.ndarray, head: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The head nodes, and the index of each one's island. `hashes` is `forest.sums(self.hashes)`."""
        keys = forest.level.astype(np.uint64)
        np.add.at(keys, head, hashes)
        heads = np.flatnonzero(head == np.arange(len(head)))
        keys, first, which = np.unique(keys[heads], return_index=True, return_inverse=True)
        at = np.searchsorted(self._keys, keys)
        places = self._places[at]
        if len(new := np.flatnonzero(self._keys[at] != keys)):
            places[new] = len(self.bound) + np.arange(len(new))
            self._keys = np.insert(self._keys, at[new], keys[new])
            self._places = np.insert(self._places, at[new], places[new])
            tops = heads[first[new]]
            self._add((head[forest.node_of[:, forest.hour[tops]]] == tops).T, forest.level[tops])
        return heads, places[which]

    def members(self, islands: np.ndarray) -> np.ndarray:
        return np.unpackbits(self._packed[islands], axis=-1, count=len(self.weights)).astype(bool)

    def cost(self, islands: np.ndarray) -> np.ndarray:
        """Each island's least cost by LinDistFlow."""
        unknown = np.unique(islands[np.isnan(self._cost[islands])])
        for island in unknown[np.argsort(-self.level[unknown], kind="stable")].tolist():
            self._cost[island] = self._least(island)
        return self._cost[islands]

    def cost_bounds(self, islands: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper bounds: `cost`, or where time ran out the Lagrangian bound and all the island's load."""
        with suppress(Stopped):
            self.cost(islands)
        lower, upper = self._cost[islands], self._cost[islands]
        unsolved = np.isnan(lower)
        distinct, which = np.unique(islands[unsolved], return_inverse=True)
        lower[unsolved] = self.bound[distinct][which]
        upper[unsolved] = self._whole(self.members(distinct), self.level[distinct])[which]
        return lower, upper

    def shed_by_bus(self, island: int) -> np.ndarray:
        """MW at each bus, by the operator's own dispatch."""
        members = self.members(np.array(island))
        return self._flow.shed_by_bus(*self._alone(members, self.levels[self.level[island]])) * members

    def _add(self, members: np.ndarray, level: np.ndarray) -> None:
        bound, price = self._lagrangian.of(members, level)
        is_dark = ~members[:, self.supply[0] > 0].any(axis=1)
        is_served = members[:, self._substation_mw > 0].any(axis=1) & self._all_served[level]
        cost = np.where(is_dark, self._whole(members, level), np.where(is_served, 0.0, np.nan))
        self.bound, self._cost = np.r_[self.bound, bound], np.r_[self._cost, cost]
        self.price, self.level = np.r_[self.price, price], np.r_[self.level, level]
        self._packed = np.vstack([self._packed, np.packbits(members, axis=1)])

    def _whole(self, members: np.ndarray, level: np.ndarray) -> np.ndarray:
        return self.levels[level] * (members @ (self.weights * self.feeder.load_mw))

    def _least(self, island: int) -> float:
        """Cost is convex in the level, so no LP is needed if the chord between solved levels meets the bound."""
        level, bound = float(self.levels[self.level[island]]), float(self.bound[island])
        solved = self._solved.setdefault(self._packed[island].tobytes(), [(0.0, 0.0)])
        if not level:
            return 0.0
        at = bisect(solved, (level, -1.0))
        if at < len(solved):
            (low, at_low), (high, at_high) = solved[at - 1 : at + 1]
            if at_low + (at_high - at_low) * (level - low) / (high - low) <= bound * (1 + _SAME):
                return bound
        members, load_mw = self.members(np.array(island)), level * self.feeder.load_mw
        outside = (self.weights * np.maximum(load_mw - self._substation_mw, 0.0)) @ ~members
        cost = self._flow.weighted_shed(*self._alone(members, level)) - outside
        cost = bound if cost <= bound + _SAME * (self.weights * load_mw) @ members + 1e-13 * outside else cost
        solved.insert(at, (level, cost))
        return cost

    def _alone(self, members: np.ndarray, level: float) -> tuple[list[int], float, list[Generator]]:
        """The lines down, level and generators of the state in which only this island is energised."""
        inside = members[self.feeder.lines.upstream] & members[self.feeder.lines.downstream]
        return np.flatnonzero(~inside).tolist(), level, [one for one in self.generators if members[one.bus]]

    def _supply(self) -> np.ndarray:
        """MW and Mvar by bus. More than all load is as good as unlimited, and keeps sums finite."""
        mw, mvar = by_bus(self.feeder, self.generators)
        mvar[[substation.bus for substation in self.feeder.substations]] = np.inf
        load = np.abs([self.feeder.load_mw, self.feeder.load_mvar]).sum(axis=1, keepdims=True)
        supply = [mw + self._substation_mw, mvar + self.feeder.capacitor_mvar]
        return np.minimum(supply, 2 * self.levels[-1] * load)


def _hashes(buses: int) -> np.ndarray:
    """Numbers whose sum identifies a set of buses: a bit each where they fit, else random, as a 64-bit hash."""
    if buses < 64 - _LEVEL_BITS:
        return np.uint64(1) << np.arange(_LEVEL_BITS, _LEVEL_BITS + buses, dtype=np.uint64)
    return np.random.default_rng(0).integers(2**64, size=buses, dtype=np.uint64)
