"""Plans and outages as CSV, and metrics as plain numbers."""

import csv
import io
import re

from gridward.files.stored import FORMAT
from gridward.report.answers import Record
from gridward.report.labels import as_text, point_label

_FIGURES = ("objective", "lower_bound", "upper_bound", "hardening_cost", "shed_cost", "shed_mw", "shed_mwh")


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


def metrics(runs: list[Record]) -> Record:
    """Without run times, so that the same inputs give the same file."""
    by_point: Record = {}
    for run in runs:
        by_point.setdefault(point_label(run["settings"]), {})[run["method"]] = run_metrics(run) | {
            "status": run["status"]
        }
    return by_point


def run_metrics(run: Record) -> Record:
    figures = {key: run[key] for key in _FIGURES if run[key] is not None} | {
        "hardened_count": len(run["hardened"])
    }
    return figures | {
        name: {key: trial["cost"][key] for key in ("mean", "p95", "worst")} | {"held": trial["held"]}
        for name, trial in run["evaluation"].items()
    }


def _inert(cell: object) -> str:
    """A leading apostrophe keeps a spreadsheet from running a user's name as a formula."""
    text = str(cell)
    return "'" + text if re.match(r"[=+\-@\t\r]", text) and not re.fullmatch(r"-[0-9.]+", text) else text
