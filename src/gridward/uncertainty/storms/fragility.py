"""Fragility curves: the chance that one pole or one span of conductor fails in an hour of a given wind."""

import re
from dataclasses import dataclass, replace

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.io.hurdat import M_S_PER_KNOT
from gridward.io.sheet import Sheet
from gridward.io.table import Table, plain

CURVES = ("pole", "upgraded_pole", "conductor", "upgraded_conductor")
_M_S_PER = {"ms": 1.0, "mps": 1.0, "mph": 0.44704, "kmh": 1 / 3.6, "kph": 1 / 3.6} | dict.fromkeys(
    ("kt", "kts", "kn", "knots"), M_S_PER_KNOT
)
_WIND_HEADINGS = {word + unit: size for word in ("wind", "windspeed") for unit, size in _M_S_PER.items()}
_INTENSITY = (*_WIND_HEADINGS, "intensity")
_PROBABILITY = tuple(
    word + unit for word in ("probability", "failureprobability", "chance") for unit in ("", "percent", "pct")
)
_CURVE_HEADING = re.compile(r"(upgraded|hardened)?(pole|conductor)s?(upgraded|hardened)?(percent|pct)?")


def pole_chance(wind_m_s: np.ndarray, scale: float, growth_per_m_s: float) -> np.ndarray:
    return np.minimum(scale * np.exp(growth_per_m_s * wind_m_s), 1.0)


def conductor_chance(wind_m_s: np.ndarray, safe_m_s: float, certain_m_s: float) -> np.ndarray:
    return np.clip((wind_m_s - safe_m_s) / (certain_m_s - safe_m_s), 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class TabledCurve:
    """Linear between its points, and from zero at no wind up to the first."""

    where: str
    wind_m_s: np.ndarray
    chance: np.ndarray
    unit: str = " m/s"

    @property
    def harmless_to(self) -> float:
        return float(self.wind_m_s[self.chance == 0].max(initial=0.0))

    def at(self, wind_m_s: np.ndarray) -> np.ndarray:
        if wind_m_s.max(initial=0) > self.wind_m_s[-1] * (1 + 1e-9) and self.chance[-1] < 1:
            raise InputError(
                f"{self.where}: ends at {self.wind_m_s[-1]:.1f}{self.unit}, but the storm reaches {wind_m_s.max():.1f}"
            )
        if self.wind_m_s[0] == 0:
            return np.interp(wind_m_s, self.wind_m_s, self.chance)
        return np.interp(wind_m_s, np.r_[0.0, self.wind_m_s], np.r_[0.0, self.chance])


def read_curves(sheet: Sheet) -> dict[str, TabledCurve]:
    """From a column of winds and a column for each of `CURVES` that is given. A cell may be left empty."""
    table = Table.with_columns(sheet, {"wind_m_s": (*_WIND_HEADINGS, "wind", "windspeed")})
    wind_column = table.find(*_WIND_HEADINGS)
    if wind_column is None:
        raise InputError(
            f'{table.label}: the wind needs its unit: "wind_m_s", "wind_mph", "wind_kt" or "wind_km_h"'
        )
    return _curves(table, wind_column, _curve_columns(table))


def open_curve(sheet: Sheet) -> Table:
    return Table.with_columns(sheet, {"intensity": _INTENSITY, "probability": _PROBABILITY})


def read_curve(sheet: Sheet) -> TabledCurve:
    """One curve, from a column of probabilities and one of intensities, or of winds with their unit."""
    table = open_curve(sheet)
    curve = _curves(table, table.column(_INTENSITY), {"": table.column(_PROBABILITY)})[""]
    return curve if table.find(*_WIND_HEADINGS) is not None else replace(curve, unit="")


def _curves(table: Table, wind_column: int, columns: dict[str, int]) -> dict[str, TabledCurve]:
    problems: list[str] = []
    wind = table.numbers(wind_column, problems) * _WIND_HEADINGS.get(plain(table.header[wind_column]), 1.0)
    raise_problems(problems)  # without the winds, the rows have no order
    order = np.argsort(wind, kind="stable")
    for row in np.flatnonzero(wind < 0):
        problems.append(f"{table.where(row, wind_column)}: is negative")
    for row in order[1:][np.diff(wind[order]) == 0]:
        problems.append(f"{table.where(row, wind_column)}: this wind is in an earlier row too")
    curves = {}
    for name, column in columns.items():
        chance = _chances(table, column, problems)
        rows = order[~np.isnan(chance[order])]
        for row in rows[1:][np.diff(chance[rows]) < 0]:
            problems.append(f"{table.where(row, column)}: is less than the chance in a lighter wind")
        where = f'{table.label}, column "{table.header[column]}"'
        if len(rows) < 2:
            problems.append(f"{where}: a curve needs two points at least")
        curves[name] = TabledCurve(where, wind[rows], chance[rows])
    raise_problems(problems)
    return curves


def _curve_columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        found = _CURVE_HEADING.fullmatch(plain(heading))
        if found:
            name = "upgraded_" * bool(found[1] or found[3]) + found[2]
            if columns.setdefault(name, column) != column:
                raise InputError(f'{table.label}: two columns hold the curve "{name}"')
        elif re.search("pol|cond|upgr|hard", plain(heading)):  # to skip it would bring back the default
            raise InputError(f'{table.label}: the column "{heading}" is none of {listing(CURVES)}')
    if not columns:
        raise InputError(f"{table.label}: has none of the columns {listing(CURVES)}")
    return columns


def _chances(table: Table, column: int, problems: list[str]) -> np.ndarray:
    heading = table.header[column]
    all_percent = "%" in heading or plain(heading).endswith(("percent", "pct"))
    percent = np.array([all_percent or cell.endswith("%") for cell in table.texts(column)], dtype=bool)
    bare = [tuple(cell[:-1].strip() if cell.endswith("%") else cell for cell in row) for row in table.rows]
    chance = replace(table, rows=bare).numbers(column, problems, gap=np.nan) / np.where(percent, 100, 1)
    for row in np.flatnonzero((chance < 0) | (chance > 1)):
        problems.append(f"{table.where(row, column)}: {chance[row]:g} is not a chance from 0 to 1")
    return chance
