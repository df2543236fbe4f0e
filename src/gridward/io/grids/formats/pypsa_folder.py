"""The files of a PyPSA folder, with each time series taken at the snapshot of highest load."""

import math
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np

from gridward.errors import InputError
from gridward.io.grids.draft import Draft
from gridward.io.numbers import is_gap, parse_number
from gridward.io.sheet import read_sheet
from gridward.io.table import Table

_ONLY_DESCRIPTIVE = ("network", "snapshots", "carriers", "sub_networks", "shapes")


def names_of(table: Table) -> list[str]:
    return table.texts("name") if table.has("name") else table.texts(0)


@dataclass
class Folder:
    path: Path
    draft: Draft
    peak: int = 0
    _tables: dict[str, Table] = field(default_factory=dict)

    def table(self, name: str, *required: str) -> Table:
        """A component's file; PyPSA writes none where there is no such component."""
        if name not in self._tables:
            path = self.path / f"{name}.csv"
            if not path.is_file():
                table = Table(str(path), (), [], [], ",")
            elif required:
                table = Table.with_columns(read_sheet(path), dict.fromkeys(required, ()))
            else:
                sheet = read_sheet(path)
                header_at = next((place for place, row in enumerate(sheet.rows[:20]) if "name" in row), 0)
                table = Table.below(sheet, header_at)
            if name == "buses" and "scenario" in table.header:
                raise InputError(f"{path}: holds several scenarios; export one with n.get_scenario")
            self._tables[name] = replace(table, problems=self.draft.problems)
        return self._tables[name]

    def choose_peak(self, loads: Table, weights: np.ndarray) -> None:
        series = self.table("loads-p_set")
        if not series.rows:
            if len(self.table("snapshots")) > 1:
                self.draft.notes.append("time series are taken at the first snapshot, as no load varies")
            return
        total = np.zeros(len(series.rows))
        for row, column in self._series_columns(loads, series):
            total += weights[row] * series.numbers(column)
        self.peak = int(np.nan_to_num(total, nan=-math.inf).argmax())
        times = self.table("snapshots").texts(("snapshot", "timestep", "name"))
        time = (
            times[self.peak] if len(times) == len(total) and times[self.peak] else series.rows[self.peak][0]
        )
        self.draft.notes.append(
            f"time series are taken at {time}, which has the highest load of the {len(total):,} snapshots"
        )

    def at_peak(self, name: str, components: Table, attribute: str, default: float) -> np.ndarray:
        values = components.amounts(attribute, default)
        series, loads = self.table(f"{name}-{attribute}"), self.table("loads-p_set")
        if series.rows and loads.rows and series.ids(0) != loads.ids(0):
            raise InputError(f"{series.label}: its snapshots are not those of loads-p_set.csv")
        for row, column in self._series_columns(components, series) if series.rows else ():
            cell = series.rows[self.peak][column]
            number = parse_number(cell, series.decimal_of(column))
            if number is not None:
                values[row] = number
            elif not is_gap(cell):
                series.refuse(self.peak, column, f'"{cell[:60]}" is not a number')
        return values

    def size(self, components: Table, nominal: str) -> np.ndarray:
        """The nominal power, or what an optimisation made of it where it is extendable."""
        stated = components.amounts(nominal, 0.0)
        extendable = np.array(components.flags(f"{nominal}_extendable", default=False), dtype=bool)
        optimal = components.amounts(f"{nominal}_opt", 0.0)
        is_solved = bool(optimal.any())
        what = f"extendable in {Path(components.label).name}, taken at {nominal}{'_opt' * is_solved}"
        self.draft.note(compress(names_of(components), extendable), what)
        return np.where(extendable & is_solved, optimal, stated)

    def unread(self) -> list[str]:
        files = sorted(self.path.glob("*.csv"))
        return [file.name for file in files if file.stem not in (*self._tables, *_ONLY_DESCRIPTIVE)]

    def _series_columns(self, components: Table, series: Table) -> list[tuple[int, int]]:
        rows = {name: row for row, name in enumerate(names_of(components))}
        headings = [
            (column, name) for column, name in enumerate(series.header) if column and name != "timestep"
        ]
        self.draft.problems += [
            f'{series.label}, column "{name}": is not in {Path(components.label).name}'
            for _, name in headings
            if name not in rows
        ]
        return [(rows[name], column) for column, name in headings if name in rows]
