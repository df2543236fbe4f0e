"""Failure rates by branch, and lists of contingencies."""

import math

import numpy as np

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.io.planner_tables import row_by_branch
from gridward.io.sheet import Sheet
from gridward.operation.shed import Outage
from gridward.studies.risk.inputs import columns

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


def read_chances(sheet: Sheet, grid: Grid, notes: list[str]) -> dict[int, float]:
    """The probability that each listed branch is out: as stated, or from its failures a year and time to repair."""
    table = columns.branch_table(sheet)
    table.require_rows()
    if (column := table.find(*_UNAVAILABILITY)) is not None:
        values = columns.probabilities(table, column)
    else:
        column, lasting = table.find(*_PER_YEAR), columns.hours(table, notes)
        if column is None or lasting is None:
            raise InputError(
                f'{table.label}: needs a column "probability", or both "failures_per_year" and "duration_hours"; '
                f"it has {listing(table.header)}"
            )
        hours_out = table.amounts(column, None, 0, 1e6) * lasting
        values = hours_out / (HOURS_A_YEAR + np.abs(hours_out))
        notes.append(f'"{table.header[column]}" was read as failures a year')
    lost = columns.branches_of_rows(table, grid, [0] * len(table), notes)
    for row in np.flatnonzero(values == 1):
        table.refuse(row, (), "a branch that is always out belongs out of the grid's service")
    rows = row_by_branch(table, grid, ((row, branch) for row, outage in enumerate(lost) for branch in outage))
    return {branch: float(values[row]) for branch, row in rows.items()}


def read_contingencies(sheet: Sheet, grid: Grid, notes: list[str]) -> list[Outage] | dict[Outage, float]:
    """With their probabilities if the table has them. Without a column of events, each row is a contingency."""
    table = columns.branch_table(sheet)
    table.require_rows()
    events, column = columns.event_of_rows(table), table.find(*_PROBABILITY)
    if events is None:
        notes.append('no column is headed "contingency", so each row is one')
    lost = columns.branches_of_rows(table, grid, events or [0] * len(table), notes)
    values = np.zeros(len(lost)) if column is None else columns.probabilities(table, column, math.nan)
    events = events or list(range(len(lost)))
    listed = columns.by_event(table, events, lost, values)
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
