"""The branches that a plan hardens: typed, in a table, or taken from a run."""

import json
from pathlib import Path
from typing import Any

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.io.problems import each_found
from gridward.io.sheet import read_sheet
from gridward.io.stored import FORMAT
from gridward.io.table import Table
from gridward.io.text import parse_json, read_text
from gridward.pipeline.schema import GridSection
from gridward.report.labels import as_text, flattened, point_label
from gridward.studies.risk.inputs import tables
from gridward.studies.risk.settings import UNHARDENED, PlanSource

_Json = dict[str, Any]  # from a user's file, so each key is checked where it is read


def named_branches(names: list[str], grid: Grid, where: str) -> frozenset[int]:
    return frozenset(each_found(((name, where) for name in names), grid.branch))


def read_plan(
    source: PlanSource, grid: Grid, section: GridSection, folder: Path, where: str, notes: list[str]
) -> frozenset[int]:
    if source.file is None:
        run = _tracked(source.run or "", folder, where)
    elif source.file.lower().endswith(".json"):
        runs = _runs(folder / source.file)
        run = runs[_chosen(runs, source, where)]
    else:
        return _from_table(source, grid, folder, where, notes)
    if isinstance(settings := run.get("all_settings"), dict):
        _check_study(flattened(settings), section, where, notes)
    names = run.get("hardened")
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f'{where}: that run has no list of "hardened" branches')
    _note_origin(run, notes)
    if "hardened_buses" in run and isinstance(labels := run.get("hardened_branches"), list):
        _refuse_assets(names[len(labels) :], names[: len(labels)], where)  # they come after the branches
    return named_branches(names, grid, where)


def _check_study(settings: _Json, own: GridSection, where: str, notes: list[str]) -> None:
    """Note where the study that made the plan differs from this one, and refuse another kind of study."""
    if (study := settings.get("study", "harden")) not in ("harden", "risk"):
        raise InputError(
            f'{where}: is a run of a {study} study; only the plans of "harden" and "risk" fit here'
        )
    if settings.get("wind.farms"):
        notes.append("its study has wind farms, which this one does not add to the grid")
    if settings.get("switching.switches"):
        notes.append("its study lets the operator open branches, which this one does not")
    for key, here in own.model_dump(mode="json").items():
        there = settings.get(f"grid.{key}", here)
        if Path(str(there)).name != Path(str(here)).name:  # each study has its own way to one file
            notes.append(f"it was made with grid.{key} {there}, and is judged with {here or 'none'}")


def _refuse_assets(assets: list[str], branches: list[str], where: str) -> None:
    """Refuse hardened units and substations: ignoring them would rank the plan below others of its cost."""
    if assets:
        raise InputError(
            f"{where}: that plan hardens {listing(assets)}, but only branches fail in a risk study. "
            f"To assess its branches alone, list them: {json.dumps(branches, ensure_ascii=False)}"
        )


def _tracked(run_id: str, folder: Path, where: str) -> _Json:
    """A tracked run's plan. A finished run never changes, so its id names the job and only the job asks MLflow."""
    from gridward.pipeline.tracked import find_run, tracked_runs

    try:
        run = find_run(tracked_runs(folder), run_id, folder)
    except InputError as error:
        raise InputError(f"{where}.run: {error}") from None
    if run.record is None:
        raise InputError(f"{where}.run: the plan.json of run {run.id} is lost")
    return run.record


def _runs(path: Path) -> list[_Json]:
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


def _from_table(source: PlanSource, grid: Grid, folder: Path, where: str, notes: list[str]) -> frozenset[int]:
    table = tables.branch_table(read_sheet(folder / str(source.file), source.sheet))
    assets: list[str] = []
    if table.has("format") and table.has("method"):
        table = _rows_of_one_run(table, source, where, notes)
        assets = list(filter(None, table.texts("name")))
    elif source.method or source.point:
        raise InputError(f'{where}: {source.file} is not a study\'s plans.csv, so has no "method" or "point"')
    rows = tables.branches_of_rows(table, grid, [0] * len(table), notes)
    table.raise_problems()
    _refuse_assets(assets, [grid.branches.names[branch] for row in rows for branch in row], where)
    if not all(rows) or not rows:
        notes.append(
            f"{sum(map(bool, rows))} of the {len(rows)} rows of {source.file} name a branch in service"
        )
    return frozenset().union(*rows)


def _rows_of_one_run(table: Table, source: PlanSource, where: str, notes: list[str]) -> Table:
    """The chosen run's rows of a plans.csv, where the columns up to "method" identify a run."""
    method, status = table.column("method"), table.find("status")
    if other := set(table.texts("format")) - {str(FORMAT)}:
        raise InputError(f'{table.label}, "format": this release reads format {FORMAT}, not {min(other)}')
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, cells in enumerate(table.rows):
        groups.setdefault(tuple(map(tables.unquoted, cells[: method + 1])), []).append(row)
    runs: list[_Json] = [
        {"method": key[-1], "settings": dict(zip(table.header, map(_value, key[:-1]), strict=False))}
        | ({} if status is None else {"status": table.rows[rows[0]][status]})
        for key, rows in groups.items()
    ]
    if source.method == UNHARDENED and UNHARDENED not in (run["method"] for run in runs):
        return table.only_rows([])
    try:
        # Were the main plan empty, the first row would be another method's.
        place = _chosen(runs, source.model_copy(update={"method": source.method or "ambiguous"}), where)
    except InputError as error:
        raise InputError(
            f"{error}. A plan that hardens nothing has no rows here; results.json has it"
        ) from None
    _note_origin(runs[place], notes)
    return table.only_rows(list(groups.values())[place])


def _chosen(runs: list[_Json], source: PlanSource, where: str) -> int:
    method = source.method or runs[0]["method"]
    own = [place for place, run in enumerate(runs) if run["method"] == method]
    if not own:
        methods = listing(dict.fromkeys(run["method"] for run in runs)) or "none"
        raise InputError(f'{where}.method: {source.file} has no method "{method}"; it has {methods}')
    wanted = flattened(source.point)

    def agrees(run: _Json) -> bool:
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


def _note_origin(run: _Json, notes: list[str]) -> None:
    if run.get("method"):
        at = f" at {point_label(run['settings'])}" * bool(run["settings"])
        stopped = ", which was stopped at its time limit" * (run.get("status") == "limit")
        notes.append(f"taken from the method {run['method']}{at}{stopped}")
