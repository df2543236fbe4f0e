"""PSS/E RAWX. powerio rewrites it as RAW, so that a field means the same in both."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridward.errors import InputError, raise_problems
from gridward.io.grids.draft import Draft
from gridward.io.grids.formats.libraries import parse_with_powerio, unreadable
from gridward.io.grids.formats.psse import read_raw
from gridward.io.text import parse_json, read_text

_WHAT = "PSS/E RAWX"
_DEFAULT_PT = 9999.0


def read_rawx(path: Path) -> Draft:
    content = parse_json(read_text(path), str(path))
    try:
        _settle_blanks(path, content["network"])
    except (AttributeError, LookupError, TypeError):
        raise InputError(f'{path}: is not {_WHAT}: it needs a "network" of tables with "fields"') from None
    module = parse_with_powerio(path, json.dumps(content), _WHAT, "psse-rawx")
    import powerio

    try:
        raw = powerio.emit(module, "psse35")
    except powerio.PowerIOError as error:
        raise unreadable(path, _WHAT, error) from None
    draft = read_raw(path, raw.text)
    lost = (one for one in (*module.diagnostics, *raw.diagnostics) if one.severity in ("warning", "error"))
    draft.notes += dict.fromkeys(
        one.message.replace("; retained only in a same format source echo", ", left out") for one in lost
    )
    return draft


def _settle_blanks(path: Path, network: dict[str, Any]) -> None:
    """powerio reads as 0 a blank that PSS/E requires, or gives another default."""
    problems = []
    if any(row.get("ic") for row in _rows(network, "caseid")):
        problems.append(f'{path}, "caseid": "ic" is 1, so the file only changes another case; save it whole')
    for table, field in (("acline", "xpu"), ("transformer", "x1_2")):
        for number, row in enumerate(_rows(network, table), 1):
            if row.get(field) is None:
                problems.append(f'{path}, "{table}" row {number}: "{field}" is missing')
    raise_problems(problems)
    if units := list(_rows(network, "generator")):
        fields = list(dict.fromkeys([*units[0], "pt"]))
        units = [unit | {"pt": _DEFAULT_PT} if unit.get("pt") is None else unit for unit in units]
        network["generator"] = {
            "fields": fields,
            "data": [[unit.get(key) for key in fields] for unit in units],
        }


def _rows(network: dict[str, Any], name: str) -> Iterator[dict[str, Any]]:
    table = network.get(name) or {"fields": []}
    fields, data = [field.lower() for field in table["fields"]], table.get("data") or []
    for row in data if not data or isinstance(data[0], list) else [data]:  # a lone row has no outer list
        yield dict.fromkeys(fields) | dict(zip(fields, row, strict=False))
