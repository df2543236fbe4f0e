"""PSS/E RAWX. powerio rewrites it as RAW, so that a field means the same in both."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gridward.errors import InputError, raise_problems
from gridward.io.grids.draft import Draft
from gridward.io.grids.formats.libraries import parse_with_powerio, unreadable
from gridward.io.grids.formats.psse import read_raw
from gridward.io.text import parse_json, read_text

_WHAT = "PSS/E RAWX"
_DEFAULTS: dict[str, dict[str, float]] = {
    "caseid": {"ic": 0, "sbase": 100.0},
    "generator": {"pt": 9999.0, "stat": 1},
    "transformer": {"kbus": 0, "r1_2": 0.0, "stat": 1},
}
_REQUIRED = {
    **dict.fromkeys(("bus", "load", "fixshunt", "generator"), ("ibus",)),
    "sysswd": ("ibus", "jbus"),
    "acline": ("ibus", "jbus", "xpu"),
    "transformer": ("ibus", "jbus", "x1_2"),
}


def read_rawx(path: Path) -> Draft:
    content = parse_json(read_text(path), str(path))
    try:
        _settle_blanks(path, content["network"])
    except (AttributeError, LookupError, TypeError):
        raise InputError(
            f'{path}: is not {_WHAT}: it needs a "network" with "caseid" and tables of "fields" and "data"'
        ) from None
    module = parse_with_powerio(path, json.dumps(content), _WHAT, "psse-rawx")
    import powerio

    try:
        raw = powerio.emit(module, "psse35")
    except powerio.PowerIOError as error:
        raise unreadable(path, _WHAT, error) from None
    draft = read_raw(Path(f"{path} (converted to RAW)"), raw.text)  # as errors count the lines of that text
    draft.name = str(path)
    lost = (one for one in (*module.diagnostics, *raw.diagnostics) if one.severity in ("warning", "error"))
    draft.notes += dict.fromkeys(
        one.message.replace("; retained only in a same format source echo", ", left out") for one in lost
    )
    return draft


def _settle_blanks(path: Path, network: dict[str, Any]) -> None:
    """Fills blanks with PSS/E's defaults, and refuses those that have none.

    powerio reads some as 0. One that would start a line of RAW makes it read the next field in its place.
    """
    tables = {name: list(_rows(network, name)) for name in _DEFAULTS}
    problems = [
        f'{path}, "{name}" row {number}: "{field}" is missing'
        for name, fields in _REQUIRED.items()
        for number, row in enumerate(_rows(network, name), 1)
        for field in fields
        if row.get(field) is None
    ]
    case = tables["caseid"][0]
    if case.get("ic"):
        problems.append(f'{path}, "caseid": "ic" is 1, so the file only changes another case; save it whole')
    raise_problems(problems)
    bus_kv = {bus["ibus"]: bus.get("baskv") for bus in _rows(network, "bus")}
    for row in tables["transformer"]:
        _fill(row, dict.fromkeys(("sbase1_2", "sbase2_3", "sbase3_1"), case.get("sbase") or 100.0))
        for winding, end in enumerate(("ibus", "jbus", "kbus"), 1):
            _fill(row, {f"windv{winding}": bus_kv.get(row.get(end)) if row.get("cw") == 2 else 1.0})
    for name, rows in tables.items():
        for row in rows:
            _fill(row, _DEFAULTS[name])
        if rows:
            data = [list(row.values()) for row in rows]
            network[name] = {"fields": list(rows[0]), "data": data[0] if name == "caseid" else data}


def _fill(row: dict[str, Any], defaults: Mapping[str, object]) -> None:
    row.update({field: value for field, value in defaults.items() if row.get(field) is None})


def _rows(network: dict[str, Any], name: str) -> Iterator[dict[str, Any]]:
    table = network.get(name) or {"fields": []}
    fields, data = [field.lower() for field in table["fields"]], table.get("data") or []
    for row in data if not data or isinstance(data[0], list) else [data]:  # a lone row has no outer list
        if len(row) > len(fields):
            raise TypeError
        yield dict.fromkeys(fields) | dict(zip(fields, row, strict=False))
