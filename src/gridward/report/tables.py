"""Plans and outages as CSV."""

import csv
import io
import re

from gridward.files.stored import FORMAT
from gridward.report.answers import Record
from gridward.report.labels import as_text


def branches_csv(runs: list[Record], key: str) -> str:
    """One row per branch, by its ends and circuit: a spreadsheet would turn 1-2 into a date."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        map(_inert, [*runs[0]["settings"], "method", "status", "from_bus", "to_bus", "circuit", "format"])
    )
    for run in runs:
        point = [as_text(value) for value in run["settings"].values()]
        for branch in run[key]:
            writer.writerow(map(_inert, [*point, run["method"], run["status"], *branch, FORMAT]))
    return text.getvalue()


def _inert(cell: object) -> str:
    """A leading apostrophe keeps a spreadsheet from running a user's name as a formula."""
    text = str(cell)
    return "'" + text if re.match(r"[=+\-@\t\r]", text) and not re.fullmatch(r"-[0-9.]+", text) else text
