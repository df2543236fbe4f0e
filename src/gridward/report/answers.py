"""A solved plan as a JSON record, and such a record in words."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from gridward.report.records import AnyRecord, rounded

if TYPE_CHECKING:
    from gridward.grid.model import Grid
    from gridward.studies.harden.generation import Plan
    from gridward.studies.harden.least_budget import LeastBudget
    from gridward.uncertainty.assets import Asset

Record = dict[str, Any]

MEANING = {
    "proven": "optimal in this model, within the gap and with no assumption",
    "assumed": "optimal in this model, within the gap, if losing a branch sheds no more load than the power it carried",
    "limit": "stopped early, so this is the best answer so far",
}


def plan_record(plan: "Plan", grid: "Grid", assets: Sequence["Asset"] = ()) -> Record:
    record = {
        "status": plan.status,
        "hardened": members_record("hardened", plan.hardened, grid, assets)["hardened"],
        "outage": members_record("outage", plan.outage, grid, assets)["outage"],
        "objective": None if plan.harm is None else plan.hardening_cost + plan.harm,
        "lower_bound": plan.lower_bound,
        "upper_bound": plan.upper_bound,
        "seconds": round(plan.seconds, 3),
    }
    return rounded(
        record | ({"assumed_upper_bound": plan.assumed_upper_bound} if plan.status == "limit" else {})
    )


def members_record(key: str, members: Sequence[int], grid: "Grid", assets: Sequence["Asset"] = ()) -> Record:
    """Under `key` the names, with shared towers as their circuits; beside it the branches' labels, and, in a study
    that has units or substations, their buses."""
    count = len(grid.branches)
    chosen = [assets[member - count] for member in members if member >= count]
    branches = [member for member in members if member < count]
    branches = sorted(
        [*branches, *(branch for asset in chosen if asset.is_tower for branch in asset.branches)]
    )
    record: Record = {
        key: [
            *(grid.branches.names[one] for one in branches),
            *(one.name for one in chosen if not one.is_tower),
        ],
        f"{key}_branches": [grid.branches.labels[branch] for branch in branches],
    }
    if not all(asset.is_tower for asset in assets):
        buses = {bus for asset in chosen for bus in (*asset.buses, *grid.units.bus[list(asset.units)])}
        record[f"{key}_buses"] = [grid.buses.names[bus] for bus in sorted(buses)]
    return record


def budget_record(least: "LeastBudget") -> Record:
    bounds = {"lower_bound": least.budget.lower, "upper_bound": least.budget.stated_upper}
    return rounded({"share": least.share, "served": least.served, "met": least.is_met, **bounds})


def budget_line(least: Record) -> str:
    """What a `budget_record` says."""
    low, high, asked = (
        f"{least['lower_bound']:,.10g}",
        f"{least['upper_bound']:,.10g}",
        _percent(least["share"]),
    )
    if low != high or least["met"] is None:
        if least["met"] is False:
            return f"no plan keeps {asked} of the load served; stopped before the most that can be was known"
        return (
            f"stopped early; keeping {asked} of the load served takes from {low} to {high}, if any plan does"
        )
    if least["met"]:
        return f"{high} keeps {asked} of the load served (at worst {_percent(least['served'])})"
    return f"no plan keeps {asked} of the load served; the most is {_percent(least['served'])}, for {high}"


def _percent(share: float) -> str:
    """Rounded down, so that a little shed never shows as 100%."""
    return f"{math.floor(share * 1e6 + 1e-3) / 1e4:g}%"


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
