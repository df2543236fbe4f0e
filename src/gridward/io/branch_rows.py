"""Tables whose rows name branches, by their ends or in one column."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

from gridward.errors import InputError
from gridward.grid.model import Grid
from gridward.io.numbers import is_gap
from gridward.io.planner_tables import MAX_LOOKUP_PROBLEMS, branch_by_row, without_circuit
from gridward.io.problems import collecting
from gridward.io.sheet import Sheet
from gridward.io.spellings import NAMED_ENDS
from gridward.io.table import Table, plain

_NAMES = ("branch", "branches", "line", "lines", "hardened", "outage")
_NOTHING = ("none", "nothing", "nooutage")


def branch_table(sheet: Sheet) -> Table:
    """A table that gives a branch as from_bus, to_bus and circuit, or by name in one column."""
    try:
        return Table.with_columns(sheet, NAMED_ENDS)
    except InputError as error:
        if "no column is headed" not in str(error):
            raise
        if not any(plain(cell) in _NAMES for row in sheet.rows[:200] for cell in row):
            raise InputError(
                f'{error}; a branch is "from_bus", "to_bus" and "circuit", or "branch"'
            ) from None
    return Table.with_columns(sheet, {"branch": _NAMES})


def branches_of_rows(
    table: Table, grid: Grid, groups: Sequence[Hashable], notes: list[str]
) -> list[tuple[int, ...]]:
    """The branches in service that each row names. `groups` is as in `branch_by_row`, for every row."""
    if not all(map(table.has, NAMED_ENDS.values())):
        found: list[tuple[int, ...]] = [()] * len(table)
        column = table.column(_NAMES)
        for row, cell in enumerate(table.texts(column)):
            with collecting(table.problems):
                found[row] = tuple(sorted(set(_named(cell, grid, table.where(row, column)))))
            if len(table.problems) > MAX_LOOKUP_PROBLEMS:
                break
        return found
    table = replace(table, rows=[tuple(map(unquoted, row)) for row in table.rows])
    pairs = list(zip(*map(table.ids, NAMED_ENDS.values()), strict=True))
    filled = {row: groups[row] for row, pair in enumerate(pairs) if not all(map(is_gap, pair))}
    branches = branch_by_row(table, grid, filled)
    if unsure := without_circuit(table, grid, filled):
        notes.append(f"parallel circuits are taken in turn from the first, in {unsure:,} of its rows")
    if idle := list(branches.values()).count(None):
        notes.append(f"branches out of service in the grid are passed over, in {idle:,} of its rows")
    return [() if (branch := branches.get(row)) is None else (branch,) for row in range(len(table))]


def _named(cell: str, grid: Grid, where: str) -> list[int]:
    if is_gap(cell) or plain(cell) in _NOTHING:
        return []
    try:
        return [grid.branch(unquoted(cell), where)]
    except InputError:
        separator = r"\s*[,;+&|]\s*" if re.search(r"[,;+&|]", cell) else r"(?<![-–#\s])\s+(?![-–#\s])"
        parts = re.split(separator, cell)
        if len(parts) == 1 or not all(re.search("[-–]", part) for part in parts):
            raise
        return [grid.branch(part, where) for part in parts]


def unquoted(cell: str) -> str:
    """Without the apostrophe that Gridward's own tables put before a name that looks like a formula."""
    return cell[1:] if re.match(r"'\s*[=+\-@]", cell) else cell
