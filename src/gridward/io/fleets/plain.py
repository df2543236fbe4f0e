"""Units from a planner's own table."""

import math
from itertools import compress

import numpy as np

from gridward.errors import nearest_hint
from gridward.grid.fleet import LONG_AGO_H, Fleet, Unit
from gridward.io import units as measured
from gridward.io.fleets.checks import Findings, start_costs, whole_hours
from gridward.io.sheet import Sheet
from gridward.io.spellings import NAMED_BUS
from gridward.io.table import Table, plain

_CHORDS = 4  # for a quadratic cost
_NAME = ("name", "unit", "unit_name", "generator", "id")
_YES, _NO = ("1", "true", "yes", "y", "x", "wahr", "ja"), ("0", "false", "no", "n", "falsch", "nein")

# Each column's other spellings, and what an empty cell means; None if it must be filled.
_NUMBERS: dict[str, tuple[tuple[str, ...], float | None]] = {
    "max_mw": (("pmax", "pmax_mw", "p_max_mw", "max_p_mw", "capacity_mw", "capacity"), None),
    "cost_per_mwh": (("marginal_cost", "variable_cost"), None),
    "min_mw": (("pmin", "pmin_mw", "p_min_mw", "min_p_mw"), 0.0),
    "no_load_cost": (("stand_by_cost",), 0.0),
    "quadratic_cost": (("marginal_cost_quadratic",), 0.0),
    "start_cost": (("hot_start_cost", "start_up_cost"), 0.0),
    "warm_start_cost": ((), math.nan),
    "warm_after_h": ((), math.nan),
    "cold_start_cost": ((), math.nan),
    "cold_after_h": ((), math.nan),
    "stop_cost": (("shut_down_cost",), 0.0),
    "min_up_h": (("min_up", "min_up_time", "min_up_time_h", "min_up_hours"), 1.0),
    "min_down_h": (("min_down", "min_down_time", "min_down_time_h", "min_down_hours"), 1.0),
    "ramp_mw": (("ramp_mw_per_h", "ramp_mw_h", "ramp_rate_mw"), math.inf),
    "ramp_up_mw": (("ramp_up_mw_per_h", "ramp_up_mw_h"), math.nan),
    "ramp_down_mw": (("ramp_down_mw_per_h", "ramp_down_mw_h"), math.nan),
    "start_mw": (("start_up_mw",), math.inf),
    "stop_mw": (("shut_down_mw",), math.inf),
    "initial_h": (("initial_hours",), math.nan),
    "initial_mw": (("initial_output_mw",), math.nan),
}
_SCALES = {  # by the first of these that is part of the column's name
    "ramp": measured.RAMP,
    "per_mwh": measured.PRICE,
    "quadratic": measured.QUADRATIC_PRICE,
    "no_load": measured.MONEY_AN_HOUR,
    "cost": measured.MONEY,
    "_mw": measured.POWER,
    "_h": measured.HOURS,
}
_COLUMNS = {
    key: measured.Quantity((key, *others), (next(_SCALES[part] for part in _SCALES if part in key),))
    for key, (others, _) in _NUMBERS.items()
}
_NEVER_NEGATIVE = ("quadratic_cost", "warm_after_h", "cold_after_h", "min_up_h", "min_down_h")


def read_plain(sheet: Sheet) -> Fleet:
    required = {name: _COLUMNS[name] for name, (_, empty) in _NUMBERS.items() if empty is None}
    findings = Findings()
    table = Table.with_columns(sheet, {"name": _NAME, **required}, findings.problems)
    numbers = {key: table.numbers(_COLUMNS[key], gap=empty) for key, (_, empty) in _NUMBERS.items()}
    table.refuse_other_units(*_COLUMNS.values())
    for key in _NEVER_NEGATIVE:
        for row in np.flatnonzero(numbers[key] < 0):
            table.refuse(row, _COLUMNS[key], "is negative")
    names, buses, must_run = (
        table.texts(_NAME),
        table.texts(NAMED_BUS),
        table.flags("must_run", False, _YES, _NO),
    )
    table.raise_problems()
    units = []
    for row, where in table.places():
        values = {key: float(column[row]) for key, column in numbers.items()}
        units.append(_unit(names[row], buses[row] or None, must_run[row], values, findings, where))
        findings.check(units[-1], where)
    for key in (key for key, (_, empty) in _NUMBERS.items() if empty == 0):
        for name in compress(names, table.blanks(_COLUMNS[key])):
            findings.note(f'units with an empty "{key}", taken to have none', name)
    absent = [key for key, column in _COLUMNS.items() if not table.has(column)]
    for place, heading in enumerate(table.header):
        if place not in table.used and any(table.texts(place)):
            hint = nearest_hint(plain(heading), absent)
            findings.note("columns that are not used", heading + (f" ({hint[2:]})" if hint else ""))
    return findings.finish(Fleet(table.label, tuple(units)))


def _unit(
    name: str, bus: str | None, must_run: bool, row: dict[str, float], findings: Findings, where: str
) -> Unit:
    def stated(key: str, otherwise: float) -> float:
        return otherwise if math.isnan(row[key]) else row[key]

    levels = np.linspace(row["min_mw"], row["max_mw"], 1 + (_CHORDS if row["quadratic_cost"] else 1)).tolist()
    points = [
        (mw, row["no_load_cost"] + (row["cost_per_mwh"] + row["quadratic_cost"] * mw) * mw) for mw in levels
    ]
    kinds = [(0.0, row["start_cost"])]
    for kind in ("warm", "cold"):
        after_h, cost = row[f"{kind}_after_h"], row[f"{kind}_start_cost"]
        if math.isnan(after_h) != math.isnan(cost):
            findings.problems.append(f'{where}: "{kind}_start_cost" and "{kind}_after_h" go together')
        elif after_h < kinds[-1][0]:
            findings.problems.append(f'{where}: "cold_after_h" is less than "warm_after_h"')
        elif not math.isnan(cost):
            kinds.append((after_h, cost))
    if math.isnan(row["initial_h"]):
        findings.note(
            'units with no "initial_h", long on if they have an "initial_mw" and else long off', name
        )
    initial_h = stated("initial_h", LONG_AGO_H if row["initial_mw"] > 0 else -LONG_AGO_H)
    return Unit(
        name,
        bus,
        row["min_mw"],
        row["max_mw"],
        points[0][1],
        findings.segments(name, points),
        start_costs(kinds, whole_hours(row["min_down_h"])),
        row["stop_cost"],
        whole_hours(row["min_up_h"]),
        whole_hours(row["min_down_h"]),
        stated("ramp_up_mw", row["ramp_mw"]),
        stated("ramp_down_mw", row["ramp_mw"]),
        row["start_mw"],
        row["stop_mw"],
        int(np.clip(initial_h, -LONG_AGO_H, LONG_AGO_H)),
        None if math.isnan(row["initial_mw"]) else row["initial_mw"],
        must_run,
    )
