"""A pandapower network saved as JSON or Excel.

pandapower's loaders import and call whatever a file names, so the tables are parsed as plain data here.
Its own converter then brings old versions up to date.
"""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridward.errors import InputError
from gridward.io.grids.draft import Draft, check_size
from gridward.io.grids.formats.pandapower_fields import READ_TABLES
from gridward.io.grids.formats.pandapower_net import draft_from_net, quietly
from gridward.io.sheet import ExcelNumber, Sheet
from gridward.io.text import parse_json, read_text

# The converter would cast any word to true, and 1.5 to 1.
_CHECKED_AS_WRITTEN = ("in_service", "closed", "slack", "parallel", "bus", "from_bus", "to_bus", "element")


def json_tables(path: Path, wanted: Collection[str] = ()) -> dict[str, pd.DataFrame]:
    """The network's tables. One that is damaged, but that a grid does not need, has a row and no columns."""
    content = _parsed(read_text(path), str(path))
    if isinstance(content, dict) and "_object" in content:
        content = _parsed(content["_object"], str(path))
    if not isinstance(content, dict) or not isinstance(content.get("bus"), dict):
        raise InputError(f'{path}: is not a pandapower network: it has no table "bus"')
    tables = {}
    for name, entry in content.items():
        is_frame = isinstance(entry, dict) and str(entry.get("_class")).endswith("DataFrame")
        if name in READ_TABLES or name in wanted or (is_frame and not name.startswith(("res_", "_"))):
            try:
                tables[name] = _json_frame(entry, f"{path}, {name}")
            except (ValueError, TypeError, KeyError, AttributeError, OverflowError):
                if name in READ_TABLES and name != "line_geodata":
                    raise InputError(f"{path}, {name}: is not a table as pandapower writes one") from None
                tables[name] = pd.DataFrame(index=[0])
    return tables


def excel_tables(sheets: Mapping[str, Sheet]) -> dict[str, pd.DataFrame]:
    return {
        name: _sheet_frame(sheet)
        for name, sheet in sheets.items()
        if name not in ("dtypes", "parameters") and not name.endswith("_std_types")
    }


def _parsed(content: object, label: str) -> Any:
    return parse_json(content, label) if isinstance(content, str) else content


def _json_frame(entry: dict[str, Any], label: str) -> pd.DataFrame:
    table = _parsed(entry.get("_object", entry), label)
    if "features" in table:  # geodata as GeoJSON
        return pd.DataFrame({int(item["id"]): item["properties"] for item in table["features"]}).T
    if "data" in table and "columns" in table:
        frame = pd.DataFrame(table["data"], index=table["index"], columns=table["columns"])
    else:
        frame = pd.DataFrame(table)
    for place in np.flatnonzero(frame.dtypes == "object"):  # nested values stay text, never objects
        frame.isetitem(place, frame.iloc[:, place].map(_flat))
    frame.index, frame.columns = [int(index) for index in frame.index], [str(name) for name in frame.columns]
    return frame


def _flat(cell: object) -> object:
    return json.dumps(cell) if isinstance(cell, list | dict) else cell


def _sheet_frame(sheet: Sheet) -> pd.DataFrame:
    header, width = sheet.rows[0], len(sheet.rows[0])
    rows = [[_cell(cell) for cell in (*row, *[""] * width)[:width]] for row in sheet.rows[1:]]
    frame = pd.DataFrame([row[1:] for row in rows], index=[row[0] for row in rows], columns=header[1:])
    return frame.loc[:, frame.columns != ""]


def _cell(cell: str) -> object:
    if isinstance(cell, ExcelNumber):
        return int(cell) if cell.lstrip("-").isdecimal() and len(cell) < 18 else float(cell)
    return {"": None, "true": True, "false": False}.get(cell.lower(), cell)


def draft_from_tables(label: str, tables: dict[str, pd.DataFrame]) -> Draft:
    check_size(label, len(tables.get("bus", ())), len(tables.get("line", ())))
    read = {name: table for name, table in tables.items() if name in READ_TABLES and "geodata" not in name}
    for name, table in read.items():
        if table.columns.has_duplicates or table.index.has_duplicates:
            twice = [*table.columns[table.columns.duplicated()], *table.index[table.index.duplicated()]]
            raise InputError(f'{label}, {name}: the column or index "{twice[0]}" is there twice')
    with quietly():
        try:
            net = _converted(read)
        except Exception as error:  # the converter raises many kinds
            raise InputError(f"{label}: pandapower cannot bring this file up to date ({error!r})") from None
        for name, table in read.items():
            for column in table.columns.intersection(_CHECKED_AS_WRITTEN):
                net[name][column] = table[column]
            if "controllable" in table:
                net[name]["controllable"] = table["controllable"]
            elif name == "gen":  # the converter may fill in false, which is not the default
                net[name] = net[name].drop(columns="controllable", errors="ignore")
    # Tables that are only listed stay out of the converter, which expects live objects in some.
    listed = {name: table for name, table in tables.items() if name not in read}
    return draft_from_net({**net, **listed}, label)


def _converted(tables: dict[str, pd.DataFrame]) -> Any:
    import pandapower
    from pandapower.convert_format import convert_format

    net = pandapower.create_empty_network(add_stdtypes=False)
    # The file's version is inferred from its columns, as the stated one may be missing or too new.
    in_kw = any({"p_kw", "sn_kva"} & set(table.columns) for table in tables.values())
    if in_kw:
        net.update({name: pd.DataFrame(columns=["p_kw", "q_kvar", "type"]) for name in ("gen", "sgen")})
    net.update({name: table.copy() for name, table in tables.items() if len(table)})
    has_tap_types = any("tap_changer_type" in net[name] and len(net[name]) for name in ("trafo", "trafo3w"))
    for name in ("trafo", "trafo3w"):
        for column, old in (("tap_step_degree", "tp_st_degree"), ("tap_step_percent", "tp_st_percent")):
            if column not in net[name] and old not in net[name]:
                net[name][column] = float("nan")
    if in_kw or not has_tap_types:
        net.version = net.format_version = "1.6.1" if in_kw else "2.4.0"
    return convert_format(net)
