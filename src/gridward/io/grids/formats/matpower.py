"""MATPOWER cases: the tables of a .m file, and what they mean."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gridward.errors import InputError, raise_problems
from gridward.grid.model import Build
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, Wire, check_size
from gridward.io.grids.formats.matpower_fields import DC_LINE, note_ignored
from gridward.io.grids.formats.power_flow_case import DRAWING_UNITS, FORCED_DC_LINES, add_conductance
from gridward.io.grids.matlab.expressions import Unknown
from gridward.io.grids.matlab.script import MatlabScript
from gridward.io.grids.wording import DC_LINES, STORAGE_AS_UNIT, is_storage, is_weather_driven
from gridward.io.text import read_text

_LEAST_COLUMNS = {"bus": 3, "gen": 9, "branch": 11}
_REFERENCE, _ISOLATED = 3, 4
_NO_LIMIT_MW = 9999.0


@dataclass(frozen=True)
class MatpowerCase:
    """A case's fields by name: tables of numbers, or rows of texts."""

    label: str
    fields: Mapping[str, object]
    row_lines: Mapping[str, list[int]] = field(default_factory=dict)
    local_names: frozenset[str] = (
        frozenset()
    )  # a version 1 file's variables that its function does not return

    def rows(self, name: str) -> Iterator[tuple[str, list[float]]]:
        """Each row of a table with its place in the file."""
        table, lines = self.fields.get(name), self.row_lines.get(name)
        for place, row in enumerate(table.tolist() if isinstance(table, np.ndarray) else []):
            line = f", line {lines[place]}" if lines else ""
            yield f"{self.label}{line}, {name} row {place + 1}", row

    def texts(self, name: str, count: int) -> list[list[str]] | None:
        """A field's row of texts for each of `count` units, or None if it has not that many."""
        rows = self.fields.get(name)
        if isinstance(rows, list) and len(rows) == 1 and len(rows[0]) == count > 1:
            return [[cell] for cell in rows[0]]
        return rows if isinstance(rows, list) and len(rows) == count else None


def read_m(path: Path) -> MatpowerCase:
    script = MatlabScript.read(read_text(path), str(path))
    structs = [name.removesuffix("bus") for name in script.variables if name.endswith(".bus")]
    returned = [f"{name}." for name in script.outputs] if len(script.outputs) == 1 else []
    if len(structs) > 1 and not returned:
        raise InputError(f"{path}: holds {len(structs)} cases; keep one")
    prefix = next(iter(returned + structs), "")  # version 1 has no struct
    fields = {
        name[len(prefix) :]: value for name, value in script.variables.items() if name.startswith(prefix)
    }
    if not prefix and "bus" not in fields:
        raise InputError(f"{path}: is not a MATPOWER case: it has no bus table")
    needed = [script.variables.get(prefix[:-1]), *(fields.get(name) for name in ("baseMVA", *_LEAST_COLUMNS))]
    unknown = [problem for value in needed if isinstance(value, Unknown) for problem in value.problems]
    raise_problems(list(dict.fromkeys(script.problems + unknown)))
    lines = {name: script.row_lines.get(prefix + name, []) for name in fields}
    local_names = frozenset(() if prefix else fields.keys() - script.outputs)
    return MatpowerCase(str(path), fields, lines, local_names)


def draft_from_case(case: MatpowerCase) -> Draft:
    base_mva = _checked_base(case)
    draft = Draft(case.label)
    shunts = []
    for where, row in case.rows("bus"):
        name = _number(row[0])
        if not (row[0].is_integer() and row[1] in (1, 2, 3, _ISOLATED)):
            draft.problems.append(
                f"{where}: bus {name} needs a whole number and a type of 1 to 4, not {row[1]:g}"
            )
        limits = (row[12], row[11]) if len(row) > 12 else (math.nan, math.nan)
        draft.buses.append(DraftBus(where, name, row[1] != _ISOLATED, voltage_limits_pu=limits))
        draft.loads.append(DraftLoad(where, name, *row[2:4]))
        if len(row) > 5 and row[5]:
            draft.capacitors.append(DraftLoad(where, name, 0.0, row[5]))
        if len(row) > 4:
            shunts.append(DraftLoad(where, name, row[4]))
    add_conductance(draft, shunts)
    _add_units(draft, case)
    _add_branches(draft, case, base_mva)
    _note_dc_lines(draft, case)
    unreturned = case.local_names - _LEAST_COLUMNS.keys()
    note_ignored(draft, {name: value for name, value in case.fields.items() if name not in unreturned})
    return draft


def _checked_base(case: MatpowerCase) -> float:
    problems = []
    for name, least in _LEAST_COLUMNS.items():
        table = case.fields.get(name)
        if not isinstance(table, np.ndarray):
            problems.append(f'{case.label}: has no table of numbers "{name}", which a MATPOWER case needs')
        elif len(table) and table.shape[1] < least:
            problems.append(f"{case.label}, {name}: has {table.shape[1]} columns, and needs {least} or more")
        else:
            check_size(case.label, len(table) * (name == "bus"), len(table) * (name == "branch"))
    base = case.fields.get("baseMVA")
    base_mva = float(base.item()) if isinstance(base, np.ndarray) and base.size == 1 else math.nan
    if not 0 < base_mva < math.inf:
        problems.append(f"{case.label}, baseMVA: must be given, as one positive number")
    raise_problems(problems)
    return base_mva


def _add_units(draft: Draft, case: MatpowerCase) -> None:
    rows = list(case.rows("gen"))
    names, fuels, types = (
        _texts(draft, case, name, len(rows)) for name in ("gen_name", "genfuel", "gentype")
    )
    references = {row[0] for _, row in case.rows("bus") if row[1] == _REFERENCE}
    dispatchable, drawing, storage = [], [], []
    for place, (where, row) in enumerate(rows):
        name = "".join(names[place][:1]) or f"gen {place + 1}"
        in_service = _status(draft, where, row[7])
        if in_service and (load := _dispatchable_load(where, row)):
            dispatchable.append(name)
            draft.loads.append(load)
            # It stays a unit that gives nothing, as gencost has a row for it.
            draft.units.append(DraftUnit(where, name, load.bus, 0.0, 0.0, max_mvar=0.0))
            continue
        if in_service and row[1] < 0 < row[8]:
            drawing.append(name)
        words = (*names[place][1:], *fuels[place], *types[place])
        if in_service and is_storage(*words):
            storage.append(name)
        weather = is_weather_driven(*words)
        held_pu = row[5] if row[0] in references else None
        draft.units.append(
            DraftUnit(where, name, _number(row[0]), row[8], row[1], in_service, weather, row[3], held_pu)
        )
    draft.note(dispatchable, "dispatchable loads, counted as load at their full demand")
    draft.note(drawing, DRAWING_UNITS)
    draft.note(storage, STORAGE_AS_UNIT)


def _dispatchable_load(where: str, row: list[float]) -> DraftLoad | None:
    """The demand of a generator that can only consume: -PMIN, or what it draws now if PMIN sets no limit."""
    drawn_mw, most_mw = -row[1], row[8]
    is_limited = len(row) > 9 and row[9] > -_NO_LIMIT_MW
    mw = max(-row[9] if is_limited else drawn_mw, -most_mw)
    if not (most_mw <= 0 and mw > 0):
        return None
    mvar = (
        -(row[4] or row[3]) if is_limited and 0 in row[3:5] else -row[2]
    )  # one limit gives its power factor
    return DraftLoad(where, _number(row[0]), mw, mvar)


def _note_dc_lines(draft: Draft, case: MatpowerCase) -> None:
    """Leaving a line out only restricts the operator if it could also stand idle at no loss."""
    free: list[str] = []
    forced = ["dcline"] * isinstance(case.fields.get("dcline"), Unknown)
    for _, row in case.rows("dcline"):
        cell = dict(zip(DC_LINE.split(), row, strict=False))
        if cell.get("BR_STATUS", 1) > 0:
            can_idle = cell.get("PMIN", 0) <= 0 <= cell.get("PMAX", 0) and not cell.get("LOSS0")
            (free if can_idle else forced).append("-".join(map(_number, row[:2])))
    draft.note(free, DC_LINES)
    draft.note(forced, FORCED_DC_LINES)


def _add_branches(draft: Draft, case: MatpowerCase, base_mva: float) -> None:
    kv = {row[0]: row[9] for _, row in case.rows("bus") if len(row) > 9}
    draft.base_kv = {_number(bus): level for bus, level in kv.items()}
    for where, row in case.rows("branch"):
        start, end, resistance, reactance, _, normal, emergency, _, ratio, shift, status = row[:11]
        is_transformer = ratio not in (0, 1) or kv.get(start) != kv.get(end)
        build: Build = "equipment" if is_transformer else "overhead"
        wire = Wire(resistance / base_mva, reactance / base_mva, ratio or 1.0, build=build)
        ends, in_service = (_number(start), _number(end)), _status(draft, where, status)
        per_mw = reactance * wire.tap_ratio / base_mva
        draft.branches.append(
            DraftBranch(where, *ends, per_mw, normal, shift, in_service, emergency, wire=wire)
        )


def _status(draft: Draft, where: str, status: float) -> bool:
    if math.isnan(status):
        draft.problems.append(f"{where}: the status is not a number")
    return status > 0


def _texts(draft: Draft, case: MatpowerCase, name: str, count: int) -> list[list[str]]:
    if (rows := case.texts(name, count)) is None and name in case.fields:
        draft.notes.append(f"{name} is ignored, as it does not list one text for each of the {count} units")
    return rows or [[]] * count


def _number(value: float) -> str:
    return str(int(value)) if value.is_integer() else str(value)
