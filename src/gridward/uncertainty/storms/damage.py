"""Storm scenarios: which lines are down in each hour, under each measure, with common random numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

MEASURES = ("none", "poles", "conductors", "both")  # as numbers, 1 for poles plus 2 for conductors
NONE, POLES, CONDUCTORS, BOTH = range(4)
ALWAYS_UP = 0b1111
PLANNING, CHECKING, EVALUATION = range(3)  # independent streams, even from one seed
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Parts:
    """The poles, or the spans: how many each line has, and one's chance of failing in each hour."""

    counts: np.ndarray
    chance: np.ndarray
    upgraded_chance: np.ndarray  # never above `chance`
    repair_hours: int

    def down(self, draws: np.ndarray, is_upgraded: bool) -> np.ndarray:
        """Repairs run side by side, so a line is down until `repair_hours` after its latest failure."""
        chance = self.upgraded_chance if is_upgraded else self.chance
        fails = draws < 1 - (1 - chance[:, None]) ** self.counts
        so_far = fails.cumsum(axis=1, dtype=np.int16)
        down = so_far > 0
        down[:, self.repair_hours :] = so_far[:, self.repair_hours :] > so_far[:, : -self.repair_hours]
        return down


@dataclass(frozen=True, eq=False)
class Storm:
    wind_m_s: np.ndarray  # by hour
    length_km: np.ndarray  # by line, of what stands in the wind
    poles: Parts
    conductors: Parts

    def sample(self, count: int, seed: int, stream: int, replication: int = 0) -> np.ndarray:
        """By storm, hour and line, a number whose bit m is set if the line is up under measure m."""
        return np.concatenate(list(self.in_batches(count, draws_of(seed, stream, replication))))

    def in_batches(self, count: int, random: np.random.Generator) -> Iterator[np.ndarray]:
        """The next storms, a few at a time. They are the same however the count is split over calls."""
        shape = len(self.wind_m_s), len(self.poles.counts)
        at_once = max(_CELLS_AT_ONCE // max(shape[0] * shape[1], 1), 1)
        for first in range(0, count, at_once):
            draws = random.random((min(at_once, count - first), 2, *shape))
            poles = [self.poles.down(draws[:, 0], is_upgraded) for is_upgraded in (False, True)]
            spans = [self.conductors.down(draws[:, 1], is_upgraded) for is_upgraded in (False, True)]
            up = np.zeros(poles[0].shape, dtype=np.uint8)
            for measure in range(len(MEASURES)):
                up |= (~(poles[measure & 1] | spans[measure >> 1])).astype(np.uint8) << measure
            yield up


def draws_of(seed: int, stream: int, replication: int = 0) -> np.random.Generator:
    return np.random.default_rng([stream, replication, seed])


def lines_up(storms: np.ndarray, measures: np.ndarray) -> np.ndarray:
    """By storm, hour and line, whether it is up under a plan's measure for each line."""
    return (storms >> measures.astype(np.uint8) & 1).astype(bool)
