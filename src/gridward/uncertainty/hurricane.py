"""The uncertainty set of Yuan et al. (2016): a hurricane crosses one zone in each period, an N-k budget in each."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from gridward.grid.feeder.model import Feeder

Damage = tuple[tuple[int, ...], ...]  # the lines that fail in each period

_KM_PER_DEGREE = 111.195


@dataclass(frozen=True)
class Zone:
    lines: tuple[int, ...]
    failures: int  # at most
    hours: float = 1.0


@dataclass(frozen=True)
class Hurricane:
    """A line may lie in several zones. Once it has failed it stays down."""

    zones: tuple[Zone, ...]

    @cached_property
    def hours(self) -> np.ndarray:
        return np.array([zone.hours for zone in self.zones])

    @property
    def no_damage(self) -> Damage:
        return ((),) * len(self.zones)

    @property
    def exposed(self) -> list[int]:
        return sorted({line for zone in self.zones if zone.failures for line in zone.lines})

    def after_hardening(self, hardened: Iterable[int]) -> "Hurricane":
        safe = set(hardened)
        return Hurricane(
            tuple(replace(zone, lines=tuple(sorted(set(zone.lines) - safe))) for zone in self.zones)
        )

    def count(self) -> int:
        """An upper bound on the number of damages in the set."""
        return math.prod(
            sum(math.comb(len(zone.lines), size) for size in range(min(zone.failures, len(zone.lines)) + 1))
            for zone in self.zones
        )

    def every_damage(self, so_far: Damage = ()) -> Iterator[Damage]:
        if len(so_far) == len(self.zones):
            yield so_far
            return
        zone = self.zones[len(so_far)]
        standing = sorted(set(zone.lines).difference(*so_far))
        for size in range(min(zone.failures, len(standing)) + 1):
            for lines in combinations(standing, size):
                yield from self.every_damage((*so_far, lines))


def down_by_period(damage: Damage) -> list[frozenset[int]]:
    return [frozenset().union(*damage[: period + 1]) for period in range(len(damage))]


def without(damage: Damage, lines: Iterable[int]) -> Damage:
    spared = set(lines)
    return tuple(tuple(line for line in failed if line not in spared) for failed in damage)


def distances(feeder: Feeder, eyes: np.ndarray, in_degrees: bool) -> np.ndarray:
    """From each position of the eye to the middle of each line: in km, or else in the coordinates' unit."""
    middles = (feeder.coordinates[feeder.lines.upstream] + feeder.coordinates[feeder.lines.downstream]) / 2
    offsets = middles[None] - eyes[:, None]
    if in_degrees:
        latitude = np.radians(middles[None, :, 1] + eyes[:, None, 1]) / 2
        offsets[..., 0] = ((offsets[..., 0] + 180) % 360 - 180) * np.cos(latitude)
        offsets *= _KM_PER_DEGREE
    return np.hypot(offsets[..., 0], offsets[..., 1])
