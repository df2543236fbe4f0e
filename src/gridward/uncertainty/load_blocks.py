"""Load blocks from a load duration curve, and the wind that blew in each."""

from dataclasses import dataclass

import numpy as np

from gridward.errors import InputError
from gridward.io.records.model import Series, counted

_FEW_ROWS = 30


@dataclass(frozen=True, eq=False)
class DurationBlocks:
    """One entry for each block, the peak first."""

    levels: np.ndarray  # mean load over the record's peak
    shares: np.ndarray  # of time; they add up to 1
    peak_mw: float
    wind_block: np.ndarray | None  # for each wind row; -1 where no load is known
    notes: tuple[str, ...]


def duration_blocks(load: Series, wind: Series | None, count: int) -> DurationBlocks:
    load_mw = load.values_mw.sum(axis=1)
    rows = len(load_mw)
    if not 1 <= count <= rows:
        raise InputError(f'"blocks" must be from 1 to the {rows:,} rows of the load record, not {count}')
    if load_mw.max() <= 0:
        raise InputError("the load record is never above 0")
    order = np.argsort(-load_mw, kind="stable")
    edges = _edges(rows, count)
    levels = np.minimum(np.add.reduceat(load_mw[order], edges[:-1]) / np.diff(edges) / load_mw.max(), 1.0)
    wind_block, notes = None, list[str]()
    if wind is not None:
        ranks = np.empty(rows)
        ranks[order] = np.arange(rows)
        joined = at_wind_rows(load, wind, ranks, notes)
        wind_block = np.where(np.isnan(joined), -1, np.searchsorted(edges - 0.5, joined, side="right") - 1)
        sizes = np.bincount(wind_block[wind_block >= 0], minlength=count)
        notes += [
            f"load block {block + 1} has only {counted(int(sizes[block]), 'wind row')}"
            for block in np.flatnonzero(sizes < _FEW_ROWS)
        ]
    return DurationBlocks(levels, np.diff(edges) / rows, float(load_mw.max()), wind_block, tuple(notes))


def at_wind_rows(load: Series, wind: Series, values: np.ndarray, notes: list[str]) -> np.ndarray:
    """From a value for each load row to one for each wind row; NaN where no load is known."""
    join = _by_row if load.times is None or wind.times is None else _by_time
    joined = join(load, wind, values, notes)
    if unknown := int(np.isnan(joined).sum()):
        notes.append(f"no load is known for {unknown:,} of {counted(len(joined), 'wind row')}")
    return joined


def _edges(rows: int, count: int) -> np.ndarray:
    """Block k of n ends at (k/n)^2.5 of the time, since the few highest hours cause most shed."""
    places = np.arange(count + 1)
    ends = np.rint(rows * (places / count) ** 2.5).astype(int)
    return np.maximum.accumulate(np.maximum(ends - places, 0)) + places  # at least one row each


def _by_row(load: Series, wind: Series, values: np.ndarray, notes: list[str]) -> np.ndarray:
    def places(series: Series) -> tuple[np.ndarray, int]:
        if series.file_rows is None or series.file_length is None:
            return np.arange(len(series.values_mw)), len(series.values_mw)
        return series.file_rows, series.file_length

    (load_rows, load_length), (wind_rows, wind_length) = places(load), places(wind)
    undated = "load" if load.times is None else "wind"
    if load_length != wind_length:
        raise InputError(
            f"the {undated} record has no dates, and the load's {load_length:,} rows cannot be paired with "
            f"the wind's {wind_length:,}; give both records times, or the same number of rows"
        )
    if load.step_minutes and wind.step_minutes and load.step_minutes != wind.step_minutes:
        raise InputError(
            f"the {undated} record has no dates, and rows of {load.step_minutes:g} and {wind.step_minutes:g} "
            "minutes cannot be paired; give both records times"
        )
    notes.append(f"the {undated} record has no dates, so wind and load were paired row by row")
    by_place = np.full(load_length, np.nan)
    by_place[load_rows] = values
    return by_place[wind_rows]


def _by_time(load: Series, wind: Series, values: np.ndarray, notes: list[str]) -> np.ndarray:
    """The mean value of the load rows within each wind row, or that of the one in force at its start."""
    assert load.times is not None and wind.times is not None
    if load.utc != wind.utc:
        known, other = ("load", "wind") if load.utc else ("wind", "load")
        notes.append(f"the {known} record is in UTC and the {other} may not be; times were joined as written")
    if np.array_equal(load.times, wind.times):
        return values
    order = np.argsort(load.times, kind="stable")
    load_at, wind_at = (
        times.astype("datetime64[s]").astype(np.int64) for times in (load.times[order], wind.times)
    )
    load_step, wind_step = (round(60 * (series.step_minutes or 0)) or 1 for series in (load, wind))
    if wind_step > load_step:
        first, last = np.searchsorted(load_at, wind_at), np.searchsorted(load_at, wind_at + wind_step)
    else:
        last = np.searchsorted(load_at, wind_at, side="right")
        first = np.maximum(np.searchsorted(load_at, wind_at - load_step, side="right"), last - 1)
    if not (last > first).any():
        raise InputError(
            f"the load record ({load.times.min()} to {load.times.max()}) and the wind record "
            f"({wind.times.min()} to {wind.times.max()}) share no time; use records of the same period"
        )
    sums = np.r_[0, np.cumsum(values[order])]
    return np.where(last > first, (sums[last] - sums[first]) / np.maximum(last - first, 1), np.nan)
