"""Plain tables of buses, branches and generators: CSV files in a folder, or the sheets of a workbook."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.grid.model import bus_id
from gridward.io import spellings as headed
from gridward.io.grids.checks import MAX_PARALLEL, check_size
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit
from gridward.io.grids.formats.columns import Columns
from gridward.io.grids.formats.feeder_columns import add_feeder_columns
from gridward.io.grids.wording import DC_LINES, SHUNTS, STORAGE_AS_UNIT, is_storage, is_weather_driven
from gridward.io.sheet import Sheet
from gridward.io.table import plain

_BASE_MVA = 100.0
_LIKE_A_RATING = re.compile(r"rat+(?:e|ing)|limit|capacity|mva$|mw$|kva$|kw$|amp|ka$")
_LIKE_A_STATUS = re.compile(r"status$|service$|online$")


def read_tables(label: str, sheets: Mapping[str, Callable[[], Sheet]], as_feeder: bool = False) -> Draft:
    """`sheets` opens each file or sheet by name, so that any that is no part of the grid stays shut."""
    draft = Draft(label)
    kinds = {name: headed.table_kind(name) for name in sheets}
    _require_one_of_each(label, kinds, ("buses", "branches") + ("generators",) * (not as_feeder))
    tables = _open(draft, sheets, kinds)
    ((buses,), loads) = tables["buses"], tables["loads"]
    check_size(label, len(buses), sum(map(len, tables["branches"] + tables["transformers"])))
    base_kv = _add_buses(draft, buses, needs_load=not loads)
    for table in loads:
        _add_loads(draft, table, table.texts(*headed.AT_BUS), table.flags(*headed.IN_SERVICE))
    for table in tables["branches"] + tables["transformers"]:
        _add_branches(draft, table, base_kv)
    for table in tables["generators"]:
        _add_units(draft, table)
    if as_feeder:
        add_feeder_columns(draft, tables, base_kv)
    for table in tables["DC lines"]:
        ends = zip(table.texts(*headed.FROM_BUS), table.texts(*headed.TO_BUS), strict=True)
        draft.note([f"{start}-{end}" for start, end in ends], DC_LINES)
    for kind in ("buses", "loads", "branches", "transformers", "generators"):
        for table in tables[kind]:
            _refuse_lookalikes(table, headed.IN_SERVICE, _LIKE_A_STATUS)
            draft.note(table.unused(), f"columns of the {kind} that are not used")
    return draft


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
) -> dict[str, list[Columns]]:
    tables: dict[str, list[Columns]] = {kind: [] for kind in headed.TABLES}
    unread, problems = [name for name, kind in kinds.items() if kind is None], []
    for name, kind in kinds.items():
        try:
            if kind:
                sheet = _without_totals(draft, sheets[name]())
                tables[kind].append(Columns.of(sheet, headed.REQUIRED[kind], draft.problems))
        except InputError as error:
            # A file called "load" may as well be a record of load over time.
            if kind in ("loads", "DC lines"):
                unread.append(name)
            else:
                problems.append(str(error))
    raise_problems(problems)
    draft.note(unread, "files or sheets that are not read")
    return tables


def _without_totals(draft: Draft, sheet: Sheet) -> Sheet:
    """A last row of sums would pass for a bus with all the load."""
    if not sheet.rows or plain(next(filter(None, sheet.rows[-1]))) not in headed.TOTALS:
        return sheet
    draft.notes.append(f"{sheet.label}, row {sheet.row_numbers[-1]} is taken for totals and left out")
    return replace(sheet, rows=sheet.rows[:-1], row_numbers=sheet.row_numbers[:-1])


def _add_buses(draft: Draft, buses: Columns, needs_load: bool) -> dict[str, float]:
    names, in_service = buses.texts(*headed.BUS), buses.flags(*headed.IN_SERVICE)
    types = buses.texts("bus_type", "type")
    lenient = Columns(buses.table, [], buses.used)  # a flaw in a coordinate harms no flow
    try:
        x, y = lenient.numbers(*headed.X, default=math.nan), lenient.numbers(*headed.Y, default=math.nan)
    except InputError:
        x = y = np.full(len(buses), math.nan)
    for row, where in buses.places():
        is_live = in_service[row] and bus_id(types[row]).lower() not in ("4", "isolated")
        draft.buses.append(DraftBus(where, names[row], is_live, (x[row], y[row])))
    if buses.find(*headed.LOAD_MW, *headed.LOAD_KW) is not None:
        _add_loads(draft, buses, names, in_service)
        if not needs_load:
            draft.notes.append("the table of loads is added to the load in the table of buses")
    elif needs_load:
        draft.problems.append(f'{buses.table.label}: no column is headed "load_mw", and no table lists loads')
    draft.note([names[row] for row in np.flatnonzero(buses.numbers(*headed.SHUNT_MW, default=0.0))], SHUNTS)
    return dict(zip(map(bus_id, names), buses.numbers(*headed.BASE_KV, default=math.nan), strict=True))


def _add_loads(draft: Draft, table: Columns, buses: list[str], in_service: list[bool]) -> None:
    mw = _power_mw(table, headed.LOAD_MW, headed.LOAD_KW, 0.0)
    draft.loads += [DraftLoad(where, buses[row], mw[row]) for row, where in table.places() if in_service[row]]
    draft.note(
        [buses[row] for row in np.flatnonzero(mw) if not in_service[row]], "loads out of service, at buses"
    )


def _add_branches(draft: Draft, table: Columns, base_kv: Mapping[str, float]) -> None:
    starts, ends, circuits = (
        table.texts(*headed.FROM_BUS),
        table.texts(*headed.TO_BUS),
        table.texts(*headed.CIRCUIT),
    )
    if table.find(*headed.REACTANCE_PU) is not None:
        reactance, base = table.numbers(*headed.REACTANCE_PU), table.numbers("base_mva", default=_BASE_MVA)
        cause = "base_mva must be positive"
    else:
        reactance = table.numbers(*headed.REACTANCE_OHM)
        base = np.array([base_kv.get(bus_id(bus), 1.0) for bus in starts]) ** 2
        cause = 'a reactance in ohms needs the "base_kv" of its from bus in the table of buses'
    ratio, shift = (
        table.numbers(*headed.TAP_RATIO, default=1.0),
        table.numbers(*headed.SHIFT_DEG, default=0.0),
    )
    normal = _power_mw(table, headed.RATING_MW, headed.RATING_KW, math.nan)
    emergency, in_service = (
        table.numbers(*headed.EMERGENCY_MW, default=math.nan),
        table.flags(*headed.IN_SERVICE),
    )
    parallel = table.numbers(*headed.PARALLEL, default=1.0)
    _refuse_lookalikes(table, headed.RATING_MW + headed.RATING_KW, _LIKE_A_RATING)
    for row, where in table.places():
        if not base[row] > 0:
            draft.problems.append(f"{where}: {cause}")
        if ratio[row] < 0:
            table.refuse(row, headed.TAP_RATIO, "is negative")
        per_mw = float(reactance[row]) * float(ratio[row] or 1.0) / float(base[row]) if base[row] > 0 else 0.0
        if parallel[row] not in range(1, MAX_PARALLEL + 1):
            table.refuse(row, headed.PARALLEL, f"is not a whole number from 1 to {MAX_PARALLEL}")
            continue
        rest = normal[row], shift[row], in_service[row], emergency[row], circuits[row]
        draft.branches += [DraftBranch(where, starts[row], ends[row], per_mw, *rest)] * int(parallel[row])


def _add_units(draft: Draft, table: Columns) -> None:
    names = [name or f"gen {row + 1}" for row, name in enumerate(table.texts(*headed.UNIT))]
    buses, in_service = table.texts(*headed.AT_BUS), table.flags(*headed.IN_SERVICE)
    most = _power_mw(table, headed.MAX_MW, headed.MAX_KW, None)
    given = table.numbers(*headed.SET_POINT_MW, default=math.nan)
    words = list(zip(table.texts(*headed.FUEL), table.texts(*headed.UNIT_TYPE), strict=True))
    for row, where in table.places():
        set_point = None if math.isnan(given[row]) else given[row]
        weather = is_weather_driven(*words[row])
        draft.units.append(
            DraftUnit(where, names[row], buses[row], most[row], set_point, in_service[row], weather)
        )
    draft.note(
        [name for row, name in enumerate(names) if in_service[row] and is_storage(*words[row])],
        STORAGE_AS_UNIT,
    )
    if table.find(*headed.IN_SERVICE) is None:
        draft.notes.append('the generators have no column "in_service", so all count as in service')


def _power_mw(
    table: Columns, in_mw: tuple[str, ...], in_kw: tuple[str, ...], default: float | None
) -> np.ndarray:
    if table.find(*in_mw) is None and table.find(*in_kw) is not None:
        return table.numbers(*in_kw, default=default) / 1000
    return table.numbers(*in_mw, default=default)


def _refuse_lookalikes(table: Columns, spellings: tuple[str, ...], pattern: re.Pattern[str]) -> None:
    """An optional column under an unknown heading would change the answer without a word."""
    alike = [name for name in table.unused() if pattern.search(plain(name))]
    if alike and table.find(*spellings) is None:
        table.problems.append(
            f'{table.table.label}: no column is headed "{spellings[0]}", but "{alike[0]}" looks like it; '
            f'rename that column, or add an empty "{spellings[0]}"'
        )
