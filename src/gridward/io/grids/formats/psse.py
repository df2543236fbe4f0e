"""PSS/E RAW files of versions 29 to 36."""

import math
import re
from pathlib import Path

from gridward.errors import InputError
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, check_size
from gridward.io.grids.formats.power_flow_case import (
    DRAWING_UNITS,
    FORCED_DC_LINES,
    add_conductance,
    branch_names,
)
from gridward.io.grids.formats.psse_fields import DC_GROUPS, REPORTED_GROUPS, VERSIONS, later_groups
from gridward.io.grids.formats.psse_records import RawFile, RawRecord, note_ignored
from gridward.io.grids.formats.psse_transformers import add_transformers
from gridward.io.text import read_text

_LOAD_BUS, _ISOLATED = 1, 4
_NO_LIMIT_MW = 9999.0  # the format's default for PT, and, negated, for PB
_SWITCH_REACTANCE_PU = 1e-4  # the format's default
_ON_OFF = range(2)
# Up to version 30 the header may name its version only in a comment, as "PSS/E-29.0".
_VERSION_IN_COMMENT = re.compile(r"PSS\S{0,4}E[- ](2\d|30)\b", re.IGNORECASE)


def read_raw(path: Path, text: str | None = None) -> Draft:
    draft = Draft(str(path))
    records = RawFile(text or read_text(path), draft.name, draft.problems)
    base_mva = _read_header(records)
    base_kv, load_buses, shunts = _add_buses(draft, records)
    draft.base_kv = base_kv
    _add_loads(draft, records)
    if records.version >= 31:
        fixed = [shunt for shunt in records.section("fixed shunt") if shunt.code("STATUS", _ON_OFF)]
        shunts += [DraftLoad(shunt.where, shunt.bus(), shunt.number("GL", 0.0)) for shunt in fixed]
        note_ignored(draft, "fixed shunt", [(shunt.bus(), shunt) for shunt in fixed])
    if records.version >= 36:
        records.skip_named_section("voltage droop control")
    _add_units(draft, records, load_buses)
    if records.version >= 36:
        records.skip_named_section("switching device rating set")
    shunts += _add_lines(draft, records, base_mva)
    add_conductance(draft, shunts)
    if records.version >= 34:
        _add_switches(draft, records)
    add_transformers(draft, records, base_mva, base_kv)
    _note_later_groups(draft, records)
    return draft


def _read_header(records: RawFile) -> float:
    """Sets the file's version, and returns its base in MVA."""
    comment = _VERSION_IN_COMMENT.search(records.next_line())
    header = records.take("header")
    version = header.number("REV", float(comment[1]) if comment else 0.0)
    if version not in VERSIONS:
        found = f"is version {version:g}" if version > 0 else "states no version as its third field"
        raise InputError(f"{header.where}: {found}; PSS/E RAW versions 29 to 36 are read, so save it as one")
    records.version = int(version)
    if header.code("IC", _ON_OFF, 0):
        raise InputError(
            f"{header.where}: IC is 1, so the file only changes another case; save the whole case"
        )
    base_mva = header.number("SBASE", 100.0)
    if not 0 < base_mva < math.inf:
        raise InputError(f'{header.where}, column "SBASE": must be a positive number')
    records.skip_titles()
    first = records.peek()
    if version >= 34 and first and (first.text(0) == "0" or first.text(0)[:1].isalpha()):
        list(records.section("system-wide"))  # the solver's settings and the names of ratings
    return base_mva


def _add_buses(draft: Draft, records: RawFile) -> tuple[dict[str, float], set[str], list[DraftLoad]]:
    """Returns each bus's base kV, the buses of type 1, and the shunts that a bus holds up to version 30."""
    buses = [(record.bus(), record) for record in records.section("bus")]
    check_size(draft.name, len(buses), 0)
    base_kv, load_buses, shunts = {}, set(), []
    for name, bus in buses:
        base_kv[name] = bus.number("BASKV", 0.0)
        if not name.isdecimal():
            bus.refuse("I", f'"{bus.text("I")[:40]}" is not a bus number')
        kind = bus.code("IDE", range(1, 5))
        if kind == _LOAD_BUS:
            load_buses.add(name)
        draft.buses.append(DraftBus(bus.where, name, kind != _ISOLATED))
        if mw := bus.number("GL", 0.0):
            shunts.append(DraftLoad(bus.where, name, mw))
    note_ignored(draft, "bus", buses)
    return base_kv, load_buses, shunts


def _add_loads(draft: Draft, records: RawFile) -> None:
    idle, varying, live = [], [], []
    for load in records.section("load"):
        name = f"{load.bus()} {load.text('ID', '1')}"
        if not load.code("STATUS", _ON_OFF):
            idle.append(name)
            continue
        live.append((name, load))
        by_voltage = load.number("IP", 0.0) + load.number("YP", 0.0)
        if by_voltage:
            varying.append(name)
        draft.loads.append(DraftLoad(load.where, load.bus(), load.number("PL", 0.0) + by_voltage))
        if load.number("DGENF", 0.0):
            draft.loads.append(DraftLoad(load.where, load.bus(), -load.number("DGENP", 0.0)))
    draft.note(idle, "loads out of service")
    draft.note(varying, "loads that vary with voltage, taken at nominal voltage")
    note_ignored(draft, "load", live)


def _add_units(draft: Draft, records: RawFile, load_buses: set[str]) -> None:
    unconnected, consuming, drawing, capped, live, least_mw = [], [], [], [], [], []
    for record in records.section("generator"):
        name, bus = f"gen {record.bus()} {record.text('ID', '1')}", record.bus()
        output, most, least = (
            record.number("PG", 0.0),
            record.number("PT", _NO_LIMIT_MW),
            record.number("PB", 0.0),
        )
        in_service = bool(record.code("STAT", _ON_OFF))
        if in_service and bus in load_buses:
            unconnected.append(name)
            continue
        if in_service and most <= 0 and min(output, most) < 0:
            consuming.append(name)
            draft.loads.append(DraftLoad(record.where, bus, -min(output, most)))
            continue
        if in_service:
            live.append((name, record))
            # A negative PB matters only for a machine that cannot generate: it is a load that is idle now.
            least_mw.append(least if least > 0 or (most <= 0 and least > -_NO_LIMIT_MW) else 0.0)
            drawing += [name] * (output < 0)
            capped += [name] * (most <= 0 < output)
        is_weather_driven = record.number("WMOD", 0.0) in (1, 2, 3)
        most = math.inf if most == _NO_LIMIT_MW else most
        draft.units.append(DraftUnit(record.where, name, bus, most, output, in_service, is_weather_driven))
    draft.note(unconnected, "machines on a load bus (IDE 1), left out until the bus is made type 2")
    draft.note(consuming, "machines that only consume, counted as load at what they draw")
    draft.note(drawing, DRAWING_UNITS)
    draft.note(capped, "units that generate in the saved case, but whose maximum PT is 0")
    note_ignored(draft, "generator", live, PB=least_mw)


def _add_lines(draft: Draft, records: RawFile, base_mva: float) -> list[DraftLoad]:
    """Returns the shunts at the ends of the lines in service."""
    lines, shunts = list(records.section("branch")), []
    for line in lines:
        line.check_branch_layout()
        ends, in_service = (line.bus("I"), line.bus("J")), bool(line.code("ST", _ON_OFF))
        normal, emergency = line.ratings()
        per_mw, circuit = line.number("X") / base_mva, line.text("CKT", "1")
        draft.branches.append(
            DraftBranch(line.where, *ends, per_mw, normal, 0.0, in_service, emergency, circuit)
        )
        for bus, name in zip(ends, ("GI", "GJ"), strict=True):
            if in_service and (conductance_pu := line.number(name, 0.0)):
                shunts.append(DraftLoad(line.where, bus, conductance_pu * base_mva))
    named = zip(branch_names(draft), lines, draft.branches, strict=True)
    note_ignored(draft, "branch", [(name, line) for name, line, branch in named if branch.in_service])
    return shunts


def _add_switches(draft: Draft, records: RawFile) -> None:
    opened, closed = [], []
    for switch in records.section("system switching device"):
        ends = switch.bus("I"), switch.bus("J")
        if switch.code("STAT", range(3)):  # 2 is stuck closed
            draft.closed_switches.append(ends)
            closed.append(("-".join(ends), switch))
        else:
            opened.append("-".join(ends))
    draft.note(opened, "open switches between buses, left open")
    reactances = [switch.number("X", 0.0) for _, switch in closed]
    stated = [pu if abs(pu) > _SWITCH_REACTANCE_PU else 0.0 for pu in reactances]
    note_ignored(draft, "system switching device", closed, X=stated)


def _note_later_groups(draft: Draft, records: RawFile) -> None:
    links = []
    for group in later_groups(records.version):
        lines = records.optional_section()
        if group in DC_GROUPS:  # a line with the control mode, 0 if blocked, then one for each converter
            links += _dc_links(lines)
        elif lines and group in REPORTED_GROUPS:
            line = lines[0].where.rpartition(", ")[2]
            draft.notes.append(f"{REPORTED_GROUPS[group]}: the {group} data from {line}")
    draft.note(links, FORCED_DC_LINES)


def _dc_links(lines: list[RawRecord]) -> list[str]:
    links = zip(lines[::3], lines[1::3], lines[2::3], strict=False)
    return [f"{one.bus(0)}-{other.bus(0)}" for link, one, other in links if link.text(1) != "0"]
