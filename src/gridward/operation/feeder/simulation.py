"""Monte Carlo simulation of a fixed plan on sampled storms: what is not served, when and where."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridward.operation.feeder.forest import Forest
from gridward.operation.feeder.islands import Islands
from gridward.uncertainty.storms.damage import lines_up

_SAME = 1e-7


@dataclass(frozen=True, eq=False)
class StormTrials:
    """The first two are by storm. The others are means over the storms."""

    weighted_mwh: np.ndarray
    shed_mwh: np.ndarray
    shed_mw_by_hour: np.ndarray
    shed_mwh_by_bus: np.ndarray
    hours_dark: np.ndarray  # by bus; an hour counts by the share of the bus's load that is shed
    hours_cut_off: np.ndarray  # by bus: from the substation

    @classmethod
    def joined(cls, parts: Sequence["StormTrials"]) -> "StormTrials":
        columns = list(zip(*(vars(part).values() for part in parts), strict=True))
        counts = [len(part.shed_mwh) for part in parts]
        means = (np.average(column, axis=0, weights=counts) for column in columns[2:])
        return cls(np.concatenate(columns[0]), np.concatenate(columns[1]), *means)


class Simulator:
    def __init__(self, islands: Islands) -> None:
        self._islands = islands
        self._dispatched: dict[int, np.ndarray] = {}

    def run(self, measures: np.ndarray, storms: np.ndarray) -> StormTrials:
        """`storms` is as `Storm.sample` gives it."""
        islands, feeder = self._islands, self._islands.feeder
        count, hours, lines = storms.shape
        up = np.ascontiguousarray(lines_up(storms, measures).reshape(count * hours, lines).T)
        forest = Forest(feeder, up, ~up, np.tile(islands.level_of_hour, count))
        _, met = islands.find(forest, forest.sums(islands.hashes), np.arange(len(forest)))
        distinct, which, times = np.unique(met, return_inverse=True, return_counts=True)
        members = islands.members(distinct)
        load_mw = members * feeder.load_mw * islands.levels[islands.level[distinct], None]
        share = self._share_shed(distinct, members, load_mw)
        is_cut_off = ~members[:, [substation.bus for substation in feeder.substations]].any(axis=1)
        weighted = np.bincount(forest.hour // hours, islands.cost(met))
        shed_mw = np.bincount(forest.hour, (share * load_mw).sum(axis=1)[which]).reshape(count, hours)
        by_bus = np.array([times @ (share * load_mw), times @ share, (times * is_cut_off) @ members])
        return StormTrials(weighted, shed_mw.sum(axis=1), shed_mw.mean(axis=0), *by_bus / count)

    def _share_shed(self, distinct: np.ndarray, members: np.ndarray, load_mw: np.ndarray) -> np.ndarray:
        """By island and bus. Where only MW are short, loads of equal priority share alike; else the LP decides."""
        islands = self._islands
        ranks, rank = np.unique(-islands.weights, return_inverse=True)
        by_rank = load_mw @ (rank[:, None] == np.arange(len(ranks)))
        supply = members @ islands.supply[0]
        short = np.clip(by_rank.cumsum(axis=1) - supply[:, None], 0.0, by_rank)
        share = _ratio(_ratio(short, by_rank)[:, rank] * load_mw, load_mw)
        cost, whole = islands.cost(distinct), load_mw @ islands.weights
        is_other = np.abs((share * load_mw) @ islands.weights - cost) > _SAME * cost + 1e-12 * whole
        if islands.feed == "downstream":
            is_other |= (cost > 0) & (supply > 0)
        for row in np.flatnonzero(is_other):
            if (island := int(distinct[row])) not in self._dispatched:
                self._dispatched[island] = _ratio(islands.shed_by_bus(island), load_mw[row])
            share[row] = self._dispatched[island]
        return np.where(supply[:, None] > 0, share, members)  # with no source, a bus without load is dark too


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)
