"""Read a record as farms' output or as load, or say what was understood of it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gridward.errors import InputError
from gridward.io.problems import collecting
from gridward.io.records.choose import TOTAL, load_columns, site_columns
from gridward.io.records.headings import METRES_A_SECOND_PER, MW_PER, MWH_PER, OTHER, SHARE_PER, quoted, says
from gridward.io.records.megawatts import power_mw, site_mw, unmarked_numbers
from gridward.io.records.model import Layout, Series, Site, counted
from gridward.io.records.record import Column, RecordFile, open_record
from gridward.io.sheet import MAX_ROWS

MAX_VALUES = 200_000_000


def read_output(path: Path, sites: Sequence[Site], layout: Layout) -> Series:
    """One column for each site, within its capacity."""
    if not sites:
        raise InputError(f"{path}: there are no farms to read it for")
    record = open_record(path, layout, [site.column or str(site.bus) for site in sites])
    notes = list(record.notes)
    columns = site_columns(record, sites, notes)
    note_missing_units([c for c, site in zip(columns, sites, strict=True) if site.power_curve is None], notes)
    values = empty_values(record, len(sites))
    for place, (column, site) in enumerate(zip(columns, sites, strict=True)):
        with collecting(record.table.problems):
            values[record.slots(column), place] = site_mw(record, column, site, notes)
    record.table.raise_problems()
    return series_of(record, [column.name for column in columns], values, notes)


def read_load(path: Path, columns: Sequence[str] | None, layout: Layout) -> Series:
    """One column: the sum of those named, or of all that are load."""
    record = open_record(path, layout, columns or ())
    notes = list(record.notes)
    chosen = load_columns(record, columns, notes)
    if len({column.unit in SHARE_PER for column in chosen}) > 1:
        raise InputError(f'{record.table.label}: "columns" mixes shares with power')
    values = empty_values(record, len(chosen))
    for place, column in enumerate(chosen):
        values[record.slots(column), place] = _load_mw(record, column, notes)
    record.table.raise_problems()
    if not columns:
        chosen, values = without_totals(record, chosen, values, notes)
    note_missing_units(chosen, notes)
    names = [column.name for column in chosen]
    if len(names) > 1:
        notes.append(f"load is the sum of {quoted(names)}")
    series = series_of(record, names, values, notes)
    total = series.values_mw.sum(axis=1, keepdims=True)
    if total.max() <= 0:
        raise InputError(f"{record.table.label}: the load is never above 0")
    notes = list(series.notes)
    if idle := int((total <= 0).sum()):
        notes.append(f"the load is 0 or less in {counted(idle, 'row')}, which count as 0; leave gaps empty")
    if total.max() > 2 * np.quantile(total, 0.99, method="lower") > 0:
        notes.append(
            f"the peak of {total.max():g} MW is over twice nearly every other row; check that it is real"
        )
    name = names[0] if len(names) == 1 else "load"
    return replace(series, columns=(name,), values_mw=np.maximum(total, 0), notes=tuple(notes))


def describe_record(path: Path, layout: Layout) -> dict[str, Any]:
    """How a record was read, for `gridward check`. Means are over the cells that hold numbers, unclipped."""
    record = open_record(path, layout)
    timeline, notes = record.timeline, list(record.notes)
    mean_mw, peak_mw, others, gaps = {}, {}, {}, {}
    for column in record.columns:
        values = record.numbers(column)
        held = ~np.isnan(values)
        gaps[column.name] = timeline.length - int(held.sum())
        if not held.any():
            continue
        if column.unit not in (None, *MW_PER, *MWH_PER):
            others[column.name] = float(values[held].mean())
            continue
        try:
            output = power_mw(record, column, values)[held]
        except InputError as error:
            record.table.problems.append(str(error))
            continue
        weights = None if timeline.minutes is None else timeline.minutes[record.slots(column)][held]
        mean_mw[column.name] = float(np.average(output, weights=weights))
        peak_mw[column.name] = float(output.max())
        if output.min() < 0:
            below = counted(int((output < 0).sum()), "negative value")
            notes.append(f'"{column.name}" has {below}, down to {output.min():g} MW')
        if column.unit is None and 0 < output.max() <= 1:
            notes.append(f'"{column.name}" lies within 0 to 1; set "unit" if it is a capacity factor')
    record.table.raise_problems()
    if not mean_mw and not others:
        raise InputError(f"{record.table.label}: holds no numbers")
    note_missing_units([column for column in record.columns if column.name in mean_mw], notes)
    if empty := [name for name, count in gaps.items() if count == timeline.length]:
        notes.append(f"no numbers in {quoted(empty)}")
    return {
        "rows": timeline.length if record.long else len(record.table.rows),
        "form": "long" if record.long else "wide",
        "start": None if timeline.times is None else str(timeline.times.min()),
        "end": None if timeline.times is None else str(timeline.times.max()),
        "utc": record.utc,
        "step_minutes": timeline.step_minutes,
        "mean_mw": mean_mw,
        "peak_mw": peak_mw,
        "other_means": others,
        "units": {column.name: column.unit for column in record.columns},
        "gaps": gaps,
        "notes": notes,
    }


def empty_values(record: RecordFile, columns: int) -> np.ndarray:
    if record.timeline.length * columns > MAX_VALUES:
        raise InputError(f"{record.table.label}: rows × columns is past the limit of {MAX_VALUES:,}")
    return np.full((record.timeline.length, columns), np.nan)


def note_missing_units(columns: Sequence[Column], notes: list[str]) -> None:
    if names := list(dict.fromkeys(column.name for column in columns if column.unit is None)):
        notes.append(f'no unit is given for {quoted(names)}, so MW was assumed; set "unit" if not')


def _load_mw(record: RecordFile, column: Column, notes: list[str]) -> np.ndarray:
    if column.unit in (OTHER, *METRES_A_SECOND_PER):
        raise InputError(
            f'{record.table.label}: "{column.name}" is not power or energy, so it cannot be load'
        )
    values = unmarked_numbers(record, column)
    if below := int((values < 0).sum()):
        notes.append(f'"{column.name}" has {counted(below, "negative value")}')
    if column.unit in SHARE_PER:
        notes.append(f'"{column.name}" is a share, so it gives the shape of the load and not its size')
        return values * SHARE_PER[column.unit]
    return power_mw(record, column, values)


def without_totals(
    record: RecordFile, columns: list[Column], values: np.ndarray, notes: list[str]
) -> tuple[list[Column], np.ndarray]:
    """Drop empty columns, and take a column of totals alone, as adding its parts would count them twice."""
    held = ~np.isnan(values).all(axis=0)
    if held.any() and not held.all():
        notes.append(
            f"no numbers in {quoted([c.name for c, kept in zip(columns, held, strict=True) if not kept])}"
        )
        columns, values = [c for c, kept in zip(columns, held, strict=True) if kept], values[:, held]
    whole = values[~np.isnan(values).any(axis=1)]
    named = [says(column.name, TOTAL) for column in columns]
    if len(columns) > 1 and len(whole):
        half = whole.sum(axis=1) / 2
        for place, column in enumerate(columns):
            plausible = named[place] or (len(columns) > 2 and len(whole) >= 24)
            if plausible and np.isclose(whole[:, place], half, rtol=0.002).mean() > 0.95:
                notes.append(f'"{column.name}" is the sum of the other columns, and was taken alone')
                return [column], values[:, [place]]
    if any(named) and not all(named):
        names = quoted([column.name for column in columns])
        raise InputError(
            f'{record.table.label}: one of {names} seems to be a total; set "columns" to those to add'
        )
    return columns, values


def series_of(record: RecordFile, names: Sequence[str], values: np.ndarray, notes: list[str]) -> Series:
    """The rows that have no gap, each made one step long."""
    timeline = record.timeline
    gaps = np.isnan(values)
    kept = np.flatnonzero(~gaps.any(axis=1))
    if len(kept) < len(values):
        counts = dict(zip(names, gaps.sum(axis=0).tolist(), strict=True))
        where = ", ".join(f'{count:,} in "{name}"' for name, count in counts.items() if count)
        if not len(kept):
            raise InputError(
                f"{record.table.label}: no row has a number in every column in use (gaps: {where})"
            )
        notes.append(f"left out {len(values) - len(kept):,} of {len(values):,} rows for gaps: {where}")
    times = None if timeline.times is None else timeline.times[kept]
    minutes, step = timeline.minutes, timeline.step_minutes
    if times is not None and minutes is not None and step is not None and minutes.max() > step:
        # Longer rows are repeated, so that every row stands for the same time.
        repeats = np.rint(minutes[kept] / step).astype(np.int64)
        if repeats.sum() > MAX_ROWS:
            raise InputError(
                f"{record.table.label}: at its shortest step it is past the limit of {MAX_ROWS:,} rows"
            )
        within = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        kept, times = np.repeat(kept, repeats), np.repeat(times, repeats) + within * round(step * 60)
        notes.append(f"longer rows were repeated at steps of {step:g} minutes")
    return Series(
        tuple(names), values[kept], times, step, tuple(dict.fromkeys(notes)), record.utc, kept, len(values)
    )
