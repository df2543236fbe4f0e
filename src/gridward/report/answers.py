"""A solved plan as a JSON record, and such a record in words."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridward.grid.model import Grid
    from gridward.studies.harden import Plan

Record = dict[str, Any]

MEANING = {
    "proven": "within the gap, with no assumption",
    "assumed": "within the gap if losing a branch sheds no more load than the power it carried",
    "limit": "stopped early, so this is the best answer so far",
}


def rounded(content: Any) -> Any:
    """To ten digits, so that rounding inside the solver does not show as a change between runs."""
    if isinstance(content, dict):
        return {key: rounded(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [rounded(value) for value in content]
    if isinstance(content, float):
        return float(f"{content:.10g}") + 0.0 if math.isfinite(content) else None
    return content


def plan_record(plan: "Plan", grid: "Grid") -> Record:
    names = grid.branches.names
    record = {
        "status": plan.status,
        "hardened": [names[branch] for branch in plan.hardened],
        "outage": [names[branch] for branch in plan.outage],
        "objective": None if plan.harm is None else plan.hardening_cost + plan.harm,
        "lower_bound": plan.lower_bound,
        "upper_bound": plan.upper_bound,
        "seconds": round(plan.seconds, 3),
    }
    return rounded(
        record | ({"assumed_upper_bound": plan.assumed_upper_bound} if plan.status == "limit" else {})
    )


def branch_list(names: Iterable[str]) -> str:
    return ", ".join(names) or "nothing"


def amount(value: float | None) -> str:
    """Enough digits for a planner: 1,234,567 or 12.3 or 0.0123."""
    if value is None:
        return "unknown"
    if abs(value) >= 10_000 or not value:
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 10 else f"{value:.3g}"


def at_least(record: Record, key: str) -> str:
    """At a limit only the worst outage so far is known, and a worse one may exist."""
    is_open = record["status"] == "limit" and record[key] is not None
    return "at least " * is_open + amount(record[key])


def status_line(record: Record, unit: str = "") -> str:
    line = f"{record['status']}: {MEANING[record['status']]}; "
    line += f"bounds {amount(record['lower_bound'])} to {amount(record['upper_bound'])}{unit}"
    if record.get("assumed_upper_bound", math.inf) < record["upper_bound"]:
        line += f" ({amount(record['assumed_upper_bound'])}{unit} if losing a branch sheds no more than it carried)"
    return line
