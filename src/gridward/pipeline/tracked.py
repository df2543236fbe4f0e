"""Reading tracked runs back, from any release that wrote them."""

import ast
import json
import re
import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from gridward.errors import InputError, listing, nearest_hint
from gridward.io.stored import digest
from gridward.pipeline import tracking_store as store
from gridward.pipeline.kinds import NAMES, kind_of
from gridward.pipeline.pins import git
from gridward.report.answers import Record
from gridward.report.exits import ToolError
from gridward.report.labels import flattened
from gridward.report.progress import say

SHORT_ID = 8
STUDY_TAG, FOLDER_TAG = "gridward.study", "gridward.folder"


@dataclass(eq=False)
class TrackedRun:
    id: str
    name: str
    experiment: str
    started_ms: int
    _read: Callable[[str, str], bytes]
    params: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)

    @property
    def study(self) -> str:
        """Its file's name, without the suffix."""
        return self.tags.get(STUDY_TAG) or self.experiment.removeprefix(store.EXPERIMENT_PREFIX)

    @property
    def started(self) -> datetime:
        return datetime.fromtimestamp(self.started_ms // 1000, UTC)

    @cached_property
    def record(self) -> Record | None:
        return self.artifact("plan.json")

    @property
    def settings(self) -> Record:
        """The run's settings by dotted key, from its record or else from MLflow's parameters, which may be cut."""
        if self.record:
            return flattened(self.record["all_settings"]) | {"method": self.record["method"]}
        return {key: _value(text) for key, text in self.params.items()}

    @property
    def named_lists(self) -> dict[str, list[str]]:
        kind = self.params.get("study")
        keys = [key for key in (kind_of(kind).named_lists if kind in NAMES else ()) if key in self.tags]
        if self.record:
            return {key: self.record[key] for key in keys}
        return {key: list(filter(None, self.tags[key].split(","))) for key in keys}

    @property
    def inputs_sha256(self) -> dict[str, str]:
        pairs = (text.partition(" ") for key, text in self.tags.items() if key.startswith("sha256."))
        return dict(sorted((name, sha256) for sha256, _, name in pairs))

    @property
    def software(self) -> dict[str, str]:
        found = ((re.fullmatch(r"gridward\.(\w+)_version", key), text) for key, text in self.tags.items())
        return dict(sorted((key[1], text) for key, text in found if key))

    @property
    def git_commit(self) -> str | None:
        commit = self.tags.get("mlflow.source.git.commit", "")
        return commit if re.fullmatch(r"[0-9a-f]{40,64}", commit) else None

    def artifact(self, name: str) -> Record | None:
        """A JSON file tracked with the run; None if it is lost or damaged, or its release kept none."""
        try:
            content = json.loads(self._read(self.id, name))
        except Exception:  # MLflow raises many kinds
            return None
        return content if isinstance(content, dict) else None


def tracked_runs(folder: Path) -> list[TrackedRun]:
    """The finished runs, oldest first."""
    if not store.server() and not (folder / store.DATABASE).is_file():
        raise InputError(
            f'{folder / store.DATABASE}: no such file; "gridward run" tracks runs in the study\'s folder, '
            "which --folder names"
        )
    try:
        runs = _from_server() if store.server() else _from_folder(folder)
    except Exception as error:
        raise ToolError(f"the tracked runs cannot be read: {store.cause(error, folder)}") from None
    return sorted((run for run in runs if "gridward.key" in run.tags), key=lambda run: run.started_ms)


def folder_id(folder: Path) -> str:
    """Tells folders apart on a server. Clones share it: it follows from Git's first commit, or else from the path."""
    try:
        first = git(folder, "rev-list", "--max-parents=0", "HEAD").decode().split()[-1]
        return digest(first, git(folder, "rev-parse", "--show-prefix").decode())[:SHORT_ID]
    except (ToolError, IndexError, OSError):
        return digest(str(folder.resolve()))[:SHORT_ID]


def of_folder(runs: list[TrackedRun], folder: Path) -> list[TrackedRun]:
    """A server's runs without other folders', unless this one has none there."""
    own = folder_id(folder) if store.server() else None
    if not any(run.tags.get(FOLDER_TAG) == own for run in runs) or own is None:
        return runs
    return [run for run in runs if run.tags.get(FOLDER_TAG, own) == own]


def find_run(runs: list[TrackedRun], asked: str, folder: Path) -> TrackedRun:
    """By its name among the folder's own runs, or by the start of its id among all."""
    if named := [run for run in of_folder(runs, folder) if run.name == asked]:
        if len(named) > 1:
            say(f'note: {len(named)} runs are named "{asked}"; this is the newest, {named[-1].id[:SHORT_ID]}')
        return named[-1]
    found = [run for run in runs if asked and run.id.startswith(asked.lower())]
    if len(found) > 1:
        raise InputError(f'run "{asked}": is the start of {listing(run.id[:SHORT_ID] for run in found)}')
    if not found:
        hint = nearest_hint(asked, (run.name for run in runs)) or '; "gridward compare" lists them'
        raise InputError(f'run "{asked}": no tracked run has this id or name{hint}')
    return found[0]


def _from_folder(folder: Path) -> list[TrackedRun]:
    """Reads SQLite directly, since MLflow takes seconds to start and refuses an older database."""

    def read(run_id: str, name: str) -> bytes:
        return (folder / store.ARTIFACTS / run_id / "artifacts" / name).read_bytes()

    with closing(sqlite3.connect(folder / store.DATABASE, timeout=20)) as connection:
        rows = connection.execute(
            "SELECT run_uuid, runs.name, experiments.name, start_time FROM runs JOIN experiments"
            " USING (experiment_id) WHERE status = 'FINISHED' AND runs.lifecycle_stage = 'active'"
        )
        runs = {
            run_id: TrackedRun(run_id, name, experiment, started, read)
            for run_id, name, experiment, started in rows
        }
        for table, part in (("params", "params"), ("latest_metrics", "metrics"), ("tags", "tags")):
            for run_id, key, value in connection.execute(f"SELECT run_uuid, key, value FROM {table}"):
                if run_id in runs:
                    getattr(runs[run_id], part)[key] = value
    return list(runs.values())


def _from_server() -> list[TrackedRun]:
    client = store.client(store.server())

    def read(run_id: str, name: str) -> bytes:
        with tempfile.TemporaryDirectory() as scratch:
            return Path(client.download_artifacts(run_id, name, scratch)).read_bytes()

    runs = []
    ours = f"name LIKE '{store.EXPERIMENT_PREFIX}%'"
    for experiment in _all_pages(partial(client.search_experiments, filter_string=ours)):
        for run in _all_pages(partial(client.search_runs, [experiment.experiment_id], "status = 'FINISHED'")):
            info, data = run.info, run.data
            runs.append(
                TrackedRun(
                    info.run_id,
                    info.run_name,
                    experiment.name,
                    info.start_time,
                    read,
                    data.params,
                    data.metrics,
                    data.tags,
                )
            )
    return runs


def _all_pages(search: Callable[..., Any]) -> list[Any]:
    found = list(page := search())
    while page.token:
        found += (page := search(page_token=page.token))
    return found


def _value(text: str) -> Any:
    try:
        return json.loads(json.dumps(ast.literal_eval(text), allow_nan=False))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return text
