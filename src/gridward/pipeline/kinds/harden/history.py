"""Each load block's wind, drawn or read, with a span of a real record held out."""

import json
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gridward.errors import InputError
from gridward.files.stored import FORMAT, atomically
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.harden.settings import Settings
from gridward.pipeline.kinds.harden.wind_settings import WindSection
from gridward.pipeline.schema import RecordLayout
from gridward.report.progress import say
from gridward.uncertainty.history import hold_out, normal_draws
from gridward.uncertainty.records.model import Layout, Series, Site

# Streams of random numbers, so that planning and evaluation differ even under one seed.
PLANNING, EVALUATION = 0, 1


@dataclass
class WindHistory:
    """Rows by load block. `about` holds `notes` and, where there are any, `blocks` and the synthesiser's `fit`."""

    planning_mw: list[np.ndarray]
    held_out_mw: list[np.ndarray] = field(default_factory=list)
    extended_mw: list[np.ndarray] = field(default_factory=list)
    about: dict[str, Any] = field(default_factory=lambda: {"notes": []})


_PARTS = ("planning_mw", "held_out_mw", "extended_mw")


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
    return WindHistory(parts[0], parts[1], parts[2], about)


def drawn(wind: WindSection, blocks: int, samples: int, seed: int, stream: int) -> list[np.ndarray]:
    capacity_mw = np.array([farm.capacity_mw for farm in wind.farms])
    mean_mw = np.array(
        [farm.capacity_mw / 2 if farm.mean_mw is None else farm.mean_mw for farm in wind.farms]
    )
    return [normal_draws(capacity_mw, mean_mw, samples, (seed, stream, block)) for block in range(blocks)]


def _history(settings: Settings, folder: Path) -> WindHistory:
    wind, record = settings.wind, settings.load.record
    count = record.blocks if record else len(settings.load.blocks)
    series = _read_wind(wind, folder)
    about: dict[str, Any] = {
        "notes": [f"{wind.history.file}: {note}" for note in series.notes] if series else []
    }
    block_of = None
    if record:
        from gridward.uncertainty.records.blocks import duration_blocks
        from gridward.uncertainty.records.read import read_load

        load = read_load(folder / record.file, record.columns, _layout(record))
        try:
            curve = duration_blocks(load, series, count)
        except InputError as error:
            raise InputError(f"{record.file}: {error}") from None
        block_of = curve.wind_block
        about["blocks"] = np.column_stack([curve.levels, record.hours * curve.shares]).tolist()
        peak = f"its peak of {curve.peak_mw:,.1f} MW stands for the grid's own load"
        about["notes"] += [f"{record.file}: {note}" for note in (*load.notes, *curve.notes, peak)]
    if series is None:
        return WindHistory(drawn(wind, count, wind.history.samples, wind.history.seed, PLANNING), about=about)
    split = hold_out(series.values_mw, wind.history.holdout, count, block_of)
    about["notes"] += split.notes
    history = WindHistory(split.planning_mw, split.held_out_mw, about=about)
    if wind.history.extend_to:
        _extend(history, wind.history.extend_to, wind.history.seed, series, split.planning_rows)
    return history


def _read_wind(wind: WindSection, folder: Path) -> Series | None:
    if wind.history.file is None:
        return None
    from gridward.uncertainty.records.read import read_output

    sites = [
        Site(
            farm.bus,
            farm.capacity_mw,
            farm.column,
            folder / farm.power_curve if farm.power_curve else None,
            farm.scale,
        )
        for farm in wind.farms
    ]
    series = read_output(folder / wind.history.file, sites, _layout(wind.history))
    if len(series.values_mw) < 2:
        raise InputError(
            f"{wind.history.file}: needs two or more complete rows, to plan on some and hold some out"
        )
    return series


def _extend(history: WindHistory, rows: int, seed: int, series: Series, places: list[np.ndarray]) -> None:
    from gridward.uncertainty.synthesiser import fit_summary, synthesise_like

    # Without a load record every block holds the same rows, which need synthesising only once.
    distinct = {id(block): own for block, own in zip(history.planning_mw, places, strict=True)}
    synthetic = {
        key: synthesise_like(series.values_mw[own], rows, seed, _times_of(series, own))
        for key, own in distinct.items()
    }
    history.extended_mw = [synthetic[id(block)] for block in history.planning_mw]
    longest = int(np.argmax([len(block) for block in history.planning_mw]))
    history.about["fit"] = fit_summary(history.planning_mw[longest], history.extended_mw[longest]) | {
        "columns": list(series.columns)
    }
    history.about["notes"].append(
        f"the histogram is of {rows:,} synthetic rows; the radius still counts only the real ones, "
        "since synthesis adds no evidence"
    )


def _times_of(series: Series, places: np.ndarray) -> np.ndarray | None:
    """Only for an unbroken span of the record.

    Given times, the synthesiser makes every time of day equally common. A load block's own hours are not: the peak
    has few nights, and evening them out would change its histogram.
    """
    is_span = places[-1] - places[0] + 1 == len(places)
    return series.times[places] if series.times is not None and is_span else None


def _layout(section: RecordLayout) -> Layout:
    return Layout(**{key: getattr(section, key) for key in RecordLayout.model_fields})
