"""The second stage on a sample of storms: a plan's mean recourse cost, and Benders cuts below that cost.

Equal hours are merged. The cuts come from the islands' costs and Lagrangian bounds, with no LP per scenario.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridward.operation.feeder.forest import Forest
from gridward.operation.feeder.islands import Islands
from gridward.operation.feeder.lagrangian import spread
from gridward.studies.feeder_storm.deficit_cuts import DeficitCuts
from gridward.studies.feeder_storm.upgrades import as_point
from gridward.uncertainty.storms.damage import ALWAYS_UP

# What a line needs in order to be up in an hour. The first three are in the order of the program's columns.
_POLES, _CONDUCTORS, _BOTH, _NOTHING, _HOPELESS = range(5)
_NEED = np.full(16, _HOPELESS, dtype=np.uint8)
_NEED[[0b1010, 0b1100, 0b1000, ALWAYS_UP]] = _POLES, _CONDUCTORS, _BOTH, _NOTHING
_TIE = 1e-7
_GROUPS = 8  # of hours, each with cuts of its own
_MOST_CLASSES = 8  # of priority; fewer only weaken the cuts at fractional points


@dataclass(frozen=True, eq=False)
class BendersCuts:
    """One optimality cut for each group of hours: under any plan it costs at least `constant + slopes @ point`."""

    constant: np.ndarray
    slopes: np.ndarray

    def at(self, point: np.ndarray) -> np.ndarray:
        return self.constant + self.slopes @ point


class Sample:
    def __init__(self, islands: Islands, storms: np.ndarray) -> None:
        """`storms` is as `Storm.sample` gives it. Costs are priority × MWh."""
        count, hours, self.lines = storms.shape
        self.islands = islands
        levels = np.tile(islands.level_of_hour, count).astype(np.uint8)
        states = np.column_stack([levels, _NEED[storms.reshape(count * hours, self.lines)]])
        _, first, hour, repeats = np.unique(states.view(f"V{self.lines + 1}").ravel(), True, True, True)
        self._hour = hour.reshape(count, hours)
        need = np.ascontiguousarray(states[first, 1:].T)
        joined = (need == _NOTHING) & (islands.feed == "island")
        forest = Forest(islands.feeder, joined, need == _HOPELESS, states[first, 0].astype(np.intp))
        self._forest, self._hashes = forest, forest.sums(islands.hashes)
        self._weight = repeats[forest.hour] / count
        # Each node's place in a point that has a 1 and a 0 appended.
        self._column = np.full(len(forest), 3 * self.lines + 1)
        line = forest.line[forest.edges]
        needs = need[line, forest.hour[forest.edges]].astype(np.intp)
        self._column[forest.edges] = np.minimum(needs * self.lines + line, 3 * self.lines)
        self.groups = min(_GROUPS, len(first))
        rank = np.argsort(np.argsort(first % hours, kind="stable"))
        self._group = (rank * self.groups // len(first))[forest.hour]
        self._tree = forest.heads(np.zeros(len(forest), dtype=bool))

    def cost(self, measures: np.ndarray) -> float:
        heads, islands = self._islands_of(measures)
        return float(self.islands.cost(islands) @ self._weight[heads])

    def cost_bounds(self, measures: np.ndarray) -> tuple[float, float]:
        """Lower and upper bounds on `cost`, equal to it unless time runs out. It never raises Stopped."""
        heads, islands = self._islands_of(measures)
        lower, upper = (float(costs @ self._weight[heads]) for costs in self.islands.cost_bounds(islands))
        return lower, upper

    def cost_at_most(self, measures: np.ndarray) -> float:
        return self.cost_bounds(measures)[1]

    def costs_by_storm(self, measures: np.ndarray) -> np.ndarray:
        heads, islands = self._islands_of(measures)
        return np.bincount(self._forest.hour[heads], self.islands.cost(islands))[self._hour].sum(axis=1)

    def exact_cuts(self, measures: np.ndarray) -> BendersCuts:
        """Cuts that are tight at this plan, as in the integer L-shaped method (Laporte and Louveaux, 1993)."""
        forest, up = self._forest, self._up(as_point(measures))
        head = forest.heads(up == 0)
        heads, islands = self.islands.find(forest, self._hashes, head)
        constant, slope = self._lagrangian_cut(up, head, heads, islands)
        # What an island costs beyond its Lagrangian bound counts only while all its lines stay as they are.
        excess = np.zeros(len(forest))
        excess[heads] = self.islands.cost(islands) - constant[heads]
        inner, beside = excess[head] * up, excess[head[forest.parent]]
        return self._summed(constant + excess - inner, slope + inner - (excess + beside) * (1 - up))

    def cuts(self, point: np.ndarray) -> BendersCuts:
        """Cuts for a fractional point: for each tree, the higher there of the Lagrangian and the deficit cut."""
        forest, up = self._forest, self._up(point)
        # A region starts at each line that is down, or less up than all the lines above it.
        least = np.where(forest.line < 0, 1.0, up)
        for nodes in forest.depths[1:]:
            least[nodes] = np.minimum(up[nodes], least[forest.parent[nodes]])
        head = forest.heads((up <= _TIE) | (up < least[forest.parent] - _TIE))
        constant, slope = self._lagrangian_cut(up, head, *self.islands.find(forest, self._hashes, head))
        if self._deficits:
            other, other_slope = self._deficits.cut(up)
            gain = np.bincount(self._tree, other - constant + (other_slope - slope) * up)
            better = gain[self._tree] > -_TIE
            constant, slope = np.where(better, other, constant), np.where(better, other_slope, slope)
        return self._summed(constant, slope)

    def _lagrangian_cut(
        self, up: np.ndarray, head: np.ndarray, heads: np.ndarray, islands: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By node, a constant and a slope: a region cut off costs its bound, less what lines below it can bring."""
        forest, bound = self._forest, np.zeros(len(up))
        price = np.zeros(len(up), dtype=np.intp)
        bound[heads], price[heads] = self.islands.bound[islands], self.islands.price[islands]
        edges = heads[forest.depths[0].stop :]
        above = head[forest.parent[edges]]
        spare = self.islands.spare[forest.bus[edges], forest.level[edges], price[above]]
        relief = np.minimum(spare, bound[above])
        counts = bound * (1 - up) > np.bincount(above, relief * up[edges], len(up))
        bound *= counts
        slope = -bound
        slope[edges] -= relief * counts[above]
        return bound, slope

    @cached_property
    def _deficits(self) -> DeficitCuts | None:
        islands, forest = self.islands, self._forest
        if not islands.generators:
            return None
        deficits, load_mw = DeficitCuts(forest, islands.feed == "island"), islands.feeder.load_mw
        classes = spread(np.unique(islands.weights[load_mw > 0]), _MOST_CLASSES)
        for least, step in zip(classes, np.diff(classes, prepend=0.0), strict=True):
            mw = forest.sums(load_mw * (islands.weights >= least)) * islands.levels[forest.level]
            deficits.add_class(step, mw - forest.sums(islands.supply[0]))
        return deficits

    def _summed(self, constant: np.ndarray, slope: np.ndarray) -> BendersCuts:
        width = 3 * self.lines + 2
        cells = self._group * width + self._column
        slopes = np.bincount(cells, slope * self._weight, self.groups * width).reshape(-1, width)
        return BendersCuts(np.bincount(self._group, constant * self._weight) + slopes[:, -2], slopes[:, :-2])

    def _up(self, point: np.ndarray) -> np.ndarray:
        return np.append(point, (1.0, 0.0))[self._column]

    def _islands_of(self, measures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        head = self._forest.heads(self._up(as_point(measures)) == 0)
        return self.islands.find(self._forest, self._hashes, head)
