"""Figures, lists of branches and statuses in words."""

import math
from collections.abc import Iterable
from typing import Any

from gridward.report.records import AnyRecord

Record = dict[str, Any]

MEANING = {
    "proven": "optimal in this model, within the gap and with no assumption",
    "assumed": "optimal in this model, within the gap, if losing a branch sheds no more load than the power it carried",
    "limit": "stopped early, so this is the best answer so far",
}


def branch_list(names: Iterable[str]) -> str:
    return ", ".join(names) or "nothing"


def amount(value: float | None) -> str:
    """Enough digits for a planner: 1,234,567 or 12.3 or 0.0123."""
    if value is None:
        return "unknown"
    if abs(value) >= 10_000 or not value:
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 10 else f"{value:.3g}"


def at_least(record: AnyRecord, key: str) -> str:
    """At a limit only the worst outage so far is known, and a worse one may exist."""
    is_open = record["status"] == "limit" and record[key] is not None
    return "at least " * is_open + amount(record[key])


def status_words(status: str) -> str:
    """For where no line explains the status: a proof speaks of the model, not of the grid."""
    return "optimal in this model" if status == "proven" else status


def status_line(record: AnyRecord, unit: str = "") -> str:
    line = f"{record['status']}: {MEANING[record['status']]}; "
    line += f"bounds {amount(record['lower_bound'])} to {amount(record['upper_bound'])}{unit}"
    if record.get("assumed_upper_bound", math.inf) < record["upper_bound"]:
        line += f" ({amount(record['assumed_upper_bound'])}{unit} if losing a branch sheds no more than it carried)"
    return line
