"""The grid: buses, units and branches in service, under the user's own names."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NoReturn

import numpy as np

from gridward.errors import InputError, listing, nearest_hint

Capacity = Literal["max", "dispatch"]
Rating = Literal["normal", "emergency"]
Build = Literal["overhead", "underground", "equipment"]  # equipment: a transformer, a regulator or a switch


@dataclass(frozen=True, eq=False)
class Buses:
    names: tuple[str, ...]
    load_mw: np.ndarray
    negative_load_mw: np.ndarray  # an injection: the operator may use or curtail it
    coordinates: np.ndarray  # x and y per bus, NaN where the case has none
    aliases: dict[str, int] = field(default_factory=dict)  # buses joined to another by a closed switch
    star_points: tuple[str, ...] = ()  # not in the file: the middles of three-winding transformers


@dataclass(frozen=True, eq=False)
class Units:
    names: tuple[str, ...]
    bus: np.ndarray
    capacity_mw: np.ndarray  # infinite for an external grid with no stated limit
    is_weather_driven: np.ndarray  # the case marks it as wind or solar


@dataclass(frozen=True, eq=False)
class Branches:
    labels: tuple[tuple[str, str, int], ...]  # from bus, to bus and circuit, as the file has them
    from_bus: np.ndarray
    to_bus: np.ndarray
    reactance_rad_per_mw: np.ndarray  # times the tap ratio
    shift_rad: np.ndarray  # flow = (from angle − to angle − shift) / reactance
    rating_mw: np.ndarray  # infinite where unrated
    idle: tuple[tuple[str, str, int], ...] = ()  # in the file, but out of service
    # What storms need. Each is empty, or NaN for a branch, where the file does not say.
    kv: np.ndarray = field(default_factory=lambda: np.zeros(0))  # of the higher side
    length_km: np.ndarray = field(default_factory=lambda: np.zeros(0))
    builds: tuple[Build, ...] = ()

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(branch_name(*label) for label in self.labels)

    @cached_property
    def typical_reactance(self) -> float:
        """The median size, in radians per MW."""
        sizes = np.sort(np.abs(self.reactance_rad_per_mw))
        return float(sizes[len(sizes) // 2]) if len(sizes) else 1.0


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    buses: Buses
    units: Units
    branches: Branches
    notes: tuple[str, ...] = ()  # what the reader assumed or left out

    @cached_property
    def supply_mw(self) -> np.ndarray:
        """The most each bus can inject."""
        supply = self.buses.negative_load_mw.copy()
        np.add.at(supply, self.units.bus, self.units.capacity_mw)
        return supply

    def without_units(self, units: Iterable[int]) -> "Grid":
        capacity_mw = self.units.capacity_mw.copy()
        capacity_mw[list(units)] = 0.0
        return replace(self, units=replace(self.units, capacity_mw=capacity_mw))

    def bus(self, name: str | int, where: str) -> int:
        """The position of a bus; `where` names the field for an error."""
        place = self._bus_places.get(bus_id(name))
        if place is None:
            hint = nearest_hint(str(name), self._bus_places)
            raise InputError(f'{where}: {self.name} has no bus "{name}" in service{hint}')
        return place

    def branch(self, name: str, where: str) -> int:
        """The position of a branch written FROM-TO or FROM-TO#CIRCUIT, either way round."""
        readings = set()
        ends, mark, circuit = name.strip().rpartition("#")
        numbered = [(ends, int(circuit))] if mark and circuit.strip().isdecimal() and len(circuit) < 9 else []
        for text, number in [(name, 1), *numbered]:
            # A bus's own name may hold a dash, so try each.
            for cut in (place for place, letter in enumerate(text) if letter in "-–"):
                readings.add(_branch_key(text[:cut], text[cut + 1 :], number))
        known = sorted(readings & self._branch_places.keys())
        if len(known) > 1:
            raise InputError(
                f'{where}: "{name}" could mean {len(known)} branches; write it the other way round'
            )
        if not readings:
            raise InputError(f'{where}: "{name}" is not a branch; write FROM-TO, such as 15-21 or 15-21#2')
        if not known:
            self._refuse_branch(name, readings, where)
        place = self._branch_places[known[0]]
        if place is None:
            raise InputError(f"{where}: branch {name} is out of service in {self.name}")
        return place

    def branch_between(self, from_bus: str, to_bus: str, circuit: int, where: str) -> int | None:
        """The position of a branch given by its ends, or None if it is out of service."""
        key = _branch_key(from_bus, to_bus, circuit)
        if key not in self._branch_places:
            self._refuse_branch(branch_name(from_bus, to_bus, circuit), {key}, where)
        return self._branch_places[key]

    def _refuse_branch(self, name: str, readings: set[tuple[str, str, int]], where: str) -> NoReturn:
        ends = {end for reading in readings for end in reading[:2]}
        near = [
            (len(ends & {start, end}), known)
            for (start, end, _), known in zip(self.branches.labels, self.branches.names, strict=True)
        ]
        most = max((shared for shared, _ in near), default=0)
        hint = f"; nearest are {listing(known for shared, known in near if shared == most)}" if most else ""
        raise InputError(f'{where}: {self.name} has no branch "{name}"{hint}')

    @cached_property
    def _bus_places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.buses.names)} | self.buses.aliases

    @cached_property
    def _branch_places(self) -> dict[tuple[str, str, int], int | None]:
        places: dict[tuple[str, str, int], int | None] = {
            _branch_key(*label): None for label in self.branches.idle
        }
        return places | {_branch_key(*label): place for place, label in enumerate(self.branches.labels)}


def bus_id(name: object) -> str:
    """One spelling per bus: 7, 7.0 and " 7" are all "7"."""
    text = unicodedata.normalize("NFC", " ".join(str(name).split()))
    whole, point, fraction = text.partition(".")
    return whole if point and whole.isdecimal() and not fraction.strip("0") else text


def branch_name(from_bus: str, to_bus: str, circuit: int) -> str:
    return f"{from_bus}-{to_bus}" + (f"#{circuit}" if circuit != 1 else "")


def _branch_key(one_end: str, other_end: str, circuit: int) -> tuple[str, str, int]:
    first, second = sorted((bus_id(one_end), bus_id(other_end)))
    return first, second, circuit
