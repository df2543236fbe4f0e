"""The projects of a plan that the user gives: typed, in a table, or taken from a run."""

from gridward.errors import InputError
from gridward.io.branch_rows import branch_table, branches_of_rows, unquoted
from gridward.io.sheet import Sheet, read_sheet
from gridward.io.table import Table, plain
from gridward.pipeline.earlier_runs import Json, note_origin, rows_of_one_run, stored_run
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.sections.plans import PlanSource
from gridward.studies.storm.inputs import StormInputs
from gridward.studies.storm.settings import MAIN

_NAME = ("name", "asset", "project")


def given_plan(inputs: StormInputs, name: str, source: list[str] | PlanSource) -> tuple[int, ...]:
    """It is taken as it is, whatever the budget and whatever is forced in or out."""
    lookup, notes = inputs.lookup, list[str]()
    where = lookup.where(f"plans.{name}")
    if isinstance(source, list):
        names = source
    elif (run := stored_run(source, lookup.study.folder, where)) is not None:
        names = _of_run(run, where)
        note_origin(run, notes)
    else:
        names = _of_table(lookup, source, where, notes)
    plan = tuple(inputs.model.projects_named(names, where))
    if inputs.problem.cost[list(plan)].sum() > inputs.problem.most_cost:
        notes.append("it costs more than the budget")
    lookup.notes.extend(f'plan "{name}": {note}' for note in notes)
    return plan


def _of_run(run: Json, where: str) -> list[str]:
    settings = run.get("all_settings")
    study = settings.get("study", "harden") if isinstance(settings, dict) else "harden"
    if study not in ("harden", "risk", "storm"):
        raise InputError(
            f'{where}: is a run of a {study} study; only the plans of "storm", "harden" and "risk" fit here'
        )
    measures, names = run.get("measures"), run.get("hardened")
    if isinstance(measures, list) and all(isinstance(one, dict) and "asset" in one for one in measures):
        return [_with_measure(str(one["asset"]), one.get("measure")) for one in measures]
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f'{where}: that run has no list of "hardened" assets')
    return names


def _of_table(lookup: Lookup, source: PlanSource, where: str, notes: list[str]) -> list[str]:
    """A row names a branch, or else an asset or a project, and may name its measure."""
    table, has_branches = _table(read_sheet(lookup.study.folder / str(source.file), source.sheet))
    if table.has("format") and table.has("method"):
        table = rows_of_one_run(table, source, MAIN if table.has("measure") else "ambiguous", where, notes)
    elif source.method or source.point:
        raise InputError(f'{where}: {source.file} is not a study\'s plans.csv, so has no "method" or "point"')
    branches = (
        branches_of_rows(table, lookup.grid, [0] * len(table), notes) if has_branches else [()] * len(table)
    )
    table.raise_problems()
    column = next((key for key in _NAME if table.has(key)), _NAME[0])
    names = []
    for own, other, measure in zip(branches, table.texts(column), table.texts("measure"), strict=True):
        named = [lookup.grid.branches.names[branch] for branch in own] or [unquoted(other)] * bool(other)
        names += [_with_measure(name, unquoted(measure)) for name in named]
    return names


def _table(sheet: Sheet) -> tuple[Table, bool]:
    """The table, and whether it has columns for branches."""
    try:
        return branch_table(sheet), True
    except InputError:
        if not any(plain(cell) in _NAME for row in sheet.rows[:200] for cell in row):
            raise
    return Table.with_columns(sheet, {"name": _NAME}), False


def _with_measure(name: str, measure: object) -> str:
    return f"{name} ({measure})" if measure else name
