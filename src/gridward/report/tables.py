"""CSV files that a spreadsheet opens safely."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from gridward.io.stored import FORMAT
from gridward.report.labels import as_text
from gridward.report.records import AnyRecord

Rows = Iterable[Iterable[object]]
R = TypeVar("R", bound=AnyRecord)


def csv_text(header: Sequence[str], rows: Rows) -> str:
    """The text of a CSV file. None and NaN are empty cells, and a last column gives the file format's version.

    Give a branch as from_bus, to_bus and circuit: a spreadsheet would turn 1-2 into a date.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_escaped, [*header, "format"]))
    writer.writerows(map(_escaped, [*row, FORMAT]) for row in rows)
    return text.getvalue()


def runs_csv(runs: Sequence[R], header: Sequence[str], rows_of: Callable[[R], Rows]) -> str:
    """Each run's rows, after columns for its swept settings, method and status."""
    rows = (
        [*map(as_text, run["settings"].values()), run["method"], run["status"], *row]
        for run in runs
        for row in rows_of(run)
    )
    return csv_text([*runs[0]["settings"], "method", "status", *header], rows)


def members_csv(runs: Sequence[AnyRecord], key: str) -> str:
    """A row per component under `key`, "hardened" or "outage". A unit or substation goes in a `name` column."""
    if not any(f"{key}_buses" in run for run in runs):
        return branches_csv(runs, f"{key}_branches")

    def rows(run: AnyRecord) -> Rows:
        branches = run[f"{key}_branches"]
        return [
            *([*one, None] for one in branches),
            *([None] * 3 + [name] for name in run[key][len(branches) :]),
        ]

    return runs_csv(runs, ["from_bus", "to_bus", "circuit", "name"], rows)


def branches_csv(runs: Sequence[AnyRecord], key: str) -> str:
    """A row per branch that each run lists under `key`."""
    return runs_csv(runs, ["from_bus", "to_bus", "circuit"], lambda run: run[key])


def _escaped(cell: object) -> str:
    """The cell as text, with a leading apostrophe if a spreadsheet would run it as a formula."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    text = str(cell)
    is_number = re.fullmatch(r"-[0-9.]+(e[-+]?[0-9]+)?", text)
    return "'" + text if re.match(r"\s*[=+\-@]|[\t\r]", text) and not is_number else text
