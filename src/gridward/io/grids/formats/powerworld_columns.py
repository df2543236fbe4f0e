"""Any column of a PowerWorld auxiliary file, as powerio's parser reads it.

powerio keeps only some fields, and gives 0 for a missing one. But it keeps one field of some tables as text, so a
column is fetched by parsing the file with that column's heading renamed to that field.
"""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gridward.errors import InputError
from gridward.io.grids.formats.libraries import parse_with_powerio
from gridward.io.text import read_text

# "DATA (Bus, [BusNum, ...]" or, in the concise form, "Bus (Number, ...)".
_HEADER = re.compile(
    r"^[ \t]*(?:DATA\b[^(\n\"]*\(\s*(?P<table>\w+)\s*,\s*\[(?P<fields>[^\]]*)\][^)]*\)"
    r"|(?P<concise_table>\w+)[ \t]*\((?P<concise_fields>[^)\"]*)\))(?=(?:\s|//.*$)*\{)",
    re.IGNORECASE | re.MULTILINE,
)
# For each table: the table that carries its rows, powerio's name for that, and the field kept as text.
_CARRIERS = {
    "bus": ("bus", "buses", "OwnerNum"),
    "branch": ("branch", "branches", "LineLength"),
    "load": ("shunt", "shunts", "SSCMode"),
    "gen": ("shunt", "shunts", "SSCMode"),
}
_KEYS = ("BusNum", "BusNum:1", "BusNumFrom", "BusNumTo", "BusName_NomVolt", "BusName_NomVolt:1", "Number")
_IDS = {"LoadID": "ID", "GenID": "ID", "ID": "ID", "LineCircuit": "LineCircuit", "Circuit": "Circuit"}


class AuxFile:
    def __init__(self, path: Path) -> None:
        self.path, self.text = path, read_text(path)
        self.module = self._parse(self.text)
        self.tables = _tables(self.module)
        self.headings: dict[str, list[str]] = {}
        for header in _HEADER.finditer(self.text):
            table, fields = _split(header)
            self.headings.setdefault(table, []).extend(fields)

    def column(self, table: str, *names: str) -> list[str]:
        """The cell of each row under any of these names, or "" where it has none."""
        carrier, rows, slot = _CARRIERS[table]
        wanted = {name.lower() for name in names}
        count = len(self.tables[{"load": "loads", "gen": "generators"}.get(table, rows)])
        if not wanted.intersection(field.lower() for field in self.headings.get(table, ())):
            return [""] * count
        kept = {key.lower(): key for key in _KEYS} | {key.lower(): name for key, name in _IDS.items()}

        def rename(header: re.Match[str]) -> str:
            name, fields = _split(header)
            known = kept | dict.fromkeys(wanted, slot) if name == table else kept
            if name == table:
                # A Transformer table only adds fields to branches that exist.
                name = "transformer" if _name(header) == "transformer" else carrier
            elif name != "bus":
                name = "unused"
            renamed = (known.get(field.lower(), f"Unused{place}") for place, field in enumerate(fields))
            is_csv = "csv" in header[0].rpartition("]")[2].lower() and header["table"]
            return f"DATA ({name}, [{','.join(renamed)}]{', AUXCSV' if is_csv else ''})"

        found = _tables(self._parse(_HEADER.sub(rename, self.text)))[rows]
        if len(found) != count:
            raise InputError(f'{self.path}: the {table} field "{names[0]}" cannot be matched to its rows')
        return [row["extras"].get(slot, "") for row in found]

    def _parse(self, text: str) -> Any:
        return parse_with_powerio(self.path, text, "PowerWorld AUX", "powerworld")


def _name(header: re.Match[str]) -> str:
    return (header["table"] or header["concise_table"]).lower()


def _split(header: re.Match[str]) -> tuple[str, list[str]]:
    fields = re.sub(r"//.*", "", header["fields"] or header["concise_fields"] or "")
    table = _name(header)
    return "branch" if table == "transformer" else table, re.findall(r"[^\s,]+", fields)


def _tables(module: Any) -> Mapping[str, Any]:
    import powerio

    return json.loads(powerio.serialize(module).text or "")["value"]["data"]
