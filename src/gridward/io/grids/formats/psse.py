"""PSS/E RAW files of versions 32 to 35."""

import math
from pathlib import Path

from gridward.errors import InputError
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, check_size
from gridward.io.grids.formats.psse_records import RawFile, RawRecord
from gridward.io.grids.formats.psse_transformers import add_transformers
from gridward.io.grids.wording import DC_LINES, SHUNTS
from gridward.io.text import read_text

_VERSIONS = range(32, 36)
_ISOLATED = 4
_NO_LIMIT_MW = 9999.0  # the format's default for PT
_ON_OFF = range(2)
# The sections after the transformers, in order, with a note for each that could bear on active power.
_LATER_SECTIONS = (
    ("area", None),
    ("two-terminal DC", DC_LINES),
    ("VSC DC", DC_LINES),
    ("impedance correction", "impedance corrections, not applied to their transformers"),
    ("multi-terminal DC", DC_LINES),
    ("multi-section line", "multi-section lines, whose sections fail one by one"),
    ("zone", None),
    ("inter-area transfer", None),
    ("owner", None),
    ("FACTS device", "FACTS devices, left out"),
    ("switched shunt", None),
    ("GNE device", "GNE devices, left out"),
    ("induction machine", "induction machines, counted as neither load nor supply"),
    ("substation", "node-breaker detail, left out"),
)


def read_raw(path: Path, text: str | None = None) -> Draft:
    draft = Draft(str(path))
    records = RawFile(text or read_text(path), draft.name, draft.problems)
    base_mva, version = _read_header(records)
    base_kv = {}
    for bus in records.section("bus"):
        base_kv[bus.bus(0)] = bus.number(2, "BASKV", 0.0)
        if not bus.bus(0).isdecimal():
            bus.refuse("I", f'"{bus.text(0)[:40]}" is not a bus number')
        draft.buses.append(DraftBus(bus.where, bus.bus(0), bus.code(3, "IDE", range(1, 5)) != _ISOLATED))
    check_size(draft.name, len(draft.buses), 0)
    _add_loads(draft, records)
    shunts = [shunt for shunt in records.section("fixed shunt") if shunt.code(2, "STATUS", _ON_OFF)]
    draft.note([shunt.bus(0) for shunt in shunts if shunt.number(3, "GL", 0.0)], SHUNTS)
    draft.units += [_unit(record, version) for record in records.section("generator")]
    draft.branches += [_line(record, version, base_mva) for record in records.section("branch")]
    if version >= 34:
        _add_switches(draft, records)
    add_transformers(draft, records, base_mva, base_kv)
    _note_later_sections(draft, records)
    return draft


def _read_header(records: RawFile) -> tuple[float, int]:
    header = records.take("header")
    version = header.number(2, "REV", 0.0)
    if version not in _VERSIONS:
        found = f"is version {version:g}" if version > 0 else "states no version"
        raise InputError(f"{header.where}: {found}; PSS/E RAW versions 32 to 35 are read, so save it as one")
    if header.code(0, "IC", _ON_OFF, 0):
        raise InputError(
            f"{header.where}: IC is 1, so the file only changes another case; save the whole case"
        )
    base_mva = header.number(1, "SBASE", 100.0)
    if not 0 < base_mva < math.inf:
        raise InputError(f'{header.where}, column "SBASE": must be a positive number')
    records.skip_titles()
    first = records.peek()
    if version >= 34 and first and (first.text(0) == "0" or first.text(0)[:1].isalpha()):
        list(records.section("system-wide"))
    return base_mva, int(version)


def _add_loads(draft: Draft, records: RawFile) -> None:
    idle, varying = [], []
    for load in records.section("load"):
        name = f"{load.bus(0)} {load.text(1, '1')}"
        if not load.code(2, "STATUS", _ON_OFF):
            idle.append(name)
            continue
        by_voltage = load.number(7, "IP", 0.0) + load.number(9, "YP", 0.0)
        if by_voltage:
            varying.append(name)
        draft.loads.append(DraftLoad(load.where, load.bus(0), load.number(5, "PL", 0.0) + by_voltage))
        if load.number(16, "DGENF", 0.0):
            draft.loads.append(DraftLoad(load.where, load.bus(0), -load.number(14, "DGENP", 0.0)))
    draft.note(idle, "loads out of service")
    draft.note(varying, "loads that vary with voltage, taken at nominal voltage")


def _unit(record: RawRecord, version: int) -> DraftUnit:
    status_at, mode_at = (15, 28) if version >= 35 else (14, 26)
    most = record.number(status_at + 2, "PT", _NO_LIMIT_MW)
    return DraftUnit(
        record.where,
        f"gen {record.bus(0)} {record.text(1, '1')}",
        record.bus(0),
        math.inf if most == _NO_LIMIT_MW else most,
        record.number(2, "PG", 0.0),
        bool(record.code(status_at, "STAT", _ON_OFF)),
        record.number(mode_at, "WMOD", 0.0) in (1, 2, 3),
    )


def _line(record: RawRecord, version: int, base_mva: float) -> DraftBranch:
    rating_at, status_at = (7, 23) if version >= 34 else (6, 13)
    return DraftBranch(
        record.where,
        record.bus(0),
        record.bus(1),
        record.number(4, "X") / base_mva,
        record.number(rating_at, "RATEA", 0.0),
        in_service=bool(record.code(status_at, "ST", _ON_OFF)),
        emergency_rating_mw=record.number(rating_at + 1, "RATEB", 0.0),
        stated_circuit=record.text(2, "1"),
    )


def _add_switches(draft: Draft, records: RawFile) -> None:
    opened = []
    for switch in records.section("system switching device"):
        if switch.code(16, "STAT", range(3)):  # 2 is stuck closed
            draft.closed_switches.append((switch.bus(0), switch.bus(1)))
        else:
            opened.append(f"{switch.bus(0)}-{switch.bus(1)}")
    draft.note(opened, "open switches between buses, left open")


def _note_later_sections(draft: Draft, records: RawFile) -> None:
    for section, note in _LATER_SECTIONS:
        lines = records.optional_section()
        if note and section in ("two-terminal DC", "VSC DC"):  # a name, then a line for each converter
            converters = zip(lines[1::3], lines[2::3], strict=False)
            draft.note([f"{one.bus(0)}-{other.bus(0)}" for one, other in converters], note)
        elif note and lines:
            draft.notes.append(f"{note}: the {section} data from {lines[0].where.rpartition(', ')[2]}")
