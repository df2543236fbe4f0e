"""What storms can break, what can be bought against them, and a weighted sample of the damage."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from gridward.io.arrays import read_arrays, write_arrays

PLANNING, CHECKING, EVALUATION = range(3)  # independent streams, even from one seed
AS_IT_IS = 0  # the state of an asset with no measure


@dataclass(frozen=True)
class Asset:
    """One thing that can break, and the positions in the grid of all that is out while it is broken."""

    name: str
    kind: str  # "line", "transformer" or "substation"
    asset_class: str = ""
    length_km: float = 0.0  # NaN if unknown
    branches: tuple[int, ...] = ()  # for a substation, all that end at its buses
    units: tuple[int, ...] = ()
    buses: tuple[int, ...] = ()


@dataclass(frozen=True)
class Option:
    """A measure on an asset. At most one per asset is taken."""

    asset: int
    measure: str
    state: int  # its column in a sample's tables, from 1
    cost: float
    years: float | None = None  # its life; None for that of the study's economics


@dataclass(frozen=True)
class Project:
    """Options that are bought together. Each option is in one project, and a plan is a set of projects."""

    name: str
    options: tuple[int, ...]
    forced: bool | None = None  # True: in every plan; False: in none


@dataclass(frozen=True)
class Event:
    """A storm of the catalogue, a footprint, or an event of the user's table."""

    name: str
    per_year: float
    date: datetime | None = None  # UTC, when it is at its worst on the grid


@dataclass(frozen=True, eq=False)
class DamageSample:
    """Sampled storms, weighted so that `per_year @ x` estimates a year's total of x without bias.

    A row is an asset that a storm breaks as it is; rows are sorted by storm, then asset. The tables have a
    column per state: `AS_IT_IS`, then each measure. A measure never makes a cell larger in `fails`,
    `repair_hours` or `crew_hours`, and all are zero where the asset stands. A storm may have no rows.
    """

    event: np.ndarray  # by storm, its place in the model's events
    per_year: np.ndarray  # by storm
    stratum: np.ndarray  # by storm; a whole sample has two or three independent draws of each
    storm: np.ndarray  # by row
    asset: np.ndarray  # by row
    fails: np.ndarray  # by row and state
    repair_hours: np.ndarray  # by row and state, with unlimited crews
    crew_hours: np.ndarray  # by row and state; the asset can use crew_hours / repair_hours crews at once
    repair_cost: np.ndarray  # by row and state
    is_exact: bool = False  # the storms are all that can happen, so sums have no sampling error

    def __len__(self) -> int:
        return len(self.event)

    def rows(self, storm: int) -> slice:
        first, end = np.searchsorted(self.storm, [storm, storm + 1])
        return slice(int(first), int(end))

    def under(self, table: np.ndarray, states: np.ndarray) -> np.ndarray:
        """By row, one of the tables with each asset in its state (see `states_of`)."""
        return table[np.arange(len(self.asset)), states[self.asset]]

    def standard_error(self, by_storm: np.ndarray) -> float:
        """That of `per_year @ by_storm`, from the spread within strata. It needs a whole sample, not a part."""
        if self.is_exact or not len(self):
            return 0.0
        terms, stratum = self.per_year * by_storm, np.unique(self.stratum, return_inverse=True)[1]
        sizes = np.bincount(stratum)
        if sizes.min() < 2:
            return float("inf")
        spread = terms - (np.bincount(stratum, terms) / sizes)[stratum]
        return float(np.sqrt(np.sum(spread**2 * (sizes / (sizes - 1))[stratum])))

    def part(self, part: int, parts: int) -> "DamageSample":
        """One of `parts` consecutive runs of storms, numbered from 0 again, with their weights unchanged."""
        storms = share(len(self), part, parts)
        rows = slice(*np.searchsorted(self.storm, [storms.start, storms.stop]))
        cut = {name: getattr(self, name)[storms.start : storms.stop] for name in _BY_STORM}
        cut |= {name: getattr(self, name)[rows] for name in _BY_ROW}
        return replace(self, **cut | {"storm": cut["storm"] - storms.start})

    @staticmethod
    def join(parts: Sequence["DamageSample"]) -> "DamageSample":
        """The whole sample from its parts, in order."""
        whole = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _BY_STORM + _BY_ROW}
        firsts = np.cumsum([0, *map(len, parts[:-1])])
        storm = np.concatenate([part.storm + int(first) for part, first in zip(parts, firsts, strict=True)])
        return DamageSample(**whole | {"storm": storm}, is_exact=parts[0].is_exact)

    def save(self, path: Path) -> None:
        write_arrays(path, {field.name: getattr(self, field.name) for field in fields(self)})

    @staticmethod
    def load(path: Path) -> "DamageSample":
        arrays = read_arrays(path)
        return DamageSample(
            **{name: arrays[name] for name in _BY_STORM + _BY_ROW}, is_exact=bool(arrays["is_exact"])
        )


_BY_STORM = ("event", "per_year", "stratum")
_BY_ROW = ("storm", "asset", "fails", "repair_hours", "crew_hours", "repair_cost")


def share(count: int, part: int, parts: int) -> range:
    """The storms that one of several jobs takes."""
    return range(count * part // parts, count * (part + 1) // parts)


def states_of(taken: Iterable[Option], asset_count: int) -> np.ndarray:
    """By asset, its state under a plan that takes these options."""
    states = np.full(asset_count, AS_IT_IS)
    for option in taken:
        states[option.asset] = option.state
    return states
