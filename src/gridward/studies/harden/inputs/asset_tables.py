"""A planner's tables about units, substations, shared towers and the map."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from gridward.errors import InputError, listing, nearest_hint, raise_problems
from gridward.grid.model import Grid, bus_id
from gridward.io.planner_tables import ENDS, Amount, listed_branches
from gridward.io.sheet import Sheet
from gridward.io.spellings import AT_BUS, BUS, UNIT, X, Y
from gridward.io.table import Table

Found = TypeVar("Found")
Groups = dict[str, tuple[int, ...]]

_UNIT = ("generator", "unit", *UNIT)
_SUBSTATION = ("substation", "station")
_TOWER = ("tower", "towers", "group", "corridor")


class UnitNames:
    """A unit is NAME, or `NAME at BUS` where names repeat, with #2, #3 for repeats at one bus."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self.full = grid, list[str]()
        self._units: dict[str, list[int]] = defaultdict(list)
        seen: Counter[str] = Counter()
        for unit, (name, bus) in enumerate(zip(grid.units.names, grid.units.bus, strict=True)):
            located = f"{name} at {grid.buses.names[bus]}"
            seen[located] += 1
            self.full.append(located + f"#{seen[located]}" * (seen[located] > 1))
            for spelling in {bus_id(name), bus_id(self.full[-1])}:
                self._units[spelling].append(unit)

    def find(self, name: str, where: str, bus: str = "") -> list[int]:
        """Every unit of this name, or only those at the bus."""
        at = self._grid.bus(bus, where) if bus else None
        named = self._units.get(bus_id(name)) or self._units.get(bus_id(name).removeprefix("unit "), [])
        if units := [unit for unit in named if at in (None, self._grid.units.bus[unit])]:
            return units
        hint = f" at bus {bus}" if named else nearest_hint(name, self._units)
        raise InputError(f'{where}: {self._grid.name} has no unit "{name}" in service{hint}')


def each_found(named: Iterable[tuple[str, str]], find: Callable[[str, str], Found]) -> list[Found]:
    """What each name, given with its place in a file, stands for. All bad names are reported at once."""
    found, problems = [], []
    for name, where in named:
        try:
            found.append(find(name, where))
        except InputError as error:
            problems.append(str(error))
    raise_problems(problems)
    return found


def read_units(sheet: Sheet, grid: Grid) -> set[int]:
    table = Table.with_columns(sheet, {"generator": _UNIT})
    return {unit for units in _units_by_row(table, grid) for unit in units}


def read_unit_amounts(sheet: Sheet, grid: Grid, amount: Amount) -> dict[int, float]:
    table = Table.with_columns(sheet, {"generator": _UNIT, amount.headings[0]: amount.headings})
    return _agreeing(table, _units_by_row(table, grid), amount)


def read_substations(sheet: Sheet, grid: Grid) -> Groups:
    """The buses of each substation. A bus with no substation beside it is one by itself."""
    table = Table.with_columns(sheet, {"bus": AT_BUS})
    buses, column = each_found(_cells(table, table.column(*AT_BUS)), grid.bus), table.find(*_SUBSTATION)
    names: dict[int, str] = {}
    for row, bus in enumerate(buses):
        name = ("" if column is None else bus_id(table.rows[row][column])) or grid.buses.names[bus]
        if names.setdefault(bus, name) != name:
            raise InputError(
                f"{table.where(row)}: bus {grid.buses.names[bus]} is already in substation {names[bus]}"
            )
    return _grouped((name, bus) for bus, name in sorted(names.items()))


def read_substation_amounts(
    sheet: Sheet, grid: Grid, substations: Groups, amount: Amount
) -> dict[int, float]:
    """By bus. A row names a substation, or any of its buses."""
    table = Table.with_columns(sheet, {"bus": AT_BUS + _SUBSTATION, amount.headings[0]: amount.headings})
    column = table.column(*AT_BUS, *_SUBSTATION)
    named = substations if column == table.find(*_SUBSTATION) else {}
    together = {bus: buses for buses in substations.values() for bus in buses}

    def find(name: str, where: str) -> Iterable[int]:
        return named.get(bus_id(name)) or together.get(grid.bus(name, where), ())

    return _agreeing(table, each_found(_cells(table, column), find), amount)


def read_towers(sheet: Sheet, grid: Grid) -> list[tuple[int, ...]]:
    """The circuits that have the same entry under "tower". One with none stands alone."""
    table = Table.with_columns(sheet, {**ENDS, "tower": _TOWER})
    problems: list[str] = []
    towers = list(map(bus_id, table.texts(table.column(*_TOWER))))
    groups = _grouped(
        (towers[row], branch) for row, branch in listed_branches(table, grid, problems) if towers[row]
    )
    raise_problems(problems)
    return list(groups.values())


def read_coordinates(sheet: Sheet, grid: Grid) -> np.ndarray:
    """The grid's own, with the table's in their place."""
    table = Table.with_columns(sheet, {"bus": BUS, "x": X, "y": Y})
    problems: list[str] = []
    points = np.column_stack([table.numbers(table.column(*axis), problems, math.nan) for axis in (X, Y)])
    raise_problems(problems)
    coordinates, given = grid.buses.coordinates.copy(), dict[str, tuple[float, ...]]()
    column = table.column(*BUS)
    for row, bus in enumerate(each_found(_cells(table, column), grid.bus)):
        if np.isfinite(points[row]).all():
            if given.setdefault(bus_id(table.rows[row][column]), tuple(points[row])) != tuple(points[row]):
                raise InputError(
                    f"{table.where(row)}: bus {table.rows[row][column]} already has another place"
                )
            coordinates[bus] = points[row]
    return coordinates


def _cells(table: Table, column: int) -> Iterator[tuple[str, str]]:
    if not table.rows:
        raise InputError(f"{table.label}: has no rows below its header")
    return ((name, table.where(row, column)) for row, name in enumerate(table.texts(column)))


def _units_by_row(table: Table, grid: Grid) -> list[list[int]]:
    names, column = UnitNames(grid), table.find(*AT_BUS)
    buses = iter([""] * len(table.rows) if column is None else table.texts(column))
    return each_found(
        _cells(table, table.column(*_UNIT)), lambda name, where: names.find(name, where, next(buses))
    )


def _agreeing(table: Table, places_by_row: Iterable[Iterable[int]], amount: Amount) -> dict[int, float]:
    problems: list[str] = []
    values, first_row = amount.read(table, problems), dict[int, int]()
    raise_problems(problems)
    for row, places in enumerate(places_by_row):
        earlier = {first_row.setdefault(place, row) for place in places}
        if others := [table.row_numbers[other] for other in sorted(earlier) if values[other] != values[row]]:
            problems.append(
                f"{table.where(row)}: row {listing(others)} gives it another {amount.headings[0]}"
            )
    raise_problems(problems)
    return {place: float(values[row]) for place, row in first_row.items()}


def _grouped(pairs: Iterable[tuple[str, int]]) -> Groups:
    groups = defaultdict(list)
    for name, place in pairs:
        groups[name].append(place)
    return {name: tuple(sorted(places)) for name, places in groups.items()}
