"""A hazard over a set of assets: what can be bought, and samples of the damage."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

from gridward.uncertainty.storms.projects import ProjectNames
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
    find_asset: Callable[[str, str], int] | None = None  # by any of its spellings, and the field for an error

    def projects_named(self, names: Iterable[str], where: str) -> list[int]:
        """A user's plan, from the names of projects, assets, or assets with their measures."""
        assert self.find_asset
        return ProjectNames(self.assets, self.options, self.projects, self.find_asset).plan(names, where)

    @property
    def is_exact(self) -> bool:
        """Whether every sample is the same table of events, whatever its stream, seed and count."""
        return self.sampler.is_exact

    def sample(self, stream: int, seed: int, count: int, part: int = 0, parts: int = 1) -> DamageSample:
        """One part of a sample of `count` storms. The parts, joined, are the same however many there are."""
        return self.sampler.sample(stream, seed, count, part, parts)
