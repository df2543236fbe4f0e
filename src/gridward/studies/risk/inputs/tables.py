"""Tables of failure rates and of contingencies, and the columns that they share with logs and plans."""

import math
import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gridward.errors import InputError, listing
from gridward.grid.model import Grid, bus_id
from gridward.io.branch_rows import branch_table, branches_of_rows
from gridward.io.numbers import is_gap
from gridward.io.planner_tables import row_by_branch
from gridward.io.sheet import Sheet
from gridward.io.table import Table, plain
from gridward.operation.shed import Outage

HOURS_A_YEAR = 8760
_PROBABILITY = ("probability", "prob", "p", "outage_probability", "failure_probability")
_UNAVAILABILITY = (*_PROBABILITY, "unavailability", "forced_outage_rate")
_RATES = ("failure_rate", "outage_rate", "failures", "outages", "frequency", "lambda")
_PER_YEAR = (
    *(rate + unit for unit in ("_per_year", "_year", "_yr", "_1_year", "_1_yr", "") for rate in _RATES),
    "rate_per_year",
    "perm_outrate",  # RTS-GMLC's
    "rate",
)
_SUM_ROUNDING = 1e-3
_EVENT = ("event", "contingency", "scenario", "incident", "period", "sample")
_DURATION = ("duration", "outage_duration", "mean_duration", "repair", "repair_time", "mttr")
_HOURS_IN = {"": 1.0, "hours": 1.0, "hrs": 1.0, "hr": 1.0, "h": 1.0, "days": 24.0, "d": 24.0}
_HOURS_IN |= dict.fromkeys(("minutes", "mins", "min"), 1 / 60) | {"seconds": 1 / 3600, "s": 1 / 3600}


def read_chances(sheet: Sheet, grid: Grid, notes: list[str]) -> dict[int, float]:
    """The probability that each listed branch is out: as stated, or from its failures a year and time to repair."""
    table = branch_table(sheet)
    table.require_rows()
    if (column := table.find(*_UNAVAILABILITY)) is not None:
        values = _probabilities(table, column)
    else:
        column, lasting = table.find(*_PER_YEAR), duration_hours(table, notes)
        if column is None or lasting is None:
            raise InputError(
                f'{table.label}: needs a column "probability", or both "failures_per_year" and "duration_hours"; '
                f"it has {listing(table.header)}"
            )
        hours_out = table.amounts(column, None, 0, 1e6) * lasting
        values = hours_out / (HOURS_A_YEAR + np.abs(hours_out))
        notes.append(f'"{table.header[column]}" was read as failures a year')
    lost = branches_of_rows(table, grid, [0] * len(table), notes)
    for row in np.flatnonzero(values == 1):
        table.refuse_row(row, "a branch that is always out belongs out of the grid's service")
    rows = row_by_branch(table, grid, ((row, branch) for row, outage in enumerate(lost) for branch in outage))
    return {branch: float(values[row]) for branch, row in rows.items()}


def read_contingencies(sheet: Sheet, grid: Grid, notes: list[str]) -> list[Outage] | dict[Outage, float]:
    """The contingencies, with their probabilities if given. Without a column of events, each row is one."""
    table = branch_table(sheet)
    table.require_rows()
    events, column = event_of_rows(table), table.find(*_PROBABILITY)
    if events is None:
        notes.append('no column is headed "contingency", so each row is one')
    lost = branches_of_rows(table, grid, events or [0] * len(table), notes)
    values = np.zeros(len(lost)) if column is None else _probabilities(table, column, math.nan)
    events = events or list(range(len(lost)))
    listed = by_event(table, events, lost, values)
    if column is None:
        return [outage for outage, _ in listed]
    stated: dict[Outage, float] = {}
    for event, (outage, probability) in zip(dict.fromkeys(events), listed, strict=True):
        if math.isnan(probability):
            raise InputError(f"{table.where(events.index(event), column)}: is empty")
        stated[outage] = stated.get(outage, 0.0) + probability
    total = math.fsum(stated.values())
    if total > 1 + _SUM_ROUNDING or (() in stated and total < 1 - _SUM_ROUNDING):
        raise InputError(f'{table.label}, column "{table.header[column]}": adds up to {total:.6g}, not 1')
    if total < 1 - 1e-9:
        notes.append(f"the {1 - total:.6g} that its probabilities leave over is that of no outage")
    return stated


def event_of_rows(table: Table) -> list[Hashable] | None:
    """Each row's event, or None if no column says. An empty cell continues the event above, as if merged."""
    column = table.find(*(name + tail for name in _EVENT for tail in ("", "_id", "_no", "_name")))
    if column is None:
        return None
    events: list[Hashable] = []
    for row, cell in enumerate(table.texts(column)):
        if cell and ((is_gap(cell) and plain(cell) != "none") or re.fullmatch(r"#.*[!?]", cell)):
            raise InputError(f'{table.where(row, column)}: "{cell}" does not say which event this is')
        events.append(bus_id(unicodedata.normalize("NFKC", cell)) or (events[-1] if events else row))
    return events


def duration_hours(table: Table, notes: list[str], gap: float | None = None) -> np.ndarray | None:
    """How long each row lasted, if a column says."""
    units = {
        plain(name + word + unit): unit for name in _DURATION for word in ("", "in") for unit in _HOURS_IN
    }
    units |= {"hours": "hours", "outagehours": "hours"}
    for column, heading in enumerate(table.header):
        if (unit := units.get(plain(heading))) is not None:
            notes += [f'"{heading}" was read as hours'] * (not unit)
            return _HOURS_IN[unit] * table.amounts(column, gap, 0, 1e12)
    return None


def _probabilities(table: Table, column: int, gap: float | None = None) -> np.ndarray:
    """A column of probabilities: from 0 to 1, or per cent where the heading or the cell says so."""
    cells = table.texts(column)
    bare = table.only_column(column, [cell.removesuffix("%").rstrip() for cell in cells])
    # A probability has no thousands, so whichever mark it has is the decimal one.
    mark = "," if any("," in cell for cell in cells) else "."
    values = replace(bare, stated_decimal=mark).numbers(0, gap=gap)
    is_per_cent = [cell.endswith("%") or "%" in table.header[column] for cell in cells]
    values /= np.where(is_per_cent, 100, 1)
    for row in np.flatnonzero((values < 0) | (values > 1)):
        table.refuse(row, column, f"{cells[row]} is not a probability from 0 to 1")
    return values


def by_event(
    table: Table, events: Sequence[Hashable], lost: list[Outage], values: np.ndarray
) -> list[tuple[Outage, float]]:
    """Each event's branches, and the one value that its rows give: NaN if none does. Raises the table's problems."""
    branches: dict[Hashable, set[int]] = {}
    stated: dict[Hashable, float] = {}
    for row, (event, value) in enumerate(zip(events, values.tolist(), strict=True)):
        branches.setdefault(event, set()).update(lost[row])
        if not np.isnan(value) and stated.setdefault(event, value) != value:
            table.refuse_row(row, f'"{event}" already has {stated[event]:g}, not {value:g}')
    table.raise_problems()
    return [(tuple(sorted(out)), stated.get(event, np.nan)) for event, out in branches.items()]
