"""What the risk study's tables share: branches by row, rows by event, durations and probabilities."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gridward.errors import InputError
from gridward.grid.model import Grid, bus_id
from gridward.io.numbers import is_gap
from gridward.io.sheet import Sheet
from gridward.io.table import Table, plain
from gridward.operation.shed import Outage

_ENDS = {"from_bus": ("from", "fbus", "bus0"), "to_bus": ("to", "tbus", "bus1")}
_NAMES = ("branch", "branches", "line", "lines", "hardened", "outage")
_EVENT = ("event", "contingency", "scenario", "incident", "period", "sample")
_NOTHING = ("none", "nothing", "nooutage")
_LASTING = ("duration", "outage_duration", "mean_duration", "repair", "repair_time", "mttr")
_HOURS_IN = {"": 1.0, "hours": 1.0, "hrs": 1.0, "hr": 1.0, "h": 1.0, "days": 24.0, "d": 24.0}
_HOURS_IN |= dict.fromkeys(("minutes", "mins", "min"), 1 / 60) | {"seconds": 1 / 3600, "s": 1 / 3600}


def branch_table(sheet: Sheet) -> Table:
    """With a branch as from_bus, to_bus and circuit, or by name in one column."""
    try:
        return Table.with_columns(sheet, _ENDS)
    except InputError as error:
        if "no column is headed" not in str(error):
            raise
        if not any(plain(cell) in _NAMES for row in sheet.rows[:200] for cell in row):
            raise InputError(
                f'{error}; a branch is "from_bus", "to_bus" and "circuit", or "branch"'
            ) from None
    return Table.with_columns(sheet, {"branch": _NAMES})


def event_of_rows(table: Table) -> list[Hashable] | None:
    """An empty cell goes on with the event above it, as merged cells do."""
    column = table.find(*(name + tail for name in _EVENT for tail in ("", "_id", "_no", "_name")))
    if column is None:
        return None
    events: list[Hashable] = []
    for row, cell in enumerate(table.texts(column)):
        if cell and ((is_gap(cell) and plain(cell) != "none") or re.fullmatch(r"#.*[!?]", cell)):
            raise InputError(f'{table.where(row, column)}: "{cell}" does not say which event this is')
        events.append(bus_id(unicodedata.normalize("NFKC", cell)) or (events[-1] if events else row))
    return events


def branches_of_rows(
    table: Table, grid: Grid, together: Sequence[Hashable], problems: list[str], notes: list[str]
) -> list[Outage]:
    """None or more for each row. Without a circuit, repeats of a pair `together` are its circuits in turn."""
    ends = [table.find(name, *others) for name, others in _ENDS.items()]
    circuit_column = table.find("circuit", "ckt")
    repeats: Counter[object] = Counter()
    found: list[Outage] = []
    idle, guessed = 0, Counter[frozenset[str]]()
    for row, cells in enumerate(table.rows):
        branches: Sequence[int | None] = ()
        try:
            if ends[0] is None or ends[1] is None:
                column = table.column(*_NAMES)
                branches = _named(cells[column], grid, table.where(row, column))
            elif not (is_gap(cells[ends[0]]) and is_gap(cells[ends[1]])):
                start, end = unquoted(cells[ends[0]]), unquoted(cells[ends[1]])
                pair = frozenset((bus_id(start), bus_id(end)))
                repeats[together[row], pair] += 1
                stated = "" if circuit_column is None else bus_id(cells[circuit_column])
                guessed[pair] += not stated
                circuit = stated or str(repeats[together[row], pair])
                if not circuit.isdecimal() or len(circuit) > 8:
                    where = table.where(row, circuit_column)
                    raise InputError(f'{where}: "{circuit}" is not a circuit number such as 1')
                branches = [grid.branch_between(start, end, int(circuit), table.where(row))]
        except InputError as error:
            problems.append(str(error))
            if len(problems) > 1000:  # each hint searches the whole grid
                return found + [()] * (len(table.rows) - len(found))
        idle += None in branches
        found.append(tuple(sorted({branch for branch in branches if branch is not None})))
    parallel = {frozenset(label[:2]) for label in grid.branches.labels if label[2] > 1}
    if unsure := sum(count for pair, count in guessed.items() if pair in parallel):
        notes.append(f"parallel circuits are taken in turn from the first, in {unsure:,} of its rows")
    if idle:
        notes.append(f"branches out of service in the grid are passed over, in {idle:,} of its rows")
    return found


def hours(table: Table, problems: list[str], notes: list[str], gap: float | None = None) -> np.ndarray | None:
    """How long each row lasted, if a column says."""
    units = {
        plain(name + word + unit): unit for name in _LASTING for word in ("", "in") for unit in _HOURS_IN
    }
    units |= {"hours": "hours", "outagehours": "hours"}
    for column, heading in enumerate(table.header):
        if (unit := units.get(plain(heading))) is not None:
            notes += [f'"{heading}" was read as hours'] * (not unit)
            return _HOURS_IN[unit] * amounts(table, column, 1e12, problems, gap)
    return None


def probabilities(table: Table, column: int, problems: list[str], gap: float | None = None) -> np.ndarray:
    """From 0 to 1, or per cent where the heading or the cell says so."""
    cells = table.texts(column)
    bare: list[tuple[str, ...]] = [(cell[:-1].rstrip() if cell.endswith("%") else cell,) for cell in cells]
    # A probability has no thousands, so whichever mark it has is the decimal one.
    mark = "," if any("," in cell for cell in cells) else "."
    alone = replace(table, header=(table.header[column],), rows=bare, stated_decimal=mark)
    values = alone.numbers(0, problems, gap)
    is_per_cent = [cell.endswith("%") or "%" in table.header[column] for cell in cells]
    values /= np.where(is_per_cent, 100, 1)
    for row in np.flatnonzero((values < 0) | (values > 1)):
        problems.append(f"{table.where(row, column)}: {cells[row]} is not a probability from 0 to 1")
    return values


def amounts(
    table: Table, column: int, most: float, problems: list[str], gap: float | None = None
) -> np.ndarray:
    values = table.numbers(column, problems, gap)
    for row in np.flatnonzero((values < 0) | (values > most)):
        problems.append(f"{table.where(row, column)}: {values[row]:g} is not between 0 and {most:g}")
    return values


def by_event(
    table: Table, events: Sequence[Hashable], lost: list[Outage], values: np.ndarray, problems: list[str]
) -> list[tuple[Outage, float]]:
    """Each event's branches, and the one value that its rows give: NaN if none does."""
    branches: dict[Hashable, set[int]] = {}
    stated: dict[Hashable, float] = {}
    for row, (event, value) in enumerate(zip(events, values.tolist(), strict=True)):
        branches.setdefault(event, set()).update(lost[row])
        if not np.isnan(value) and stated.setdefault(event, value) != value:
            problems.append(f'{table.where(row)}: "{event}" already has {stated[event]:g}, not {value:g}')
    return [(tuple(sorted(out)), stated.get(event, np.nan)) for event, out in branches.items()]


def _named(cell: str, grid: Grid, where: str) -> list[int]:
    if is_gap(cell) or plain(cell) in _NOTHING:
        return []
    try:
        return [grid.branch(unquoted(cell), where)]
    except InputError:
        parts = re.split(
            r"\s*[,;+&|]\s*" if re.search(r"[,;+&|]", cell) else r"(?<![-–#\s])\s+(?![-–#\s])", cell
        )
        if len(parts) == 1 or not all(re.search("[-–]", part) for part in parts):
            raise
        return [grid.branch(part, where) for part in parts]


def unquoted(cell: str) -> str:
    """Gridward's own tables put an apostrophe before a name that a spreadsheet would run."""
    return cell[1:] if re.match(r"'\s*[=+\-@]", cell) else cell
