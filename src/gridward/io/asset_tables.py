"""A planner's tables about units, substations, shared towers and the map."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from gridward.errors import InputError, listing, nearest_hint
from gridward.grid.model import Grid, bus_id
from gridward.io.planner_tables import Amount, listed_branches
from gridward.io.sheet import Sheet
from gridward.io.spellings import AT_BUS, NAMED_ENDS, UNIT
from gridward.io.table import Table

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


def read_units(sheet: Sheet, grid: Grid) -> set[int]:
    table = Table.with_columns(sheet, {"generator": _UNIT})
    return {unit for units in _units_by_row(table, grid) for unit in units}


def read_unit_amounts(sheet: Sheet, grid: Grid, amount: Amount) -> dict[int, float]:
    table, values = amount.read(sheet, {"generator": _UNIT})
    return _agreeing(table, _units_by_row(table, grid), values, amount)


def read_substations(sheet: Sheet, grid: Grid) -> Groups:
    """The buses of each substation. A bus with no substation beside it is one by itself."""
    table = Table.with_columns(sheet, {"bus": AT_BUS})
    stated, buses = table.groups(_SUBSTATION), table.look_up(AT_BUS, grid.bus)
    names: dict[int, str] = {}
    for row, bus in enumerate(buses):
        name = stated[row] or grid.buses.names[bus]
        if names.setdefault(bus, name) != name:
            raise InputError(
                f"{table.where(row)}: bus {grid.buses.names[bus]} is already in substation {names[bus]}"
            )
    return _grouped((name, bus) for bus, name in sorted(names.items()))


def read_substation_amounts(
    sheet: Sheet, grid: Grid, substations: Groups, amount: Amount
) -> dict[int, float]:
    """By bus. A row names a substation, or any of its buses."""
    table, values = amount.read(sheet, {"bus": AT_BUS + _SUBSTATION})
    named = substations if table.find(*AT_BUS, *_SUBSTATION) == table.find(*_SUBSTATION) else {}
    together = {bus: buses for buses in substations.values() for bus in buses}

    def find(name: str, where: str) -> Iterable[int]:
        return named.get(bus_id(name)) or together.get(grid.bus(name, where), ())

    return _agreeing(table, table.look_up(AT_BUS + _SUBSTATION, find), values, amount)


def read_towers(sheet: Sheet, grid: Grid) -> list[tuple[int, ...]]:
    """The circuits that have the same entry under "tower". One with none stands alone."""
    table = Table.with_columns(sheet, {**NAMED_ENDS, "tower": _TOWER})
    towers, rows = table.groups(_TOWER), listed_branches(table, grid)
    return list(_grouped((towers[row], branch) for branch, row in rows.items() if towers[row]).values())


def _units_by_row(table: Table, grid: Grid) -> list[list[int]]:
    names, buses = UnitNames(grid), iter(table.texts(AT_BUS))
    return table.look_up(_UNIT, lambda name, where: names.find(name, where, next(buses)))


def _agreeing(
    table: Table, by_row: Iterable[Iterable[int]], values: list[float], amount: Amount
) -> dict[int, float]:
    """The amount of each unit or bus that a row names. Rows that name the same one must agree."""
    first_row: dict[int, int] = {}
    for row, places in enumerate(by_row):
        earlier = {first_row.setdefault(place, row) for place in places}
        if others := [table.row_numbers[other] for other in sorted(earlier) if values[other] != values[row]]:
            table.refuse_row(row, f"row {listing(others)} gives it another {amount.headings[0]}")
    table.raise_problems()
    return {place: values[row] for place, row in first_row.items()}


def _grouped(pairs: Iterable[tuple[str, int]]) -> Groups:
    groups = defaultdict(list)
    for name, place in pairs:
        groups[name].append(place)
    return {name: tuple(sorted(places)) for name, places in groups.items()}
