"""The study file that a tracked run came from, with the settings that it then had."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from gridward.errors import InputError
from gridward.io.text import read_text
from gridward.pipeline.differences import leaves
from gridward.pipeline.kinds import NAMES, kind_of
from gridward.pipeline.study_file import Point, Study, load_study
from gridward.pipeline.tracked import SHORT_ID, TrackedRun
from gridward.pipeline.versions import Versions
from gridward.report.answers import Record


def restore_study(
    run: TrackedRun, pins: Record, versions: Versions, file: Path
) -> tuple[Study, int, list[Record]]:
    """Writes `file`. Gives the study, the run's place in its sweep, and the settings that could not be restored."""
    wanted = {key: value for key, value in leaves(run.settings) if key != "method"}
    if run.settings.get("study") in NAMES:
        wanted = {**kind_of(run.settings["study"]).earlier_values, **wanted}
    file.parent.mkdir(parents=True)
    fitting = []
    for text in _texts(run, pins, versions):
        file.write_bytes(text)
        with suppress(InputError):
            for place, point in enumerate(load_study(file).points):
                if run.settings["method"] in point.settings.methods and _states_only(point, wanted):
                    fitting.append((_drift(point, wanted), place, read_text(file)))
        if any(not drift for drift, _, _ in fitting):
            break
    if not fitting:
        raise InputError(
            f"run {run.id[:SHORT_ID]}: no version of {file.name}, in the folder or in Git, has this run's settings"
        )
    drift, place, found = min(fitting, key=lambda one: len(one[0]))
    content = YAML(typ="safe", pure=True).load(found)
    for setting in drift:  # a default that has changed since: a sweep of one value puts it back
        tried = content | {"sweep": (content.get("sweep") or {}) | {setting["key"]: [setting["tracked"]]}}
        with suppress(InputError):
            _loaded(file, tried)
            content = tried
    study = _loaded(file, content)
    return study, place, _drift(study.points[place], wanted)


def _texts(run: TrackedRun, pins: Record, versions: Versions) -> Iterator[bytes]:
    """Yields candidates for the run's study file: its own copy, or for release 0.1 each version in Git."""
    if "study" in pins:
        yield pins["study"].encode()
        return
    for suffix in (".yaml", ".yml", ".json"):
        yield from (files["."] for _, files in versions.candidates(run.study + suffix, {}) if "." in files)


def _states_only(point: Point, wanted: Record) -> bool:
    stated = leaves(point.settings.model_dump(mode="json", exclude_unset=True))
    return all(_is_same(value, wanted.get(key)) for key, value in stated)


def _drift(point: Point, wanted: Record) -> list[Record]:
    has = dict(leaves(point.settings.model_dump(mode="json")))
    return [
        {"key": key, "tracked": value, "rebuilt": has.get(key)}
        for key, value in wanted.items()
        if not _is_same(value, has.get(key))
    ]


def _is_same(one: Any, other: Any) -> bool:
    return one == other or str(one) == str(other)  # MLflow's parameters do not tell bus "10" from 10


def _loaded(file: Path, content: Record) -> Study:
    with file.open("w", encoding="utf-8") as stream:
        YAML(pure=True).dump(content, stream)  # in its own order, which is the sweep's
    return load_study(file)
