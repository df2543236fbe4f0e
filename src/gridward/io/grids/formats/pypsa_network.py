"""A PyPSA network's tables, from either kind of export, with its time series taken at one snapshot."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Protocol

import numpy as np

from gridward.errors import InputError
from gridward.grid.model import bus_id
from gridward.io.grids.draft import Draft
from gridward.io.numbers import is_gap
from gridward.io.table import Table

SEVERAL_SCENARIOS = "holds several scenarios; export one with n.get_scenario"
_SNAPSHOTS_AT_ONCE = 256
_NAMED_BUSES = {
    **dict.fromkeys(("lines", "transformers", "links", "processes"), ("bus0", "bus1")),
    **dict.fromkeys(("loads", "generators", "shunt_impedances", "storage_units", "stores"), ("bus",)),
}


@dataclass(frozen=True)
class Series:
    label: str
    names: list[str]
    snapshots: list[str]
    values: np.ndarray  # by snapshot and name, with NaN for a gap


class Export(Protocol):
    """Its parts are called as PyPSA's CSV files are: "loads", "loads-p_set"."""

    parts: list[str]

    def table(self, part: str, required: tuple[str, ...]) -> Table: ...

    def series(self, part: str) -> Series: ...


def names_of(table: Table) -> list[str]:
    return table.texts("name") if table.has("name") else table.texts(0)


@dataclass
class Network:
    """While `choose_peak` runs, `snapshot` is a range, and whatever varies in time has a row for each."""

    export: Export
    draft: Draft
    snapshot: int | slice = 0
    _tables: dict[str, Table] = field(default_factory=dict)
    _series: dict[str, tuple[Series, list[int]]] = field(default_factory=dict)
    _columns: dict[tuple[str, str], np.ndarray] = field(default_factory=dict)

    def table(self, kind: str) -> Table:
        """A component's table; PyPSA writes none where there is no such component."""
        if kind not in self._tables:
            table = Table(self.draft.name, (), [], [], ",")
            if kind in self.export.parts:
                table = self.export.table(kind, _NAMED_BUSES.get(kind, ()))
            self._tables[kind] = replace(table, problems=self.draft.problems)
        return self._tables[kind]

    def note(self, kind: str, which: np.ndarray, what: str) -> None:
        self.draft.note(compress(names_of(self.table(kind)), which), what)

    def static(self, kind: str, attribute: str, default: float) -> np.ndarray:
        """An attribute's numbers. A blank is PyPSA's default, but a failed formula is refused."""
        if (kind, attribute) not in self._columns:
            table = self.table(kind)
            self._columns[kind, attribute] = table.amounts(attribute, default)
            for row, cell in enumerate(table.texts(attribute)):
                if cell.startswith("#") and is_gap(cell):
                    table.refuse(row, attribute, f'"{cell}" is not a number')
        return self._columns[kind, attribute]

    def flags(self, kind: str, attribute: str, default: bool) -> np.ndarray:
        if (kind, attribute) not in self._columns:
            self._columns[kind, attribute] = np.array(self.table(kind).flags(attribute, default), dtype=bool)
        return self._columns[kind, attribute]

    def values(self, kind: str, attribute: str, default: float) -> np.ndarray:
        """An attribute at the snapshot: its time series where it has one, else its static value."""
        static = self.static(kind, attribute, default)
        if (part := f"{kind}-{attribute}") not in self.export.parts:
            return static
        series, rows = self._read_series(kind, part)
        if not series.snapshots:
            return static
        given = series.values[self.snapshot]
        # A gap in a set point means that there is none. Every load counts towards the peak.
        if not math.isnan(default) and (kind == "loads" or isinstance(self.snapshot, int)):
            first = self.snapshot if isinstance(self.snapshot, int) else self.snapshot.start
            self.draft.problems += [
                f'{series.label}, column "{series.names[column]}": has no value at {self._time(first + row)}'
                for row, column in np.argwhere(np.isnan(np.atleast_2d(given)))[:20]
            ]
        values = np.tile(static, (*given.shape[:-1], 1))
        values[..., rows] = given if math.isnan(default) else np.where(np.isnan(given), static[rows], given)
        return values

    def active(self, kind: str) -> np.ndarray:
        return self.flags(kind, "active", True) & self._in_its_lifetime(kind)

    def size(self, kind: str, nominal: str, stated: np.ndarray | None = None) -> np.ndarray:
        """The nominal power; where it is extendable, the optimal one or else the nearest that is allowed."""
        stated = self.static(kind, nominal, 0.0) if stated is None else stated
        if self._is_solved(kind, nominal):
            extended = np.maximum(self.static(kind, f"{nominal}_opt", 0.0), 0.0)  # a solver leaves -1e-12
        else:
            least, most = (
                self.static(kind, f"{nominal}_min", 0.0),
                self.static(kind, f"{nominal}_max", np.inf),
            )
            fixed = self.static(kind, f"{nominal}_set", math.nan)
            extended = np.where(np.isnan(fixed), np.clip(stated, least, most), fixed)
        return np.where(self.flags(kind, f"{nominal}_extendable", False), extended, stated)

    def is_unsized(self, kind: str, nominal: str) -> np.ndarray:
        """Whether each component's size is still for an optimisation to choose."""
        return self.flags(kind, f"{nominal}_extendable", False) & (not self._is_solved(kind, nominal))

    def power_range(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each generator or link can be dispatched at, before its sign."""
        size = self.size(kind, "p_nom")
        least = product(size, self.values(kind, "p_min_pu", 0.0))
        most = product(size, self.values(kind, "p_max_pu", 1.0))
        can_stop = self.flags(kind, "committable", False)
        return np.where(can_stop, np.minimum(least, 0), least), np.where(can_stop, np.maximum(most, 0), most)

    def note_sizes_and_lifetimes(self, kind: str, nominal: str) -> None:
        taken = f"{nominal}_set, or else {nominal} within {nominal}_min and {nominal}_max"
        taken = f"{nominal}_opt" if self._is_solved(kind, nominal) else taken
        extendable = self.flags(kind, f"{nominal}_extendable", False) & self.active(kind)
        self.note(kind, extendable, f"extendable {kind}, taken at {taken}")
        if self._periods.size:
            what = f"{kind} not yet built or already retired in {self._periods[self.snapshot]:g}, left out"
            self.note(kind, ~self._in_its_lifetime(kind), what)

    def choose_peak(self, total_load_mw: Callable[[], np.ndarray]) -> None:
        """Move to the first of the snapshots with the highest load, and say which that is."""
        self.snapshot = slice(0, 1)
        total_load_mw()  # reads the series, which count the snapshots where no table does
        count = len(self._series_snapshots) or len(self.table("snapshots")) or 1
        total = np.zeros(count)
        for start in range(0, count, _SNAPSHOTS_AT_ONCE):
            self.snapshot = slice(start, start + _SNAPSHOTS_AT_ONCE)
            total[self.snapshot] = total_load_mw()
        self.snapshot = int(np.nan_to_num(total, nan=-math.inf).argmax())
        if count > 1:
            varies = total.min() < total.max()
            why = f"which has the highest load of the {count:,} snapshots" if varies else "as no load varies"
            self.draft.notes.append(f"time series are taken at {self._time(self.snapshot)}, {why}")
        if self._periods.size:
            others = np.setdiff1d(self._periods, self._periods[self.snapshot])
            self.draft.note((f"{year:g}" for year in others), "investment periods that are not studied")

    @cached_property
    def electric_buses(self) -> set[str]:
        return {bus_id(bus.name) for bus in self.draft.buses if bus.in_service}

    def is_electric(self, kind: str, attribute: str = "bus") -> np.ndarray:
        """Whether each component's bus carries electricity."""
        if (kind, attribute) not in self._columns:
            found = [bus in self.electric_buses for bus in self.table(kind).ids(attribute)]
            self._columns[kind, attribute] = np.array(found, dtype=bool)
        return self._columns[kind, attribute]

    @cached_property
    def _periods(self) -> np.ndarray:
        """Each snapshot's year, if the network has investment periods."""
        snapshots = self.table("snapshots")
        return snapshots.numbers("period") if snapshots.has("period") else np.zeros(0)

    def _in_its_lifetime(self, kind: str) -> np.ndarray:
        if not self._periods.size or kind in ("loads", "shunt_impedances"):
            return np.ones(len(self.table(kind)), dtype=bool)
        year, built = self._periods[self.snapshot, None], self.static(kind, "build_year", 0.0)
        return (built <= year) & (year < built + self.static(kind, "lifetime", math.inf))

    def _is_solved(self, kind: str, nominal: str) -> bool:
        # An export leaves out optimal sizes that are all 0, but keeps the objective.
        has_objective = not all(map(is_gap, self.table("network").texts("objective")))
        return has_objective or bool(self.static(kind, f"{nominal}_opt", 0.0).any())

    @property
    def _series_snapshots(self) -> list[str]:
        return next((series.snapshots for series, _ in self._series.values() if series.snapshots), [])

    def _time(self, snapshot: int) -> str:
        times, keys = self.table("snapshots").texts(("snapshot", "timestep", "name")), self._series_snapshots
        if keys and len(times) != len(keys):
            return keys[snapshot]
        time = (times[snapshot] if times else "") or (keys[snapshot] if keys else "the first snapshot")
        return f"{time} of period {self._periods[snapshot]:g}" if self._periods.size else time

    def _read_series(self, kind: str, part: str) -> tuple[Series, list[int]]:
        """The series, and the component of each of its columns."""
        if part not in self._series:
            series, table = self.export.series(part), self.table(kind)
            self._check_snapshots(series)
            rows = {name: row for row, name in enumerate(names_of(table))}
            if unknown := [name for name in series.names if name not in rows]:
                home = f"{kind}.csv" if series.label.endswith(".csv") else kind
                raise InputError(f'{series.label}, column "{unknown[0]}": is not in {home}')
            self._series[part] = series, [rows[name] for name in series.names]
        return self._series[part]

    def _check_snapshots(self, series: Series) -> None:
        count, listed = len(series.snapshots), len(self.table("snapshots"))
        for other, _ in self._series.values():
            if count and other.snapshots and other.snapshots != series.snapshots:
                raise InputError(f"{series.label}: its snapshots are not those of {other.label}")
        is_past_its_end = isinstance(self.snapshot, int) and self.snapshot >= count
        if count and count != listed and (self._periods.size or is_past_its_end):
            raise InputError(f"{series.label}: has {count:,} snapshots, but the network has {listed:,}")


def product(size: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The product, in which no share of an infinite size is 0."""
    return np.where((share == 0) | (size == 0), 0.0, size * share)
