"""A hazard over a set of assets: what can be bought, and samples of the damage."""

from dataclasses import dataclass
from typing import Protocol

from gridward.uncertainty.storms.sample import Asset, DamageSample, Event, Option, Project


class Sampler(Protocol):
    @property
    def is_exact(self) -> bool: ...

    def sample(self, stream: int, seed: int, count: int, part: int, parts: int) -> DamageSample: ...


@dataclass(frozen=True, eq=False)
class DamageModel:
    assets: tuple[Asset, ...]
    options: tuple[Option, ...]
    projects: tuple[Project, ...]
    events: tuple[Event, ...]
    sampler: Sampler
    notes: tuple[str, ...] = ()  # what a reader of the report must know about the inputs

    @property
    def is_exact(self) -> bool:
        """Whether every sample is the same table of events, whatever its stream, seed and count."""
        return self.sampler.is_exact

    def sample(self, stream: int, seed: int, count: int, part: int = 0, parts: int = 1) -> DamageSample:
        """One part of a sample of `count` storms. The parts, joined, are the same however many there are."""
        return self.sampler.sample(stream, seed, count, part, parts)
