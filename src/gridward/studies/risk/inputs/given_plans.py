"""The branches that a plan hardens: typed, in a table, or taken from a run."""

import json
from pathlib import Path

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.io.branch_rows import branch_table, branches_of_rows
from gridward.io.problems import each_found
from gridward.io.sheet import read_sheet
from gridward.pipeline.earlier_runs import Json, note_origin, rows_of_one_run, stored_run
from gridward.pipeline.schema import GridSection
from gridward.pipeline.sections.plans import PlanSource
from gridward.report.labels import flattened


def named_branches(names: list[str], grid: Grid, where: str) -> frozenset[int]:
    return frozenset(each_found(((name, where) for name in names), grid.branch))


def read_plan(
    source: PlanSource, grid: Grid, section: GridSection, folder: Path, where: str, notes: list[str]
) -> frozenset[int]:
    if (run := stored_run(source, folder, where)) is None:
        return _from_table(source, grid, folder, where, notes)
    if isinstance(settings := run.get("all_settings"), dict):
        _check_study(flattened(settings), section, where, notes)
    names = run.get("hardened")
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f'{where}: that run has no list of "hardened" branches')
    note_origin(run, notes)
    if "hardened_buses" in run and isinstance(labels := run.get("hardened_branches"), list):
        _refuse_assets(names[len(labels) :], names[: len(labels)], where)  # they come after the branches
    return named_branches(names, grid, where)


def _check_study(settings: Json, own: GridSection, where: str, notes: list[str]) -> None:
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


def _from_table(source: PlanSource, grid: Grid, folder: Path, where: str, notes: list[str]) -> frozenset[int]:
    table = branch_table(read_sheet(folder / str(source.file), source.sheet))
    assets: list[str] = []
    if table.has("format") and table.has("method"):
        table = rows_of_one_run(table, source, "ambiguous", where, notes)
        assets = list(filter(None, table.texts("name")))
    elif source.method or source.point:
        raise InputError(f'{where}: {source.file} is not a study\'s plans.csv, so has no "method" or "point"')
    rows = branches_of_rows(table, grid, [0] * len(table), notes)
    table.raise_problems()
    _refuse_assets(assets, [grid.branches.names[branch] for row in rows for branch in row], where)
    if not all(rows) or not rows:
        notes.append(
            f"{sum(map(bool, rows))} of the {len(rows)} rows of {source.file} name a branch in service"
        )
    return frozenset().union(*rows)
