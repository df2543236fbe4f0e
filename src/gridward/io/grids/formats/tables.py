"""Plain tables of buses, branches and generators: CSV files in a folder, or the sheets of a workbook."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.grid.model import Build, bus_id
from gridward.io import spellings as headed
from gridward.io.grids.branch_columns import impedance_pu, ratings_mw, taps
from gridward.io.grids.draft import (
    MAX_PARALLEL,
    Draft,
    DraftBranch,
    DraftBus,
    DraftLoad,
    DraftUnit,
    check_size,
)
from gridward.io.grids.formats.feeder_columns import add_feeder_columns
from gridward.io.grids.formats.table_fields import note_unused
from gridward.io.grids.wording import DC_LINES, STORAGE_AS_UNIT, is_storage, is_weather_driven
from gridward.io.sheet import Sheet
from gridward.io.table import MAX_TITLE_ROWS, TOTALS, Table, plain
from gridward.io.units import PER_UNIT


def read_tables(label: str, sheets: Mapping[str, Callable[[], Sheet]], as_feeder: bool = False) -> Draft:
    """`sheets` opens each file or sheet by name, so that those that are not part of the grid are never read."""
    draft = Draft(label)
    kinds = {name: headed.table_kind(name) for name in sheets}
    _require_one_of_each(label, kinds, ("buses", "branches") + ("generators",) * (not as_feeder))
    tables = _open(draft, sheets, kinds)
    ((buses,), loads) = tables["buses"], tables["loads"]
    check_size(label, len(buses), sum(map(len, tables["branches"] + tables["transformers"])))
    draft.base_kv = base_kv = _add_buses(draft, buses, needs_load=not loads)
    for table in loads:
        _add_loads(draft, table, table.texts(headed.AT_BUS), table.flags(headed.IN_SERVICE))
    for table in tables["branches"] + tables["transformers"]:
        _add_branches(draft, table, base_kv)
    for table in tables["generators"]:
        _add_units(draft, table)
    if as_feeder:
        add_feeder_columns(draft, tables, base_kv)
    for table in tables["DC lines"]:
        draft.note(_row_names(table, "DC lines"), DC_LINES)
    for kind in ("buses", "loads", "branches", "transformers", "generators"):
        for table in tables[kind]:
            table.refuse_lookalikes(headed.IN_SERVICE, headed.LIKE_A_STATUS)
            names = _row_names(table, kind)
            unstated = compress(names, table.blanks(headed.IN_SERVICE))
            draft.note(unstated, f"{kind} with an empty status, taken as in service")
            note_unused(draft, table, kind, names, as_feeder)
    return draft


def _row_names(table: Table, kind: str) -> list[str]:
    if kind == "generators":
        return [name or f"gen {row + 1}" for row, name in enumerate(table.texts(headed.UNIT))]
    if kind in ("buses", "loads"):
        return table.texts(headed.BUS)
    return list(map("-".join, zip(table.texts(headed.FROM_BUS), table.texts(headed.TO_BUS), strict=True)))


def _require_one_of_each(label: str, kinds: Mapping[str, str | None], needed: tuple[str, ...]) -> None:
    problems = []
    for kind in headed.TABLES:
        names = [name for name, found in kinds.items() if found == kind]
        if len(names) > 1:
            problems.append(f"{label}: {listing(names)} are all tables of {kind}; keep one")
        elif not names and kind in needed:
            problems.append(
                f'{label}: has no CSV file or sheet called "{kind}", only {listing(kinds) or "nothing"}'
            )
    raise_problems(problems)


def _open(
    draft: Draft, sheets: Mapping[str, Callable[[], Sheet]], kinds: Mapping[str, str | None]
) -> dict[str, list[Table]]:
    tables: dict[str, list[Table]] = {kind: [] for kind in headed.TABLES}
    unread, problems = [name for name, kind in kinds.items() if kind is None], []
    for name, kind in kinds.items():
        try:
            if kind:
                sheet = _without_totals(draft, sheets[name]())
                tables[kind].append(Table.with_columns(sheet, headed.REQUIRED[kind], draft.problems))
        except InputError as error:
            # A file called "load" may as well be a record of load over time.
            if kind == "DC lines" or (kind == "loads" and not _names_buses(sheets[name])):
                unread.append(name)
            else:
                problems.append(str(error))
    raise_problems(problems)
    draft.note(unread, "files or sheets that are not read")
    return tables


def _names_buses(sheet: Callable[[], Sheet]) -> bool:
    try:
        return any(
            set(map(plain, row)) & set(map(plain, headed.AT_BUS)) for row in sheet().rows[:MAX_TITLE_ROWS]
        )
    except InputError:
        return False


def _without_totals(draft: Draft, sheet: Sheet) -> Sheet:
    """Drop a last row of sums, which would otherwise be read as a bus with all the load."""
    if not sheet.rows or plain(next(filter(None, sheet.rows[-1]))) not in TOTALS:
        return sheet
    draft.notes.append(f"{sheet.label}, row {sheet.row_numbers[-1]} is taken for totals and left out")
    return replace(sheet, rows=sheet.rows[:-1], row_numbers=sheet.row_numbers[:-1])


def _add_buses(draft: Draft, buses: Table, needs_load: bool) -> dict[str, float]:
    names, in_service = buses.texts(headed.BUS), buses.flags(headed.IN_SERVICE)
    types = buses.ids(headed.BUS_TYPE)
    is_live = [
        is_on and kind.lower() not in ("4", "isolated") for is_on, kind in zip(in_service, types, strict=True)
    ]
    lenient = replace(buses, problems=[])  # a flaw in a coordinate harms no flow
    try:
        x, y = lenient.amounts(headed.X, math.nan), lenient.amounts(headed.Y, math.nan)
    except InputError:
        x = y = np.full(len(buses), math.nan)
    for row, where in buses.places():
        draft.buses.append(DraftBus(where, names[row], is_live[row], (x[row], y[row])))
    if buses.has(headed.LOAD_MW):
        _add_loads(draft, buses, names, is_live, may_be_empty=not needs_load)
        if not needs_load:
            draft.notes.append("the table of loads is added to the load in the table of buses")
    elif needs_load:
        draft.problems.append(f'{buses.label}: no column is headed "load_mw", and no table lists loads')
    if needs_load:
        buses.refuse_other_units(headed.LOAD_MW)
    shunt_mw = np.where(is_live, buses.amounts(headed.SHUNT_MW, 0.0), 0.0)
    draft.loads += [
        DraftLoad(where, names[row], shunt_mw[row]) for row, where in buses.places() if shunt_mw[row]
    ]
    draft.note(compress(names, shunt_mw), "shunt conductance, counted as load at 1 pu voltage, at buses")
    return dict(zip(map(bus_id, names), buses.amounts(headed.BASE_KV, math.nan), strict=True))


def _add_loads(
    draft: Draft, table: Table, buses: list[str], in_service: list[bool], may_be_empty: bool = False
) -> None:
    mw = table.amounts(headed.LOAD_MW, 0.0)
    if not may_be_empty:  # a spreadsheet's usual way to say that a bus has none, but it may be an oversight
        is_empty = np.array(table.blanks(headed.LOAD_MW), dtype=bool) & np.array(in_service, dtype=bool)
        draft.note(
            compress(buses, is_empty), "empty load cells, read as no load (write 0 to confirm), at buses"
        )
    draft.loads += [DraftLoad(where, buses[row], mw[row]) for row, where in table.places() if in_service[row]]
    idle = [buses[row] for row in np.flatnonzero(mw) if not in_service[row]]
    draft.note(idle, "loads out of service, at buses")


def _add_branches(draft: Draft, table: Table, base_kv: Mapping[str, float]) -> None:
    starts, ends, circuits = map(table.texts, (headed.FROM_BUS, headed.TO_BUS, headed.CIRCUIT))
    start_kv, end_kv = (np.array([base_kv.get(bus_id(bus), math.nan) for bus in at]) for at in (starts, ends))
    ratio, shift = taps(table)
    per_mw = impedance_pu(table, headed.REACTANCE, start_kv) * ratio
    if table.unit(headed.REACTANCE)[:2] == (PER_UNIT, 0.01) and not table.has(headed.BASE_MVA):
        draft.notes.append(f'{table.label}: with no column "base_mva", reactances in per cent are on 100 MVA')
    # A transformer's current differs from side to side.
    normal, emergency = ratings_mw(table, np.where(start_kv == end_kv, start_kv, math.nan), draft.notes)
    in_service, parallel = table.flags(headed.IN_SERVICE), table.amounts(headed.PARALLEL, 1.0)
    km, builds = _construction(table, ratio)
    for row, where in table.places():
        if parallel[row] not in range(1, MAX_PARALLEL + 1):
            table.refuse(row, headed.PARALLEL, f"is not a whole number from 1 to {MAX_PARALLEL}")
            continue
        rest = (
            normal[row],
            shift[row],
            in_service[row],
            emergency[row],
            circuits[row],
            None,
            km[row],
            builds[row],
        )
        draft.branches += [DraftBranch(where, starts[row], ends[row], per_mw[row], *rest)] * int(
            parallel[row]
        )


def _construction(table: Table, ratio: np.ndarray) -> tuple[np.ndarray, list[Build]]:
    """Each branch's length and build. A flaw in these harms no flow, so it leaves them unknown."""
    lenient = replace(table, problems=[], used=set())
    try:
        km, buried = lenient.amounts(headed.LENGTH_KM, math.nan), lenient.flags(headed.UNDERGROUND, False)
    except InputError:
        km, buried = np.full(len(table), math.nan), [False] * len(table)
    return km, [
        "equipment" if ratio[row] != 1 else "underground" if buried[row] else "overhead"
        for row in range(len(km))
    ]


def _add_units(draft: Draft, table: Table) -> None:
    names = _row_names(table, "generators")
    buses, in_service = table.texts(headed.AT_BUS), table.flags(headed.IN_SERVICE)
    most, least = table.amounts(headed.MAX_MW), table.amounts(headed.MIN_MW, math.nan)
    draws = (
        (least < 0) & (most <= 0) & np.array(in_service, dtype=bool)
    )  # as MATPOWER writes a dispatchable load
    draft.loads += [DraftLoad(where, buses[row], -least[row]) for row, where in table.places() if draws[row]]
    draft.note(compress(names, draws), "dispatchable loads, counted as load at their full demand")
    most = np.where(draws, 0.0, most)
    given = table.amounts(headed.SET_POINT_MW, math.nan)
    words = list(zip(table.texts(headed.FUEL), table.texts(headed.UNIT_TYPE), strict=True))
    for row, where in table.places():
        set_point = None if math.isnan(given[row]) else given[row]
        weather = is_weather_driven(*words[row])
        draft.units.append(
            DraftUnit(where, names[row], buses[row], most[row], set_point, in_service[row], weather)
        )
    storage = [name for row, name in enumerate(names) if in_service[row] and is_storage(*words[row])]
    draft.note(storage, STORAGE_AS_UNIT)
    if not table.has(headed.IN_SERVICE):
        draft.notes.append('the generators have no column "in_service", so all count as in service')
