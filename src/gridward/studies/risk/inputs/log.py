"""A log of past outages, cut into periods that each have one contingency."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.io.branch_rows import branch_table, branches_of_rows
from gridward.io.numbers import is_gap
from gridward.io.records.dates import date_seconds, split_date_seconds, whole_numbers
from gridward.io.records.stamps import DAY, read_stamps, stamp_kind
from gridward.io.sheet import Sheet
from gridward.io.table import Table, plain
from gridward.operation.shed import Outage
from gridward.studies.risk.contingencies import History
from gridward.studies.risk.inputs import tables

MAX_PERIODS = 10_000_000
_WHEN = ("", "datetime", "date", "time", "at")
_START = ("start", "outagestart", "began", "begin", "out", "trip", "failed", "event", "outage", "")
_END = ("end", "outageend", "ended", "finish", "in", "restored", "restore", "return", "repaired")


@dataclass(frozen=True)
class LogLayout:
    periods: int | None = None
    period_hours: float | None = None
    date_order: str | None = None


def read_log(sheet: Sheet, grid: Grid, layout: LogLayout, notes: list[str]) -> History:
    """By time where the log has dates, and otherwise by event."""
    table = branch_table(sheet)
    table.require_rows()
    table = _with_joined_date(table)
    start, end = _time_columns(table, _START), _time_columns(table, _END)
    dated = [place for place in range(len(table.header)) if _kind(table, place) == "date"]
    others = [place for place in dated if place not in (start.get("date"), end.get("date"))]
    if "date" not in start and len(others) > 1:
        headings = listing(f'"{table.header[place]}"' for place in others)
        raise InputError(f'{table.label}: {headings} all hold dates; head two of them "start" and "end"')
    if "date" not in start and others:
        start["date"] = others.pop()
    notes += [f'"{table.header[place]}" is not used; an outage ends at "end"' for place in others]
    if "date" in start:
        return _by_time(table, grid, start, end, layout, notes)
    return _by_event(table, grid, layout.periods, notes)


def _by_event(table: Table, grid: Grid, periods: int | None, notes: list[str]) -> History:
    events, column = tables.event_of_rows(table), table.find("count", "occurrences", "times")
    if events is None:
        notes.append('no column is headed "start" or "event", so each row is an event of its own')
        events = list(range(len(table)))
    lost = branches_of_rows(table, grid, events, notes)
    counts = np.ones(len(lost))
    if column is not None:
        counts = table.amounts(column, math.nan, 0, MAX_PERIODS)
        table.refuse_cells(column, np.flatnonzero(counts % 1 > 0), "is not a whole number")
    listed = tables.by_event(table, events, lost, counts)
    lengths = np.nan_to_num([count for _, count in listed], nan=1).astype(int)
    quiet = _quiet_periods(table, int(lengths.sum()), periods)
    if periods is None:
        notes.append(
            f'its {lengths.sum():,} events are all the periods there are; "periods" adds those with no outage'
        )
    return History.of_spells([*(outage for outage, _ in listed), ()], np.append(lengths, quiet), True)


def _by_time(
    table: Table, grid: Grid, start: dict[str, int], end: dict[str, int], layout: LogLayout, notes: list[str]
) -> History:
    began = _seconds(table, start, layout.date_order, notes)
    table.check_cells(start["date"], np.isnan(began), "is not a date")
    is_daily, ended = not (began % DAY).any(), began
    if "date" in end:
        ended = _seconds(table, end, layout.date_order, notes)
        table.check_cells(end["date"], ended < began, "is before the outage's start")
        is_daily &= not np.nan_to_num(ended % DAY).any()
        ended += DAY * is_daily  # a date alone is out all that day
    elif (lasting := tables.duration_hours(table, notes, math.nan)) is not None:
        ended = began + np.rint(3600 * lasting)
    else:
        notes.append('it has no "end" or "duration_hours", so each outage lasts one period')
    lost = branches_of_rows(table, grid, began.tolist(), notes)
    table.raise_problems()
    step = 3600 * (layout.period_hours or (24 if is_daily else 1))
    origin = began.min() // DAY * DAY
    first = np.floor((began - origin) / step + 1e-9)
    last = np.maximum(np.ceil((ended - origin) / step - 1e-9), first + 1)
    if still_out := int(np.isnan(last).sum()):
        notes.append(f"outages with no end last until the log does, in {still_out:,} of its rows")
        last[np.isnan(last)] = np.nanmax([*last, first.max() + 1])
    span = int(last.max() - first.min())
    quiet = _quiet_periods(table, span, layout.periods)
    notes.append(
        f"it covers {span + quiet:,} periods of {step / 3600:g} h"
        + ', from its first outage to its last; "periods" says how long the grid was watched'
        * (not layout.periods)
    )
    outages, lengths = _spells(lost, first.astype(int).tolist(), last.astype(int).tolist())
    return History.of_spells([*outages, ()], np.append(lengths, quiet), False)


def _spells(lost: list[Outage], first: list[int], last: list[int]) -> tuple[list[Outage], np.ndarray]:
    """What is out between one change and the next, and for how many periods."""
    changes: dict[int, Counter[int]] = {period: Counter() for period in sorted({*first, *last})}
    for branches, start, end in zip(lost, first, last, strict=True):
        changes[start].update(branches)
        changes[end].subtract(branches)
    out: Counter[int] = Counter()
    outages = []
    for change in changes.values():
        out += change
        outages.append(tuple(sorted(out)))
    return outages[:-1], np.diff(list(changes))


def _quiet_periods(table: Table, logged: int, periods: int | None) -> int:
    if not 0 < (periods or logged) <= MAX_PERIODS:
        raise InputError(f"{table.label}: covers {logged:,} periods, and may cover from 1 to {MAX_PERIODS:,}")
    if periods is not None and periods < logged:
        raise InputError(f'{table.label}: covers {logged:,} periods, more than the {periods:,} of "periods"')
    return (periods or logged) - logged


def _with_joined_date(table: Table) -> Table:
    """Year, month, day and hour in columns of their own become the start, unless some column has whole dates."""
    year, month, day, hour = map(table.find, ("year", "month", "day", "hour"))
    has_dates = any(_kind(table, place) == "date" for place in range(len(table.header)))
    if year is None or month is None or day is None or has_dates:
        return table
    seconds = split_date_seconds(table, year, month, day)
    if hour is not None:
        seconds += 3600 * whole_numbers(table, hour, 0, 24)
    starts = seconds.astype("datetime64[s]").astype(str).tolist()
    rows = [(*row, start) for row, start in zip(table.rows, starts, strict=True)]
    return replace(table, header=(*table.header, "start date"), rows=rows)


def _time_columns(table: Table, words: tuple[str, ...]) -> dict[str, int]:
    """The column of dates and, if the time of day stands apart, that one as "clock"."""
    found: dict[str, int] = {}
    time_zone = r"[(\[].*|\b(?:UTC|GMT)\b"
    headings = [plain(re.sub(time_zone, "", heading)) for heading in table.header]
    for heading in (word + when for word in words for when in _WHEN if word + when):
        if heading in headings:
            place = headings.index(heading)
            # Under these headings a number is a spreadsheet's count of days.
            is_plain = heading in ("start", "end") or "date" in heading
            if kind := _kind(table, place) or ("date" if is_plain else None):
                found.setdefault(kind, place)
    return found


def _kind(table: Table, column: int) -> str | None:
    """Whether a column holds a "date" or a "clock" time. Bare digits and names such as 1-2 are neither."""
    cell = next((cell for cell in table.texts(column) if not is_gap(cell)), "")
    return (
        None
        if cell.isdecimal() or cell.count("-") == 1 == len(cell.strip("0123456789"))
        else stamp_kind(cell)
    )


def _seconds(table: Table, places: dict[str, int], order: str | None, notes: list[str]) -> np.ndarray:
    """Each row's time in seconds from 1970; NaN where the date is empty."""
    rows = [row for row, cell in enumerate(table.texts(places["date"])) if not is_gap(cell)]
    seconds = np.full(len(table), np.nan)
    if rows:
        filled = table.only_rows(rows)
        midnight, clock, offset = date_seconds(filled, places["date"], order, notes)
        if "clock" in places and not clock.any():
            stamps = read_stamps(filled.texts(places["clock"]))
            filled.check_cells(places["clock"], ~stamps.readable, "is not a time of day")
            clock = stamps.clock_seconds
        seconds[rows] = midnight + clock - (0 if offset is None else offset)
    return seconds
