"""Each load block's wind, drawn or read, with some weeks of a real record held out."""

import json
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from gridward.errors import InputError
from gridward.io.records.model import Series
from gridward.io.stored import FORMAT, atomically
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.records import drawn_wind, read_blocks, read_wind
from gridward.report.progress import say
from gridward.studies.harden.settings import Settings, WindSection
from gridward.uncertainty.history import hold_out
from gridward.uncertainty.seasons import YEAR_H, Calendar, hours_of
from gridward.uncertainty.wind_radius import WindSample

# Streams of random numbers, so that planning and evaluation differ even under one seed.
PLANNING, EVALUATION = 0, 1
_YEARS_TO_COMPARE = 5


@dataclass
class WindHistory:
    """Rows by load block. `about` holds `notes`, and may hold `blocks`, `span_h`, `seasons` and `fit`."""

    planning_mw: list[np.ndarray]
    held_out_mw: list[np.ndarray] = field(default_factory=list)
    extended_mw: list[np.ndarray] = field(default_factory=list)
    planning_hours: list[np.ndarray] = field(default_factory=list)  # from the start of the record
    about: dict[str, Any] = field(default_factory=lambda: {"notes": []})

    @property
    def samples(self) -> list[WindSample]:
        calendars = [
            Calendar(hours, self.about["span_h"], self.about["seasons"]) for hours in self.planning_hours
        ]
        return [WindSample(*block) for block in zip_longest(self.planning_mw, calendars)]

    @property
    def binned_mw(self) -> list[np.ndarray]:
        """The rows that the histograms are made of."""
        return self.extended_mw or self.planning_mw


_PARTS = ("planning_mw", "held_out_mw", "extended_mw", "planning_hours")


def run(jobs: Jobs, job: Job) -> None:
    history = _history(job.settings, jobs.study.folder)
    arrays: dict[str, Any] = {
        f"{part}.{block}": rows for part in _PARTS for block, rows in enumerate(getattr(history, part))
    }
    with atomically(jobs.path(job)) as partial:
        np.savez(partial, about=json.dumps({"format": FORMAT, **history.about}), **arrays)
    if job.settings.wind.farms:
        source = job.settings.wind.history.file or "normal draws"
        say(f"history: {max(map(len, history.planning_mw)):,} rows of wind from {source}")


def load_history(path: Path) -> WindHistory:
    try:
        with np.load(path) as stored:
            parts = [[stored[name] for name in stored.files if name.startswith(part)] for part in _PARTS]
            about = dict(json.loads(stored["about"].item()))
    except (zipfile.BadZipFile, ValueError, TypeError, KeyError, EOFError):
        raise InputError(f"{path}: damaged; delete it to have it made again") from None
    if (found := about.pop("format", None)) != FORMAT:
        raise InputError(f'{path}, "format": this release reads format {FORMAT}, not {found}')
    return WindHistory(parts[0], parts[1], parts[2], parts[3], about)


def drawn(wind: WindSection, blocks: int, samples: int, seed: int, stream: int) -> list[np.ndarray]:
    return [drawn_wind(wind.farms, samples, (seed, stream, block)) for block in range(blocks)]


def _history(settings: Settings, folder: Path) -> WindHistory:
    wind, record = settings.wind, settings.load.record
    count = record.blocks if record else len(settings.load.blocks)
    series = _read_wind(wind, folder)
    notes = [f"{wind.history.file}: {note}" for note in series.notes] if series else []
    about: dict[str, Any] = {"notes": notes}
    block_of = None
    if record:
        curve = read_blocks(record, series, folder, notes)
        block_of = curve.wind_block
        about["blocks"] = np.column_stack([curve.levels, record.hours * curve.shares]).tolist()
    if series is None:
        return WindHistory(drawn(wind, count, wind.history.samples, wind.history.seed, PLANNING), about=about)
    hours = hours_of(len(series.values_mw), series.times, series.step_minutes)
    split = hold_out(series.values_mw, hours, wind.history.holdout, count, block_of, wind.history.seasons)
    about["seasons"] = wind.history.seasons
    about["span_h"] = float(hours.max() + (series.step_minutes or 60.0) / 60)
    about["notes"] += [*split.notes, *_limits_of_record(series, about["span_h"])]
    planning_hours = [hours[rows] for rows in split.planning_rows]
    history = WindHistory(split.planning_mw, split.held_out_mw, planning_hours=planning_hours, about=about)
    if wind.history.extend_to:
        # Given times, the synthesiser makes every time of day equally common, which a load block's hours are not.
        times = series.times if block_of is None else None
        _extend(history, wind.history.extend_to, wind.history.seed, series, split.planning_rows, times)
    return history


def _limits_of_record(series: Series, span_h: float) -> Iterator[str]:
    if series.times is None and series.step_minutes is None:
        yield 'the wind record has no times, so its rows are taken as hours; set "step_minutes" if they are not'
    if span_h < 0.95 * YEAR_H:
        yield f"the wind record spans {span_h / 24:,.3g} days, so the radius does not cover the seasons that it lacks"
    elif span_h < (_YEARS_TO_COMPARE - 0.05) * YEAR_H:
        yield (
            f"the wind record spans {span_h / 24:,.0f} days, which cannot show how much years differ: the radius "
            "covers other weather in these seasons, but not a year that is calmer throughout"
        )


def _read_wind(wind: WindSection, folder: Path) -> Series | None:
    if wind.history.file is None:
        return None
    series = read_wind(wind.farms, wind.history.file, wind.history, folder)
    if len(series.values_mw) < 2:
        raise InputError(
            f"{wind.history.file}: needs two or more complete rows, to plan on some and hold some out"
        )
    return series


def _extend(
    history: WindHistory,
    rows: int,
    seed: int,
    series: Series,
    places: list[np.ndarray],
    times: np.ndarray | None,
) -> None:
    from gridward.uncertainty.synthesiser import fit_summary, synthesise_like

    # Without a load record every block holds the same rows, which need synthesising only once.
    distinct = {id(block): own for block, own in zip(history.planning_mw, places, strict=True)}
    synthetic = {
        key: synthesise_like(series.values_mw[own], rows, seed, None if times is None else times[own])
        for key, own in distinct.items()
    }
    history.extended_mw = [synthetic[id(block)] for block in history.planning_mw]
    longest = int(np.argmax([len(block) for block in history.planning_mw]))
    fit = fit_summary(history.planning_mw[longest], history.extended_mw[longest])
    history.about["fit"] = fit | {"columns": list(series.columns)}
    history.about["notes"].append(
        f"the histogram is of {rows:,} synthetic rows; the radius still counts only the real ones, "
        "since synthesis adds no evidence"
    )
