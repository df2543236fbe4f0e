"""What every grid reader fills in, and how it is checked and becomes a Grid."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.grid.model import Branches, Build, Buses, Capacity, Grid, Rating, Units, branch_name, bus_id
from gridward.grid.topology import components
from gridward.io.grids.shifts import without_vector_groups

MAX_BUSES = 100_000
MAX_BRANCHES = 500_000
MAX_PARALLEL = 100
MAX_MW = 1e9
_PLACEHOLDER_RATINGS_MW = (9900.0, 9999.0, 99999.0, 999999.0)
_SAME_LEVEL = 1.1  # neighbours may call one voltage 380 and 400 kV
_NEAR_ZERO_REACTANCE = 1e-6  # of the median; keeps Kirchhoff's voltage law defined for a bus coupler


@dataclass(frozen=True)
class DraftBus:
    where: str
    name: str
    in_service: bool = True
    coordinates: tuple[float, float] = (math.nan, math.nan)
    is_star_point: bool = False  # made up for a three-winding transformer
    voltage_limits_pu: tuple[float, float] = (math.nan, math.nan)


@dataclass(frozen=True)
class DraftLoad:
    where: str
    bus: str
    mw: float
    mvar: float = 0.0


@dataclass(frozen=True)
class DraftUnit:
    where: str
    name: str
    bus: str
    max_mw: float
    set_point_mw: float | None = None
    in_service: bool = True
    is_weather_driven: bool = False
    max_mvar: float = math.nan
    held_voltage_pu: float | None = None  # only a substation holds one


@dataclass(frozen=True)
class Wire:
    """What a feeder needs of a branch beyond DC flow. The impedance is per unit on 1 MVA, at the to bus."""

    resistance_pu: float
    reactance_pu: float
    tap_ratio: float = 1.0  # from voltage over to voltage, with no load
    length_km: float = math.nan
    build: Build = "overhead"
    tap_range: float = 0.0  # how far a regulator can move the voltage, either way

    @property
    def admittance_pu(self) -> complex:
        return 1 / (complex(self.resistance_pu, self.reactance_pu) or 1e-12)


@dataclass(frozen=True)
class DraftBranch:
    where: str
    from_bus: str
    to_bus: str
    reactance_rad_per_mw: float
    rating_mw: float  # 0, NaN or a placeholder means unlimited
    shift_deg: float = 0.0
    in_service: bool = True
    emergency_rating_mw: float = math.nan
    stated_circuit: str = ""  # where the file has its own ids for parallel circuits
    wire: Wire | None = None
    length_km: float = math.nan  # these two where there is no wire
    build: Build = "overhead"


@dataclass
class Draft:
    """A grid as its file has it. Each part's `where` names its place in the file, for errors."""

    name: str
    buses: list[DraftBus] = field(default_factory=list)
    loads: list[DraftLoad] = field(default_factory=list)
    units: list[DraftUnit] = field(default_factory=list)
    branches: list[DraftBranch] = field(default_factory=list)
    closed_switches: list[tuple[str, str]] = field(default_factory=list)
    capacitors: list[DraftLoad] = field(default_factory=list)  # mvar is what each can give
    base_kv: dict[str, float] = field(default_factory=dict)  # by bus, where the file has it
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    has_placeholder_ratings: bool = True  # whether 9999 and the like mean unlimited in this format

    def note(self, parts: Iterable[str], what: str) -> None:
        """Add a note that counts and lists these parts, if there are any."""
        if names := list(parts):
            self.notes.append(f"{what} ({len(names):,}): {listing(names)}")

    def branch_labels(self) -> list[tuple[str, str, int]]:
        """Each branch's ends and circuit. Parallel circuits are numbered in file order, in service or not."""
        circuits: Counter[frozenset[str]] = Counter()
        labels = []
        for branch in self.branches:
            ends = bus_id(branch.from_bus), bus_id(branch.to_bus)
            circuits[frozenset(ends)] += 1
            labels.append((*ends, circuits[frozenset(ends)]))
        return labels

    def finish(self, capacity: Capacity = "max", rating: Rating = "normal") -> Grid:
        """The checked grid, or one error with every problem found."""
        check_size(self.name, len(self.buses), len(self.branches))
        raise_problems(list(dict.fromkeys([*self.problems, *_bus_problems(self), *_number_problems(self)])))
        buses, places = self._buses()
        units, branches = self._units(places, capacity), self._branches(places, rating)
        alone = np.setdiff1d(np.flatnonzero(buses.load_mw), [branches.from_bus, branches.to_bus])
        self.note([buses.names[place] for place in alone], "buses with load but no branch in service")
        if not units.capacity_mw.any():
            self.notes.append("no unit in service can give any power")
        return Grid(self.name, buses, units, branches, tuple(self.notes))

    def _buses(self) -> tuple[Buses, dict[str, int]]:
        idle = [bus.name for bus in self.buses if not bus.in_service]
        self.note(idle, "buses out of service, with all on them")
        live = [bus for bus in self.buses if bus.in_service]
        order = {bus_id(bus.name): place for place, bus in enumerate(live)}
        pairs = ((bus_id(one), bus_id(other)) for one, other in self.closed_switches)
        joined = components(len(live), ((order[a], order[b]) for a, b in pairs if a in order and b in order))
        leaders, merged = np.unique(joined, return_inverse=True)
        places = {name: int(merged[place]) for name, place in order.items()}
        names = tuple(bus_id(live[leader].name) for leader in leaders)
        aliases = {name: place for name, place in places.items() if name != names[place]}
        self.note(aliases, "buses joined to another by a closed switch")
        load_mw, negative_mw = np.zeros(len(names)), np.zeros(len(names))
        for load in self.loads:
            if (place := places.get(bus_id(load.bus))) is not None:
                (load_mw if load.mw > 0 else negative_mw)[place] += abs(load.mw)
        self.note(compress(names, negative_mw), "negative loads, taken as supply, at buses")
        coordinates = np.array([live[leader].coordinates for leader in leaders], dtype=float)
        stars = tuple(bus_id(bus.name) for bus in live if bus.is_star_point)
        self.note(stars, "buses added as the star points of three-winding transformers")
        return Buses(names, load_mw, negative_mw, coordinates, aliases, stars), places

    def _units(self, places: dict[str, int], capacity: Capacity) -> Units:
        self.note([unit.name for unit in self.units if not unit.in_service], "units out of service")
        units = [unit for unit in self.units if unit.in_service and bus_id(unit.bus) in places]
        limits = np.array([unit.max_mw for unit in units], dtype=float)
        if capacity == "dispatch":
            unset = [unit.name for unit in units if unit.set_point_mw is None]
            self.note(unset, "units with no set point, which may give their maximum")
            limits[:] = [unit.max_mw if unit.set_point_mw is None else unit.set_point_mw for unit in units]
        limits[limits >= MAX_MW] = math.inf
        names = tuple(unit.name for unit in units)
        self.note(compress(names, np.isinf(limits)), "sources with no limit")
        self.note(compress(names, limits < 0), "units that only consume, left out")
        is_weather_driven = np.array([unit.is_weather_driven for unit in units], dtype=bool)
        weather = compress(names, is_weather_driven & (limits > 0))
        self.note(weather, "wind and solar units, counted as firm supply unless a record replaces them")
        buses = np.array([places[bus_id(unit.bus)] for unit in units], dtype=int)
        return Units(names, buses, np.maximum(limits, 0.0), is_weather_driven)

    def _branches(self, places: dict[str, int], rating: Rating) -> Branches:
        every = self.branch_labels()
        circuits = Counter(frozenset(label[:2]) for label in every)
        live, labels = [], []
        idle = defaultdict(list)
        for branch, label in zip(self.branches, every, strict=True):
            start, end, _ = label
            if not (branch.in_service and start in places and end in places):
                idle["branches out of service"].append(label)
            elif places[start] == places[end]:
                idle["branches with both ends at one bus, left out"].append(label)
            else:
                live.append(branch)
                labels.append(label)
        renumbered = [
            f'{branch_name(*label)} is the file\'s circuit "{branch.stated_circuit}"'
            for branch, label in zip(live, labels, strict=True)
            if circuits[frozenset(label[:2])] > 1 and bus_id(branch.stated_circuit) not in ("", str(label[2]))
        ]
        self.note(renumbered, "parallel circuits are numbered in file order")
        for reason, left_out in idle.items():
            self.note([branch_name(*label) for label in left_out], reason)
        names = np.array([branch_name(*label) for label in labels], dtype=object)
        starts = np.array([places[start] for start, _, _ in labels], dtype=int)
        ends = np.array([places[end] for _, end, _ in labels], dtype=int)
        stated_deg = np.array([branch.shift_deg for branch in live], dtype=float)
        shift_deg = without_vector_groups(starts, ends, stated_deg)
        self.note(names[shift_deg != stated_deg], "vector-group shifts that change no flow, dropped")
        return Branches(
            tuple(labels),
            starts,
            ends,
            self._reactances(np.array([branch.reactance_rad_per_mw for branch in live], dtype=float), names),
            np.radians(shift_deg),
            self._ratings(live, names, rating),
            tuple(label for left_out in idle.values() for label in left_out),
            *self._construction(live, labels),
        )

    def _construction(
        self, live: list[DraftBranch], labels: list[tuple[str, str, int]]
    ) -> tuple[np.ndarray, np.ndarray, tuple[Build, ...]]:
        """Each branch's voltage, length and build. One that joins two levels of voltage is a transformer."""
        known = {bus_id(bus): kv for bus, kv in self.base_kv.items() if kv > 0}
        stars = {bus_id(bus.name) for bus in self.buses if bus.is_star_point}
        start, end = np.reshape(
            [known.get(bus, math.nan) for label in labels for bus in label[:2]], (-1, 2)
        ).T
        kv, parts = np.fmax(start, end), [branch.wire or branch for branch in live]
        transforms = kv > _SAME_LEVEL * np.fmin(start, end)
        builds: list[Build] = [
            "equipment" if transforms[place] or stars.intersection(labels[place][:2]) else part.build
            for place, part in enumerate(parts)
        ]
        km = np.array([part.length_km for part in parts], dtype=float)
        # A pandapower case that was converted from per-unit data has every line 1 km long.
        if any(branch.wire for branch in live) and (km[km > 0] == 1).all():
            km[:] = math.nan
        return kv, km, tuple(builds)

    def _reactances(self, reactance: np.ndarray, names: np.ndarray) -> np.ndarray:
        sizes = np.sort(np.abs(reactance[reactance != 0]))
        least = _NEAR_ZERO_REACTANCE * (sizes[len(sizes) // 2] if len(sizes) else 1.0)
        tiny = np.abs(reactance) < least
        self.note(names[tiny], "branches with no reactance, given a millionth of the median")
        self.note(names[reactance <= -least], "branches with negative reactance, kept so")
        return np.where(tiny, least, reactance)

    def _ratings(self, live: list[DraftBranch], names: np.ndarray, rating: Rating) -> np.ndarray:
        limits = real_ratings([branch.rating_mw for branch in live], self.has_placeholder_ratings)
        if rating == "emergency":
            emergency = real_ratings([branch.emergency_rating_mw for branch in live])
            missing = np.isinf(emergency) & np.isfinite(limits)
            self.note(names[missing], "branches with no emergency rating, held to their normal one")
            limits = np.where(missing, limits, emergency)
        unrated = np.isinf(limits)
        if len(limits) and unrated.all():
            self.notes.append(
                "no branch has a real rating (each is 0, missing or a placeholder), so flows are unlimited "
                "and only islands shed load"
            )
        else:
            self.note(names[unrated], "branches with no real rating, taken as unlimited")
        return limits


def real_ratings(ratings_mw: Sequence[float] | np.ndarray, has_placeholders: bool = True) -> np.ndarray:
    """The ratings, with infinity for each that is 0, missing or a placeholder."""
    ratings = np.asarray(ratings_mw, dtype=float)
    is_placeholder = np.isclose(ratings[:, None], _PLACEHOLDER_RATINGS_MW, rtol=1e-6).any(axis=1)
    return np.where(
        (is_placeholder & has_placeholders) | ~(ratings > 0) | (ratings >= 1e6), math.inf, ratings
    )


def check_size(name: str, buses: int, branches: int) -> None:
    for count, limit, what in ((buses, MAX_BUSES, "buses"), (branches, MAX_BRANCHES, "branches")):
        if count > limit:
            raise InputError(f"{name}: {count:,} {what} is past the limit of {limit:,}")


def _bus_problems(draft: Draft) -> Iterator[str]:
    known: set[str] = set()
    for bus in draft.buses:
        name = bus_id(bus.name)
        if not name:
            yield f"{bus.where}: the bus has no name or number"
        elif name in known:
            yield f'{bus.where}: bus "{bus.name}" is listed twice'
        known.add(name)
    if not any(bus.in_service for bus in draft.buses):
        yield f"{draft.name}: has no bus in service"
    uses = [(part.where, part.bus) for parts in (draft.loads, draft.units) for part in parts]
    uses += [(branch.where, end) for branch in draft.branches for end in (branch.from_bus, branch.to_bus)]
    uses += [(f"{draft.name}, a switch", end) for switch in draft.closed_switches for end in switch]
    yield from (f'{where}: there is no bus "{bus}"' for where, bus in uses if bus_id(bus) not in known)


def _number_problems(draft: Draft) -> Iterator[str]:
    numbers = [(load.where, "load", load.mw) for load in draft.loads]
    for unit in (unit for unit in draft.units if unit.in_service):
        numbers += [(unit.where, "set point", unit.set_point_mw or 0.0)]
        numbers += [(unit.where, "maximum", 0.0 if unit.max_mw > MAX_MW else unit.max_mw)]
    for branch in (branch for branch in draft.branches if branch.in_service):
        numbers += [(branch.where, "reactance", branch.reactance_rad_per_mw)]
        numbers += [(branch.where, "phase shift", branch.shift_deg)]
        ratings = (branch.rating_mw, branch.emergency_rating_mw)
        yield from (f"{branch.where}: the rating {mw:g} is negative" for mw in ratings if mw < 0)
    # A cell that a reader has already refused arrives here as NaN.
    refused = {problem.partition(", column ")[0] for problem in draft.problems}
    for where, what, value in numbers:
        if not abs(value) <= MAX_MW and where not in refused:
            yield f"{where}: the {what} is {value:g}, which is no usable number"
