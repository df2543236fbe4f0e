"""A planner's table of events: a row for each branch or substation that an event breaks."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from gridward.errors import listing
from gridward.grid.model import Grid
from gridward.io.planner_tables import branch_by_row, without_circuit
from gridward.io.problems import collecting
from gridward.io.records.dates import utc_times
from gridward.io.sheet import Sheet
from gridward.io.spellings import CIRCUIT, EVENT, NAMED_ENDS, PER_YEAR, quantity
from gridward.io.table import Table
from gridward.io.units import HOURS, MONEY

_HOURS = quantity("repair_hours repair_time_hours outage_hours", HOURS)
_CREW_HOURS, _COST = quantity("crew_hours", HOURS), quantity("repair_cost", MONEY)


@dataclass(frozen=True)
class Breakage:
    event: int
    asset: int
    repair_hours: float
    crew_hours: float  # NaN if not given, as is the cost
    repair_cost: float
    despite: frozenset[str]  # the measures that do not prevent it


@dataclass(frozen=True)
class EventTable:
    events: list[tuple[str, float, datetime | None]]  # name, rate a year and date
    rows: list[Breakage]
    notes: list[str]


def open_events(sheet: Sheet) -> Table:
    table = Table.with_columns(
        sheet, {"event": EVENT, "per_year": PER_YEAR, **NAMED_ENDS, "repair_hours": _HOURS}
    )
    table.require_rows()
    return table


def event_rates(table: Table) -> dict[str, float]:
    """Each event's rate a year. What is wrong joins the table's problems."""
    names, rates, rate_of = table.ids(EVENT), table.amounts(PER_YEAR, math.nan, 0, 1e4), dict[str, float]()
    for row, name in enumerate(names):
        if not name:
            table.refuse(row, EVENT, "is empty")
        if not math.isnan(rates[row]) and rate_of.setdefault(name, rates[row]) != rates[row]:
            table.refuse(row, PER_YEAR, f'an earlier row gives "{name}" the rate {rate_of[name]:g}')
    if not table.problems:
        for name in (name for name in dict.fromkeys(names) if name not in rate_of):
            table.refuse(names.index(name), PER_YEAR, f'no row gives "{name}" a rate')
    return rate_of


def read_events(
    table: Table, grid: Grid, find_substation: Callable[[str, str], int], measures: Sequence[str]
) -> EventTable:
    """An event's rate and date may stand in each of its rows, or in only one."""
    names, substations = table.ids(EVENT), table.groups("substation")
    hours, rate_of = table.amounts(_HOURS, None, 0, 1e5), event_rates(table)
    crew_hours, costs = table.amounts(_CREW_HOURS, math.nan, 0, 1e9), table.amounts(_COST, math.nan, 0, 1e15)
    dated, despite = [row for row, cell in enumerate(table.groups("date")) if cell], table.groups("despite")
    dates = utc_times(table.only_rows(dated), table.column("date")) if dated else []
    date_of = {names[row]: date for row, date in reversed(list(zip(dated, dates, strict=True)))}
    assets = branch_by_row(table, grid, {row: name for row, name in enumerate(names) if not substations[row]})
    table.refuse_other_units(_CREW_HOURS, _COST)
    table.refuse_lookalikes(CIRCUIT, "^circ|^ckt")
    table.refuse_lookalikes(_COST, "cost")
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    seen, rows = dict[object, int](), []
    has_ends = [any(ends) for ends in zip(*map(table.groups, NAMED_ENDS.values()), strict=True)]
    for row, name in enumerate(names):
        if substations[row] and has_ends[row]:
            table.refuse_row(row, "names both a branch and a substation; give each a row")
        elif substations[row]:
            with collecting(table.problems):
                assets[row] = find_substation(substations[row], table.where(row, "substation"))
        listed = frozenset(filter(None, map(str.strip, re.split("[;,]", despite[row]))))
        if unknown := sorted(listed.difference(measures)):
            table.refuse(row, "despite", f'"{unknown[0]}" is none of the measures: {listing(measures)}')
        if (asset := assets.get(row)) is None:
            continue
        if seen.setdefault((name, asset), row) != row:
            table.refuse_row(
                row, f'"{name}" already breaks this in row {table.row_numbers[seen[name, asset]]}'
            )
        if hours[row] > 0:
            rows.append(Breakage(places[name], asset, hours[row], crew_hours[row], costs[row], listed))
    table.raise_problems()
    notes = []
    if idle := [table.row_numbers[row] for row in range(len(table)) if assets[row] is None or not hours[row]]:
        notes.append(
            f"these rows of the events name a branch that is out of service, or take no time: {listing(idle)}"
        )
    if unsure := without_circuit(table, grid, assets):
        notes.append(
            f"parallel circuits are taken in turn from the first, in {unsure:,} of the events' rows that name none"
        )
    if unused := table.unused():
        notes.append(f"these columns of the events are not used: {listing(unused)}")
    return EventTable([(name, float(rate_of[name]), date_of.get(name)) for name in places], rows, notes)
