"""What a plan hardens: typed, in a table, or taken from a run."""

from pathlib import Path

from gridward.errors import InputError
from gridward.grid.model import bus_id
from gridward.io.asset_tables import UnitNames
from gridward.io.branch_rows import branch_table, branches_of_rows
from gridward.io.problems import each_found
from gridward.io.sheet import read_sheet
from gridward.operation.dc_flow import DcFlow
from gridward.pipeline.earlier_runs import Json, note_origin, rows_of_one_run, stored_run
from gridward.pipeline.schema import GridSection
from gridward.pipeline.sections.plans import PlanSource
from gridward.report.labels import flattened

_THREAT_KEYS = {"substation": "threat.substations", "unit": "threat.generators"}


def named_members(names: list[str], flow: DcFlow, where: str) -> frozenset[int]:
    """Branches, "substation NAME" and "unit NAME".

    One that cannot fail here is refused: ignoring it would rank its plan below others of that cost.
    """
    grid = flow.grid
    sites = {asset.name: member for member, asset in enumerate(flow.assets, len(grid.branches))}
    unit_names = UnitNames(grid)

    def find(name: str, where: str) -> list[int]:
        if name in sites:
            return [sites[name]]
        kind, _, rest = name.strip().partition(" ")
        try:
            return [grid.branch(name, where)]
        except InputError:
            if kind not in _THREAT_KEYS:
                raise
        meant = [f"{kind} {bus_id(rest)}"]
        if kind == "unit" and any(asset.units for asset in flow.assets):
            meant = [f"unit {unit_names.full[unit]}" for unit in unit_names.find(rest, where)]
        if not all(one in sites for one in meant):
            raise InputError(
                f"{where}: {name} cannot fail in this study; add it to {_THREAT_KEYS[kind]}, or leave it out here"
            )
        return [sites[one] for one in meant]

    return frozenset().union(*each_found(((name, where) for name in names), find))


def read_plan(
    source: PlanSource, flow: DcFlow, section: GridSection, folder: Path, where: str, notes: list[str]
) -> frozenset[int]:
    if (run := stored_run(source, folder, where)) is None:
        return _from_table(source, flow, folder, where, notes)
    if isinstance(settings := run.get("all_settings"), dict):
        _check_study(flattened(settings), flow, section, where, notes)
    names = run.get("hardened")
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f'{where}: that run has no list of "hardened" branches')
    note_origin(run, notes)
    return named_members(names, flow, where)


def _check_study(settings: Json, flow: DcFlow, own: GridSection, where: str, notes: list[str]) -> None:
    """Note where the study that made the plan differs from this one, and refuse another kind of study."""
    if (study := settings.get("study", "harden")) not in ("harden", "risk", "storm"):
        raise InputError(
            f'{where}: is a run of a {study} study; only the plans of "harden", "storm" and "risk" fit here'
        )
    if settings.get("hardening.measures"):
        notes.append("its measures may leave an asset able to fail, but here what is hardened never does")
    if study == "storm" and any(asset.buses for asset in flow.assets):
        notes.append(
            "its substations are matched by name; give threat.substations a table that joins the same buses"
        )
    if settings.get("wind.farms") and not flow.farm_buses:
        notes.append("its study has wind farms, which this one does not add to the grid")
    if settings.get("switching.switches"):
        notes.append("its study lets the operator open branches, which this one does not")
    for key, here in own.model_dump(mode="json").items():
        there = settings.get(f"grid.{key}", here)
        if Path(str(there)).name != Path(str(here)).name:  # each study has its own way to one file
            notes.append(f"it was made with grid.{key} {there}, and is judged with {here or 'none'}")


def _from_table(
    source: PlanSource, flow: DcFlow, folder: Path, where: str, notes: list[str]
) -> frozenset[int]:
    table = branch_table(read_sheet(folder / str(source.file), source.sheet))
    assets: list[str] = []
    if table.has("format") and table.has("method"):
        main = "stochastic" if table.has("measure") else "ambiguous"  # of a storm or a hardening study
        table = rows_of_one_run(table, source, main, where, notes)
        assets = list(filter(None, table.texts("name")))
    elif source.method or source.point:
        raise InputError(f'{where}: {source.file} is not a study\'s plans.csv, so has no "method" or "point"')
    rows = branches_of_rows(table, flow.grid, [0] * len(table), notes)
    table.raise_problems()
    if sum(map(bool, rows)) + len(assets) < len(rows) or not rows:
        notes.append(
            f"{sum(map(bool, rows))} of the {len(rows)} rows of {source.file} name a branch in service"
        )
    return named_members(assets, flow, where).union(*rows)
