"""Rows put in time order: repeats, the autumn clock change, the step and what is missing."""

from dataclasses import dataclass

import numpy as np

from gridward.errors import InputError, raise_problems
from gridward.io.records.model import Layout, counted
from gridward.io.records.stamps import DAY, codes_of
from gridward.io.records.times import RowTimes
from gridward.io.table import Table

_CLOCK_CHANGE_MONTHS = (2, 3, 4, 9, 10, 11)  # autumn in either hemisphere
_MOST_CONFLICTS = 0.01
_SHORTEST_RUN = 4


@dataclass(frozen=True)
class Timeline:
    slots: np.ndarray  # each table row's place in time; -1 for a copy of an earlier row
    length: int
    times: np.ndarray | None
    minutes: np.ndarray | None  # how long each place lasts
    step_minutes: float | None


def build_timeline(
    table: Table, times: RowTimes, names: np.ndarray, layout: Layout, notes: list[str]
) -> Timeline:
    """`names` numbers the series to which each row belongs: all zeros unless the table is long."""
    if times.seconds is None:
        slots = _slots_without_times(table, times, names)
        length, step = int(slots.max()) + 1, layout.step_minutes or times.step_minutes
        return Timeline(slots, length, None, None if step is None else np.full(length, step), step)
    seconds = times.seconds
    if _repeats_within_days(seconds, names):
        seconds = _spread_over_days(seconds, names, notes)
    slots, starts = _slots_in_time(table, seconds, names, times.utc, notes)
    lengths = _lengths(table, starts, layout, notes)
    if lengths is None:
        return Timeline(slots, len(starts), starts.astype("datetime64[s]"), None, None)
    if times.marks_end:
        starts = starts - lengths
        notes.append("times mark the end of each row, and were moved to its start")
    missing = int(np.maximum(np.diff(starts) // lengths[:-1] - 1, 0).sum())
    if missing:
        after = starts[np.argmax(np.diff(starts) >= 2 * lengths[:-1])].astype("datetime64[s]")
        notes.append(f"the times skip {counted(missing, 'step')}, first after {after}")
    return Timeline(
        slots, len(starts), starts.astype("datetime64[s]"), lengths / 60, float(lengths.min()) / 60
    )


def earlier_repeats(keys: np.ndarray, names: np.ndarray) -> np.ndarray:
    """For each row, how many rows before it have the same key and name."""
    order = np.lexsort((keys, names))
    fresh = np.r_[True, (np.diff(keys[order]) != 0) | (np.diff(names[order]) != 0)]
    counts = np.empty(len(keys), np.int64)
    counts[order] = np.arange(len(keys)) - np.flatnonzero(fresh)[np.cumsum(fresh) - 1]
    return counts


def _slots_without_times(table: Table, times: RowTimes, names: np.ndarray) -> np.ndarray:
    if not names.any():
        return np.arange(len(names))
    keys = np.zeros_like(names) if times.counter is None else codes_of(table.texts(times.counter))[1]
    _, firsts, slots = np.unique(earlier_repeats(keys, names) * len(keys) + keys, True, True)
    return np.argsort(np.argsort(firsts))[slots]


def _repeats_within_days(seconds: np.ndarray, names: np.ndarray) -> bool:
    return not (seconds % DAY).any() and earlier_repeats(seconds, names).max() + 1 in (
        24,
        25,
        48,
        50,
        96,
        100,
    )


def _spread_over_days(seconds: np.ndarray, names: np.ndarray, notes: list[str]) -> np.ndarray:
    """Give each date's rows evenly spaced times, which a spreadsheet drops when it shows only dates."""
    places = earlier_repeats(seconds, names)
    a_day = (int(places.max()) + 1) // 24 * 24
    notes.append(f"dates have no time of day, so the {a_day} rows of each were taken in order from midnight")
    return seconds + places * (DAY // a_day)


def _slots_in_time(
    table: Table, seconds: np.ndarray, names: np.ndarray, utc: bool, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    if (np.diff(seconds) > 0).all():
        return np.arange(len(seconds)), seconds
    by_name = np.argsort(names, kind="stable")
    steps = np.diff(seconds[by_name])[np.diff(names[by_name]) == 0]
    newest_first = (steps < 0).sum() > (steps > 0).sum()
    rows = np.arange(len(seconds))[:: -1 if newest_first else 1]
    turn = earlier_repeats(seconds[rows], names[rows])
    autumn = (turn == 1) & _in_repeated_hour(seconds[rows], turn > 0) & (not utc)
    copies = _copies(table, rows, seconds, names, (turn > 0) & ~autumn, notes)
    rows, autumn = rows[~copies], autumn[~copies]
    times = seconds[rows]
    turn = earlier_repeats(times, names[rows])
    # The second pass through the repeated hour follows the whole of the first.
    anchor = times.copy()
    repeated = np.unique(times[autumn])
    anchor[autumn] = repeated[np.searchsorted(repeated, times[autumn] + 3600) - 1]
    order = np.lexsort((times, turn, anchor))
    fresh = np.r_[True, (np.diff(times[order]) != 0) | (np.diff(turn[order]) != 0)]
    slots = np.full(len(seconds), -1)
    slots[rows[order]] = np.cumsum(fresh) - 1
    if autumn.any():
        notes.append(f"kept {counted(len(repeated), 'repeated time')} where clocks go back")
    kept = by_name[slots[by_name] >= 0]
    if (np.diff(slots[kept])[np.diff(names[kept]) == 0] < 0).any():
        notes.append("rows were sorted by time")
    return slots, times[order][fresh]


def _in_repeated_hour(seconds: np.ndarray, again: np.ndarray) -> np.ndarray:
    """Whether each time lies in a lone repeated hour of a night on which clocks may have gone back."""
    repeated = np.unique(seconds[again])
    month = repeated.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    at_night = (repeated + 3600) % DAY <= 5 * 3600
    earliest = repeated[np.searchsorted(repeated, repeated - DAY)]
    latest = repeated[np.searchsorted(repeated, repeated + DAY, side="right") - 1]
    lone = latest - earliest < 3600
    return np.isin(seconds, repeated[np.isin(month, _CLOCK_CHANGE_MONTHS) & at_night & lone])


def _copies(
    table: Table,
    rows: np.ndarray,
    seconds: np.ndarray,
    names: np.ndarray,
    again: np.ndarray,
    notes: list[str],
) -> np.ndarray:
    """Which rows only repeat an earlier one, as where two exports overlap. Conflicts are reported."""
    copies = np.zeros(len(rows), bool)
    firsts: dict[tuple[int, int], int] = {}
    conflicts = []
    for place in np.flatnonzero(np.isin(seconds[rows], seconds[rows[again]])).tolist():
        row = int(rows[place])
        first = firsts.setdefault((int(seconds[row]), int(names[row])), row)
        if again[place] and table.rows[row] == table.rows[first]:
            copies[place] = True
        elif again[place]:
            conflicts.append((row, first))
    if len(conflicts) > _MOST_CONFLICTS * len(rows):
        problems = [
            f"{table.where(row)}: has the time of row {table.row_numbers[first]} but other values"
            for row, first in conflicts[:5]
        ]
        advice = 'if a column names the series of each row, set "name_column"'
        raise_problems([*problems, f"{table.label}: {counted(len(conflicts), 'such row')} in all; {advice}"])
    if conflicts:
        row = table.row_numbers[conflicts[0][0]]
        notes.append(
            f"kept {counted(len(conflicts), 'row')} with a repeated time but other values, first row {row}"
        )
    if copies.any():
        notes.append(f"left out {counted(int(copies.sum()), 'row')} given twice")
    return copies


def _lengths(table: Table, starts: np.ndarray, layout: Layout, notes: list[str]) -> np.ndarray | None:
    """The seconds that each row lasts. Some operators went from hours to quarters of an hour in mid-file."""
    distinct = np.unique(starts)
    gaps = np.diff(distinct)
    stated = None if layout.step_minutes is None else max(1, round(layout.step_minutes * 60))
    if not len(gaps):
        return None if stated is None else np.full(len(starts), stated)
    sizes, counts = np.unique(gaps, return_counts=True)
    usual = int(sizes[counts.argmax()])
    edges = np.flatnonzero(np.r_[True, np.diff(gaps) != 0, True])
    steady = np.repeat(np.diff(edges) >= _SHORTEST_RUN, np.diff(edges))
    in_runs = np.bincount(np.searchsorted(sizes, gaps[steady]), minlength=len(sizes))
    steps = sizes[(in_runs >= 0.8 * counts) & (sizes <= 3600)]
    if len(steps) > 1 and usual in steps and not (steps % steps[0]).any():
        known = np.isin(gaps, steps)
        nearest = np.maximum.accumulate(np.where(known, np.arange(len(gaps)), known.argmax()))
        notes.append(f"the step changes between {' and '.join(f'{step / 60:g}' for step in steps)} minutes")
        return gaps[nearest][np.minimum(np.searchsorted(distinct, starts), len(gaps) - 1)]
    if not (gaps % sizes[0]).any() and counts[0] >= 0.2 * len(gaps):
        usual = int(sizes[0])  # a short record may skip more steps than it keeps
    if (gaps % usual != 0).mean() > 0.2:
        usual = stated or int(np.median(gaps))
        notes.append(f"the times are uneven; each row counts for {usual / 60:g} minutes")
    if stated is not None and stated != usual:
        raise InputError(
            f'{table.label}: "step_minutes" is {layout.step_minutes:g}, but the times step by {usual / 60:g}'
        )
    return np.full(len(starts), usual)
