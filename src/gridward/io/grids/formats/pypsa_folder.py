"""The folder of CSV files that PyPSA's export_to_csv_folder writes."""

import math
from pathlib import Path

import numpy as np

from gridward.errors import InputError
from gridward.io.grids.formats.pypsa_network import SEVERAL_SCENARIOS, Series
from gridward.io.sheet import read_sheet
from gridward.io.table import Table
from gridward.io.text import read_text

_MARKS = {"network.csv": "pypsa_version", "lines.csv": "bus0", "links.csv": "bus0", "generators.csv": "p_nom"}


def is_pypsa(path: Path) -> bool:
    return (path / "buses.csv").is_file() and any(
        (path / name).is_file() and mark in read_text(path / name)[:2000] for name, mark in _MARKS.items()
    )


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.parts = sorted(file.stem for file in path.glob("*.csv") if not file.name.startswith((".", "~")))

    def table(self, part: str, required: tuple[str, ...]) -> Table:
        sheet = read_sheet(self.path / f"{part}.csv")
        if required:
            return Table.with_columns(sheet, dict.fromkeys(required, ()))
        is_header = (not {"name", "snapshot", "timestep"}.isdisjoint(row) for row in sheet.rows[:20])
        table = Table.below(sheet, next((place for place, found in enumerate(is_header) if found), 0))
        if part == "buses" and "scenario" in table.header:
            raise InputError(f"{table.label}: {SEVERAL_SCENARIOS}")
        return table

    def series(self, part: str) -> Series:
        table = self.table(part, ())
        columns = [column for column, name in enumerate(table.header) if column and name != "timestep"]
        values = np.empty((len(table), len(columns)))
        for place, column in enumerate(columns):
            values[:, place] = table.amounts(column, math.nan)
        table.raise_problems()
        return Series(table.label, [table.header[column] for column in columns], table.ids(0), values)
