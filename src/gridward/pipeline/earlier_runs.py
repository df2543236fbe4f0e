"""Finding the run that a given plan comes from: tracked, in a results.json, or in a plans.csv."""

import json
from pathlib import Path
from typing import Any

from gridward.errors import InputError, listing
from gridward.io.branch_rows import unquoted
from gridward.io.stored import FORMAT
from gridward.io.table import Table
from gridward.io.text import parse_json, read_text
from gridward.pipeline.sections.plans import UNHARDENED, PlanSource
from gridward.report.labels import as_text, flattened, point_label, status_label

Json = dict[str, Any]  # from a user's file, so each key is checked where it is read


def stored_run(source: PlanSource, folder: Path, where: str) -> Json | None:
    """The run that a source names, if it is tracked or in a JSON file. None for a table."""
    if source.file is None:
        return _tracked_run(source.run or "", folder, where)
    if not source.file.lower().endswith(".json"):
        return None
    runs = _runs(folder / source.file)
    return runs[_chosen(runs, source, where)]


def _tracked_run(run_id: str, folder: Path, where: str) -> Json:
    """A tracked run's plan. A finished run never changes, so its id names the job and only the job asks MLflow."""
    from gridward.pipeline.tracked import find_run, tracked_runs

    try:
        run = find_run(tracked_runs(folder), run_id, folder)
    except InputError as error:
        raise InputError(f"{where}.run: {error}") from None
    if run.record is None:
        raise InputError(f"{where}.run: the plan.json of run {run.id} is lost")
    return run.record


def _runs(path: Path) -> list[Json]:
    """The runs in results.json, or in what `gridward run --json` or `gridward harden --json` printed."""
    content = parse_json(read_text(path), str(path))
    content = content if isinstance(content, dict) else {"hardened": content}
    if content.get("format", FORMAT) != FORMAT:
        raise InputError(f'{path}, "format": this release reads format {FORMAT}, not {content["format"]}')
    runs = content.get("runs", [content])
    if not (isinstance(runs, list) and runs and all(map(_is_run, runs))):
        raise InputError(f'{path}, "runs": is not a list of runs, as results.json has')
    return [{"method": "", "settings": {}} | run for run in runs]


def _is_run(run: Any) -> bool:
    return isinstance(run, dict) and isinstance(run.get("settings", {}), dict)


def rows_of_one_run(table: Table, source: PlanSource, main: str, where: str, notes: list[str]) -> Table:
    """The chosen run's rows of a plans.csv, where the columns up to "method" identify a run.

    `main` is the method taken if the source names none.
    """
    method, status = table.column("method"), table.find("status")
    if other := set(table.texts("format")) - {str(FORMAT)}:
        raise InputError(f'{table.label}, "format": this release reads format {FORMAT}, not {min(other)}')
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, cells in enumerate(table.rows):
        groups.setdefault(tuple(map(unquoted, cells[: method + 1])), []).append(row)
    runs: list[Json] = [
        {"method": key[-1], "settings": dict(zip(table.header, map(_value, key[:-1]), strict=False))}
        | ({} if status is None else {"status": table.rows[rows[0]][status]})
        for key, rows in groups.items()
    ]
    if source.method == UNHARDENED and UNHARDENED not in (run["method"] for run in runs):
        return table.only_rows([])
    try:
        # Were the main plan empty, the first row would be another method's.
        place = _chosen(runs, source.model_copy(update={"method": source.method or main}), where)
    except InputError as error:
        raise InputError(
            f"{error}. A plan that hardens nothing has no rows here; results.json has it"
        ) from None
    note_origin(runs[place], notes)
    return table.only_rows(list(groups.values())[place])


def _chosen(runs: list[Json], source: PlanSource, where: str) -> int:
    method = source.method or runs[0]["method"]
    own = [place for place, run in enumerate(runs) if run["method"] == method]
    if not own:
        methods = listing(dict.fromkeys(run["method"] for run in runs)) or "none"
        raise InputError(f'{where}.method: {source.file} has no method "{method}"; it has {methods}')
    wanted = flattened(source.point)

    def agrees(run: Json) -> bool:
        every = run.get("all_settings")
        known = flattened((every if isinstance(every, dict) else {}) | run["settings"])
        return all(
            key in known and _value(as_text(known[key])) == _value(as_text(wanted[key])) for key in wanted
        )

    found = [place for place in own if agrees(runs[place])]
    if len(found) != 1:
        points = listing(f"({point_label(runs[place]['settings'])})" for place in found or own)
        cause = f"has {len(found)} such points" if found else "has no such point"
        raise InputError(f"{where}.point: {source.file} {cause}; choose one of {points}")
    return found[0]


def _value(text: str) -> Any:
    """A cell as JSON if it is that, so that 3, 3.0 and "3" are one sweep value."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def note_origin(run: Json, notes: list[str]) -> None:
    if run.get("method"):
        at = f" at {point_label(run['settings'])}" * bool(run["settings"])
        is_open = status_label(run["method"], run.get("status")) == "limit"
        # A storm study's search can end with its gap open and time to spare.
        why = "was stopped at its time limit" if run.get("was_cut_short", True) else "is not proven optimal"
        stopped = f", which {why}" * is_open
        notes.append(f"taken from the method {run['method']}{at}{stopped}")
