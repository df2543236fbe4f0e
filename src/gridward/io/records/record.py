"""A record of any layout as named columns on one timeline. Numbers are parsed only for the columns in use."""

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridward.errors import InputError
from gridward.io.numbers import CURRENCIES, is_gap
from gridward.io.records import headings
from gridward.io.records.forms import find_long_form, unpivot_hours, value_places
from gridward.io.records.header import WITH_UNIT, RecordTable, find_record_table
from gridward.io.records.model import Layout
from gridward.io.records.stamps import codes_of, rows_by_code
from gridward.io.records.timeline import Timeline, build_timeline
from gridward.io.records.times import read_times
from gridward.io.sheet import read_sheet
from gridward.io.table import Table

LARGEST = 1e15  # so that no sum overflows


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str | None
    unit_from: str  # "file", "title", "setting", or "" where there is none
    place: int  # in the table
    rows: np.ndarray  # of the table
    alias: str = ""  # the one name in a long table that holds a single series


@dataclass(frozen=True, eq=False)
class RecordFile:
    table: Table
    columns: tuple[Column, ...]
    timeline: Timeline
    long: bool
    utc: bool
    notes: tuple[str, ...]

    def find(self, wanted: str, setting: str) -> Column:
        if self.columns[0].alias == wanted:
            return self.columns[0]
        names = [column.name for column in self.columns]
        return self.columns[headings.find_heading(self.table.label, names, wanted, setting)]

    def numbers(self, column: Column) -> np.ndarray:
        """One number for each of the column's rows, in its own unit; NaN for a gap or a refused cell."""
        table, place = self.table, column.place
        if len(column.rows) < len(table):
            table = replace(table.only_rows(column.rows.tolist()), stated_decimal=table.decimal_of(place))
        if suffix := _suffix(table, place, range(len(table))):
            cells = table.texts(place)
            bare = [
                cell.removesuffix(suffix).rstrip() if WITH_UNIT.fullmatch(cell) else cell for cell in cells
            ]
            table, place = table.only_column(place, bare), 0
        values = table.numbers(place, gap=math.nan)
        is_huge = np.abs(values) > LARGEST
        self.refuse(column, is_huge, "is too large to be a reading")
        return np.where(is_huge, np.nan, values)

    def refuse(self, column: Column, is_bad: np.ndarray, cause: str) -> None:
        self.table.refuse_cells(column.place, column.rows[is_bad], cause)

    def slots(self, column: Column) -> np.ndarray:
        return self.timeline.slots[column.rows]


def open_record(path: Path, layout: Layout, expected: Collection[str] = ()) -> RecordFile:
    if layout.step_minutes is not None and not 0 < layout.step_minutes <= 527_040:
        raise InputError(
            f'{path}: "step_minutes" must be above 0 and at most a year, not {layout.step_minutes}'
        )
    frame = unpivot_hours(find_record_table(read_sheet(path, layout.sheet), layout.decimal, expected))
    table = frame.table
    times = read_times(frame, layout)
    notes = [*frame.notes, *times.notes]
    places = value_places(frame, times)
    long = find_long_form(frame, times, places, layout)
    names, codes = _series_names(table, long[0], notes) if long else ([""], np.zeros(len(table), np.int64))
    timeline = build_timeline(table, times, codes, layout, notes)
    kept = np.flatnonzero(timeline.slots >= 0)
    if long:
        notes.append(
            f'read as a long table: "{table.header[long[0]]}" names the series in "{table.header[long[1]]}"'
        )
        groups = [kept[rows] for rows in rows_by_code(codes[kept])]
        columns = [_column(frame, long[1], rows, name) for name, rows in zip(names, groups, strict=True)]
    else:
        if layout.value_column is not None:
            places = [headings.find_heading(table.label, table.header, layout.value_column, "value_column")]
        columns = _with_unique_names([_column(frame, place, kept) for place in places], notes)
        if len(columns) == 1:
            columns = [replace(columns[0], alias=_only_name(table))]
    used = {*times.columns, *(long or places)}
    if unused := [
        name for place, name in enumerate(table.header) if place not in used and any(table.texts(place))
    ]:
        notes.append(f"not read as values: {headings.quoted(unused)}")
    if not columns:
        raise InputError(f"{table.label}: has no column of values, only {headings.quoted(table.header)}")
    columns = _with_stated_unit(table, columns, layout)
    titled = {column.unit for column in columns if column.unit_from == "title"}
    notes += [f"the unit {unit} is from the lines above the header" for unit in sorted(map(str, titled))]
    return RecordFile(table, tuple(columns), timeline, bool(long), times.utc, tuple(notes))


def _series_names(table: Table, place: int, notes: list[str]) -> tuple[list[str], np.ndarray]:
    """Each series under its commonest spelling, and the series of each row."""
    spellings, codes = codes_of(table.texts(place))
    if "" in spellings:
        table.check_cells(place, codes == spellings.index(""), "")
    keys = [
        " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".") for name in spellings
    ]
    distinct, series = codes_of(keys)
    names = [""] * len(distinct)
    for spelling in np.argsort(-np.bincount(codes), kind="stable").tolist():
        if names[series[spelling]]:
            notes.append(f'"{spellings[spelling]}" was taken for "{names[series[spelling]]}"')
        names[series[spelling]] = names[series[spelling]] or spellings[spelling]
    return names, series[codes]


def _suffix(table: Table, place: int, rows: Collection[int]) -> str | None:
    """The unit that a column's cells carry, as a spreadsheet saves percentages; judged by the first."""
    first = next((cell for row in rows if not is_gap(cell := table.rows[row][place])), "")
    found = WITH_UNIT.fullmatch(first)
    return found[2] if found else next((sign for sign in CURRENCIES if sign in first), None)


def _column(frame: RecordTable, place: int, rows: np.ndarray, name: str | None = None) -> Column:
    table = frame.table
    heading = table.header[place]
    unit = (
        headings.unit_of(_suffix(table, place, rows) or "")
        or _unit_beside(frame, rows)
        or headings.unit_of(f"({frame.units[place]})")
        or headings.unit_of(heading)
        or (headings.unit_of(name) if name else None)
    )
    if unit == "MW" and re.search(r"\d MW$", name or heading):  # "Farm 2 MW", or a rating: "North 50 MW"
        return Column(name or heading, unit, "", place, rows)
    if unit is not None:
        return Column(name or heading, unit, "file", place, rows)
    is_speed = headings.says(heading, r"speed|windspeed|ws\d*m?|wspd")
    if is_speed or headings.says(name or "", "speed|windspeed"):
        return Column(name or heading, "m/s", "", place, rows)
    unit = headings.unit_in_titles(frame.titles, heading) if frame.titles else None
    return Column(name or heading, unit, "title" if unit else "", place, rows)


def _unit_beside(frame: RecordTable, rows: np.ndarray) -> str | None:
    """The unit that a column of units gives for these rows, if the table has one."""
    table = frame.table
    for place in frame.text_places:
        if re.match(r"unit|uom|einheit|.*units?$", table.header[place], re.IGNORECASE):
            cells = {table.rows[row][place] for row in rows.tolist()} - {""}
            if cells and all(map(headings.is_unit, cells)):
                units = {headings.unit_of(f"({cell})") or headings.OTHER for cell in cells}
                if len(units) > 1:
                    found = headings.quoted(sorted(cells))
                    raise InputError(
                        f'{table.label}, column "{table.header[place]}": one series mixes {found}'
                    )
                return units.pop()
    return None


def _with_unique_names(columns: list[Column], notes: list[str]) -> list[Column]:
    seen: dict[str, int] = {}
    result = []
    for column in columns:
        seen[column.name] = count = seen.get(column.name, 0) + 1
        result.append(column if count == 1 else replace(column, name=f"{column.name} #{count}"))
        if count > 1:
            notes.append(f'column {column.place + 1} repeats a heading, and is called "{result[-1].name}"')
    return result


def _only_name(table: Table) -> str:
    for place, heading in enumerate(table.header):
        if headings.role_of(heading) in ("name", "group") and len(names := set(table.texts(place))) == 1:
            return names.pop()
    return ""


def _with_stated_unit(table: Table, columns: list[Column], layout: Layout) -> list[Column]:
    """Apply the setting "unit" where the file leaves the unit open, and refuse it if it only contradicts the file."""
    stated = layout.unit
    if stated is None:
        return columns

    def is_open(column: Column) -> bool:
        # A spreadsheet stores 45% as 0.45, so a heading does not settle which of the two it is.
        if column.unit in headings.SHARE_PER and stated in headings.SHARE_PER:
            return True
        if (column.unit, stated) == ("kW", "capacity_factor"):  # the output of a 1 kW turbine
            return True
        is_guess = column.unit_from == "title" or (column.unit, column.unit_from) == ("MW", "")
        return is_guess or column.unit in (None, stated)

    if not any(map(is_open, columns)):
        first = next((column for column in columns if column.unit != headings.OTHER), columns[0])
        if first.unit != headings.OTHER and first.unit_from:
            raise InputError(
                f'{table.label}: "unit" is {stated}, but the file gives "{first.name}" in {first.unit}'
            )
        return [replace(column, unit=stated, unit_from="setting") for column in columns]
    return [
        replace(column, unit=stated, unit_from="setting") if is_open(column) else column for column in columns
    ]
