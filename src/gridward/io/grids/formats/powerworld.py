"""PowerWorld auxiliary files, through powerio."""

import math
import re
from itertools import compress
from pathlib import Path

from gridward.errors import InputError
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, check_size
from gridward.io.grids.formats.libraries import add_units
from gridward.io.grids.formats.powerworld_columns import AuxFile
from gridward.io.grids.wording import STORAGE_AS_UNIT, is_storage, is_weather_driven

_BASE_MVA = re.compile(r'^\s*"?MVABase"?\s+"?\s*(\d+\.?\d*)', re.MULTILINE | re.IGNORECASE)
_LEFT_OUT = re.compile(r"DATA (\S+) has \d+ row")
# Names, groupings, options, costs, reactive power, and the definitions of PowerWorld's own studies.
_CANNOT_MATTER = re.compile(
    r"pwcaseinformation|owner|substation|area|superarea|zone|balancingauthority|datamaintainer|ratingsetname.*"
    r"|.*_options(_value)?|limitset|contingency.*|ctg.*|injectiongroup|partpoint|reactivecapability|bidcurve"
    r"|voltagecontrolgroup|busviewformoptions|custom.*|filter|condition|model.*|gic.*",
    re.IGNORECASE,
)


def read_aux(path: Path) -> Draft:
    aux, draft = AuxFile(path), Draft(str(path))
    if not aux.tables["buses"]:
        raise InputError(f"{path}: has no Bus records; save the complete case from PowerWorld as one .aux")
    check_size(draft.name, len(aux.tables["buses"]), len(aux.tables["branches"]))
    for bus in aux.tables["buses"]:
        place = bus.get("location") or {"x": math.nan, "y": math.nan}
        is_live = bus["kind"].lower() != "isolated"
        draft.buses.append(
            DraftBus(f"{path}, bus {bus['id']}", str(bus["id"]), is_live, (place["x"], place["y"]))
        )
        draft.base_kv[str(bus["id"])] = float(bus["base_kv"])
    _add_loads(draft, aux)
    _add_units(draft, aux)
    _add_branches(draft, aux)
    tables = []
    for finding in aux.module.diagnostics:
        if found := _LEFT_OUT.search(finding.message):
            tables.append(found[1])
        elif finding.severity in ("warning", "error"):
            draft.notes.append(finding.message)
    draft.note(
        (table for table in tables if not _CANNOT_MATTER.fullmatch(table)), "tables that are not modelled"
    )
    return draft


def _numbers(aux: AuxFile, table: str, *names: str, blank: float = math.nan) -> list[float]:
    try:
        return [float(cell) if cell else blank for cell in aux.column(table, *names)]
    except ValueError as error:
        cell = str(error).partition(": ")[2][:40]
        raise InputError(f'{aux.path}, {table} field "{names[0]}": {cell} is not a number') from None


def _add_loads(draft: Draft, aux: AuxFile) -> None:
    idle, varying, generating = [], [], []
    totals = _numbers(aux, "load", "LoadMW", "MW")
    constants = _numbers(aux, "load", "LoadSMW", "SMW")
    by_current = _numbers(aux, "load", "LoadIMW", "IMW", blank=0.0)
    by_impedance = _numbers(aux, "load", "LoadZMW", "ZMW", blank=0.0)
    local_mw = _numbers(aux, "load", "DistMWInput", "LoadDistMW", blank=0.0)
    local_status = aux.column("load", "DistStatus", "LoadDistStatus")
    for row, load in enumerate(aux.tables["loads"]):
        bus = str(load["bus"])
        where = f"{draft.name}, load at bus {bus}"
        if not load["in_service"]:
            idle.append(bus)
            continue
        by_voltage = by_current[row] + by_impedance[row]
        mw = totals[row] if math.isnan(constants[row]) else constants[row] + by_voltage
        if math.isnan(mw):
            draft.problems.append(f'{where}, column "SMW": is missing, and so is "MW"')
        draft.loads.append(DraftLoad(where, bus, mw))
        if by_voltage:
            varying.append(bus)
        if local_mw[row] and local_status[row].lower() != "open":
            generating.append(bus)
            draft.loads.append(DraftLoad(where, bus, -local_mw[row]))
    draft.note(idle, "loads out of service, at buses")
    draft.note(varying, "loads that vary with voltage, taken at nominal voltage, at buses")
    draft.note(generating, "distributed generation, taken as negative load, at buses")
    shunts = [(shunt["bus"], shunt["g"]) for shunt in aux.tables["shunts"] if shunt["in_service"]]
    shunts += zip(
        (bus.name for bus in draft.buses), _numbers(aux, "bus", "BusG:1", "NomG", blank=0.0), strict=True
    )
    drawing = [
        DraftLoad(f"{draft.name}, shunt at bus {bus}", str(bus), float(mw)) for bus, mw in shunts if mw
    ]
    draft.loads += drawing
    draft.note((shunt.bus for shunt in drawing), "shunt conductance, counted as load, at buses")


def _add_units(draft: Draft, aux: AuxFile) -> None:
    most = _numbers(aux, "gen", "GenMWMax", "MWMax")
    set_points = _numbers(aux, "gen", "GenMWSetPoint", "MWSetPoint")
    outputs = _numbers(aux, "gen", "GenMW", "MW")
    fuels = aux.column("gen", "GenFuelType", "FuelType", "FuelTypeCode")
    units = []
    for row, unit in enumerate(aux.tables["generators"]):
        where = f"{draft.name}, gen {row + 1} at bus {unit['bus']}"
        if unit["in_service"] and math.isnan(most[row]):
            draft.problems.append(f'{where}, column "MWMax": is missing')
        set_point = next((mw for mw in (set_points[row], outputs[row]) if not math.isnan(mw)), None)
        name, bus, is_weather = f"gen {row + 1}", str(unit["bus"]), is_weather_driven(fuels[row])
        units.append(DraftUnit(where, name, bus, most[row], set_point, unit["in_service"], is_weather))
    stores = (
        unit.name for unit, fuel in zip(units, fuels, strict=True) if unit.in_service and is_storage(fuel)
    )
    draft.note(stores, STORAGE_AS_UNIT)
    add_units(draft, units)


def _add_branches(draft: Draft, aux: AuxFile) -> None:
    reactances = _reactances(aux)
    is_bypassed = [
        cell.lower() in ("yes", "bypassed") for cell in aux.column("branch", "SeriesCapStatus", "ByPass")
    ]
    for branch, reactance, bypassed in zip(aux.tables["branches"], reactances, is_bypassed, strict=True):
        where = f"{draft.name}, branch {branch['from']}-{branch['to']}"
        if branch["in_service"] and math.isnan(reactance):
            draft.problems.append(f'{where}, column "X": is missing, as is "Xxfbase" or its "XFMVABase"')
        draft.branches.append(
            DraftBranch(
                where,
                str(branch["from"]),
                str(branch["to"]),
                0.0 if bypassed else reactance,
                float(branch["rate_a"]),
                float(branch["shift"]),
                branch["in_service"],
                float(branch["rate_b"]),
                branch["extras"].get("LineCircuit", "").strip(),
            )
        )
    names = [f"{branch.from_bus}-{branch.to_bus}" for branch in draft.branches]
    draft.note(compress(names, is_bypassed), "bypassed branches, which have no reactance")
    controls = aux.column("branch", "LineXFType", "ControlType")
    draft.note(
        compress(names, (cell.lower() == "phase" for cell in controls)),
        "controlled phase shifters, held at their saved angle",
    )
    corrected = _numbers(aux, "branch", "XFTableNum", "ImpCorrTable", blank=0.0)
    draft.note(compress(names, corrected), "impedance corrections, not applied to their transformers")


def _reactances(aux: AuxFile) -> list[float]:
    """Reactance times tap ratio, in radians per MW. powerio leaves a transformer's on its own base."""

    def column(*names: str, blank: float = math.nan) -> list[float]:
        return _numbers(aux, "branch", *names, blank=blank)

    stated = _BASE_MVA.search(aux.text)
    base_mva = (stated and float(stated[1])) or aux.tables["base_mva"]
    bus_kv = {bus["id"]: float(bus["base_kv"]) for bus in aux.tables["buses"]}
    on_system, taps = column("LineX", "X"), column("LineTap", "Tap", "LineXFRatio", blank=1.0)
    on_own, own_mva = column("LineX:1", "Xxfbase"), column("XFMVABase")
    own_taps = column("LineTap:1", "Tapxfbase", blank=1.0)
    from_kv, to_kv = column("XFNominalKV", "XFNomkVbaseFrom"), column("XFNominalKV:1", "XFNomkVbaseTo")
    from_taps = column("XFFixedTap", "TapFixedFrom", blank=1.0)
    to_taps = column("XFFixedTap:1", "TapFixedTo", blank=1.0)
    reactances = []
    for row, branch in enumerate(aux.tables["branches"]):
        if math.isnan(on_own[row]) or not own_mva[row] > 0:
            reactances.append(on_system[row] * (taps[row] or 1.0) / base_mva)
            continue
        turns = (from_taps[row] + own_taps[row] - 1) * to_taps[row]
        for winding_kv, kv in ((from_kv[row], bus_kv[branch["from"]]), (to_kv[row], bus_kv[branch["to"]])):
            turns *= winding_kv / kv if winding_kv > 0 and kv > 0 else 1.0
        reactances.append(on_own[row] * turns / own_mva[row])
    return reactances
