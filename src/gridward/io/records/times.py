"""The time of each row of a table, from one column or from several."""

from dataclasses import dataclass, field

import numpy as np

from gridward.errors import InputError
from gridward.io.records.dates import date_seconds, split_date_seconds, whole_numbers
from gridward.io.records.header import RecordTable
from gridward.io.records.headings import TIME_ROLES, find_heading, role_of, says, unit_of
from gridward.io.records.model import Layout
from gridward.io.records.stamps import DAY, read_stamps
from gridward.io.table import Table

_END = "end|ending|ended|bis|to|until|he"
_NOT_THE_ROW = "publish|published|created|updated|issued|modified|exported"
# Periods a day, by the highest number seen; a day on which clocks go back has an hour more.
_PERIODS = {count + extra: count for count in (24, 48, 96, 144, 288, 1440) for extra in (0, count // 24)}


@dataclass
class RowTimes:
    """What a table says about the time of each row. `seconds` are from 1970, and None without dates."""

    columns: set[int]  # those that tell the time or count the rows, and so hold no values
    seconds: np.ndarray | None = None
    counter: int | None = None  # without dates, the column that tells rows apart
    step_minutes: float | None = None  # without dates, what the counter implies
    marks_end: bool = False
    utc: bool = False
    notes: list[str] = field(default_factory=list)


def read_times(frame: RecordTable, layout: Layout) -> RowTimes:
    table = frame.table
    roles = {place: _role(frame, place) for place in range(len(table.header))}
    if layout.time_column is not None:
        stated = find_heading(table.label, table.header, layout.time_column, "time_column")
        roles[stated] = roles[stated] or "time"
        roles = {stated: roles[stated], **roles}
    times = RowTimes({place for place, role in roles.items() if role})
    first = {role: place for place, role in reversed(roles.items()) if role}
    dated = [
        place for place, role in roles.items() if role in ("date", "time") and _holds_dates(frame, place)
    ]
    if dated:
        keep_order = layout.time_column is not None and dated[0] == next(iter(roles))
        column = dated[0] if keep_order else min(dated, key=lambda place: _rank(table, place))
        heading = table.header[column]
        midnights, within, offsets = date_seconds(table, column, layout.date_order, times.notes)
        times.seconds = midnights + within - (0 if offsets is None else offsets)
        named = f"{heading} {frame.units[column]}"
        in_titles = any(f"{heading} in utc".lower() in title.lower() for title in frame.titles)
        times.utc = offsets is not None or in_titles or (says(named, "utc|gmt") and "+" not in named)
        if sum(not says(table.header[place], _END) for place in dated) > 1 and not keep_order:
            times.notes.append(f'times are from "{heading}"; set "time_column" for another column')
        if within.any():
            times.marks_end = says(heading, _END) or bool((within == DAY).any() and within.all())
            return times
    elif {"year", "month", "day"} <= first.keys():
        times.seconds = split_date_seconds(table, first["year"], first["month"], first["day"])
        times.utc = any("data timezone, 0," in f"{title.lower()}," for title in frame.titles)
    else:
        return _undated(table, first, times)
    if "time" in first and first["time"] not in dated:
        first.setdefault("hour", first["time"])
    times.seconds = times.seconds + _within_day(table, first, layout, times)
    return times


def _role(frame: RecordTable, place: int) -> str | None:
    heading, kind = frame.table.header[place], frame.kinds[place]
    if kind in ("date", "clock"):
        return kind
    role = role_of(heading)
    if role in TIME_ROLES and (role == "time" or unit_of(heading) is None):
        # A farm may be called "H" or "N"; a column that tells the time has no fractions.
        sample = [row[place] for row in frame.table.rows[:200]]
        short = len(heading) == 1 or role == "minute"
        return None if short and not all(cell.isdigit() for cell in sample) else role
    if kind == "number" and says(heading, "time|timestamp|date|datetime") and _holds_dates(frame, place):
        return "time"
    return "counter" if place == 0 and _is_index(frame) else None


def _is_index(frame: RecordTable) -> bool:
    """Whether the first column counts the rows. Under an unknown heading that takes many rows to show."""
    heading, cells = frame.table.header[0], [row[0] for row in frame.table.rows[:200]]
    fewest = 2 if heading.lower() in ("column 1", "id") else 48
    counts = any(cells == [str(row + base) for row in range(len(cells))] for base in (0, 1))
    return counts and len(cells) >= fewest and len(frame.kinds) > 1 and unit_of(heading) is None


def _holds_dates(frame: RecordTable, place: int) -> bool:
    if frame.kinds[place] == "number":  # a spreadsheet's day count, Unix time or digits run together
        digits = frame.table.rows[0][place].replace(",", ".").split(".")[0]
        return digits.isascii() and digits.isdigit() and 5 <= len(digits) <= 19
    return frame.kinds[place] == "date"


def _rank(table: Table, place: int) -> tuple[bool, bool, int]:
    heading = table.header[place]
    distinct = len({row[place] for row in table.rows[:20]})
    return says(heading, _NOT_THE_ROW), says(heading, _END), -distinct


def _within_day(table: Table, first: dict[str, int], layout: Layout, times: RowTimes) -> np.ndarray | int:
    if "clock" in first:
        stamps = read_stamps(table.texts(first["clock"]))
        table.check_cells(first["clock"], ~stamps.readable | (stamps.year > 0), "is not a time of day")
        within = stamps.clock_seconds
        times.marks_end = says(table.header[first["clock"]], _END) or bool(within.all() and DAY in within)
        return within
    if "hour" in first:
        column = first["hour"]
        hours = whole_numbers(table, column, 0, 2400)
        if hours.max() >= 100 and (hours % 100 < 60).all() and len(set(hours % 100)) <= 12:  # 0030, 2330
            times.marks_end = bool(hours.all() and 2400 in hours)
            return hours // 100 * 3600 + hours % 100 * 60
        table.check_cells(column, hours > 25, "is not an hour of the day")
        if hours.min() >= 1 and (hours.max() >= 24 or says(table.header[column], _END)):
            times.notes.append(f'"{table.header[column]}" counts from 1, so hour 1 starts at midnight')
            hours = hours - 1
        within = hours * 3600
        for part, length in (("minute", 60), ("second", 1)):
            within += whole_numbers(table, first[part], 0, 60) * length if part in first else 0
        if "period" not in first or "minute" in first:
            return within
        periods = whole_numbers(table, first["period"], 0, 1500)
        if periods.min() == 1 and periods.max() in (2, 4, 6, 12):  # intervals of the hour
            return within + (periods - 1) * (3600 // periods.max())
    return _period_seconds(table, first["period"], layout, times) if "period" in first else 0


def _period_seconds(table: Table, column: int, layout: Layout, times: RowTimes) -> np.ndarray:
    periods = whole_numbers(table, column, 0, 1500)
    periods = periods - min(periods.min(), 1)
    highest, heading = int(periods.max()) + 1, table.header[column]
    if layout.step_minutes is not None:
        minutes = layout.step_minutes
        table.check_cells(column, periods * minutes >= 1500, f"is past a day of {minutes:g}-minute periods")
    elif highest in _PERIODS:
        minutes = 1440 / _PERIODS[highest]
        times.notes.append(
            f'"{heading}" has {_PERIODS[highest]} periods a day, so each is {minutes:g} minutes'
        )
    elif highest < 24:
        minutes = 60
        times.notes.append(f'"{heading}" spans no whole day and was read as hours; set "step_minutes" if not')
    else:
        raise InputError(
            f'{table.label}: "{heading}" runs to {highest}, which is no whole day; set "step_minutes"'
        )
    return np.rint(periods * minutes * 60).astype(np.int64)


def _undated(table: Table, first: dict[str, int], times: RowTimes) -> RowTimes:
    times.counter = next(
        (first[role] for role in ("clock", "hour", "period", "time", "counter") if role in first), None
    )
    if "clock" in first:
        stamps = read_stamps(table.texts(first["clock"]))
        steps = np.diff(np.unique(stamps.clock_seconds[stamps.readable]))
        times.step_minutes = float(np.median(steps)) / 60 if len(steps) else None
    elif "hour" in first and "minute" not in first:
        steps = np.diff(np.unique(table.numbers(first["hour"])))
        table.raise_problems()
        times.step_minutes = float(np.median(steps)) * 60 if len(steps) and np.median(steps) <= 24 else None
    if "time" in first and not table.rows[0][first["time"]].isdigit():
        heading, cell = table.header[first["time"]], table.rows[0][first["time"]][:40]
        times.notes.append(
            f'"{heading}" holds no dates that are known ("{cell}"), so rows stay in file order'
        )
    return times
