"""A hardening study's answer in a line per sweep point, for the terminal."""

from gridward.report.answers import MEANING, Record, amount, at_least, branch_list, status_line
from gridward.studies.harden.report.agreement import agreements
from gridward.studies.harden.report.point import Point, points


def headlines(runs: list[Record]) -> list[str]:
    """The answer at each sweep point."""
    lines = []
    for point in points(runs):
        label = f"{point.label}: " if point.plan["settings"] else ""
        lines.append(label + _answer(point))
        lines += [label + point.least_budget] if point.least_budget else []
    lines += agreements(points(runs))
    return lines + [
        f"{status}: {MEANING[status]}" for status in MEANING if any(run["status"] == status for run in runs)
    ]


def _answer(point: Point) -> str:
    plan = point.plan
    before = next((run for run in point.runs if run["method"] == "unhardened"), None)
    words = f"harden {branch_list(plan['hardened'])}"
    if plan["hardening_cost"]:
        words += f" for {amount(plan['hardening_cost'])}"
    words += f"; worst peak shed {point.shed_change}; total cost "
    if before and plan["hardened"]:
        words += f"goes from {at_least(before, 'objective')} to {at_least(plan, 'objective')}"
    else:
        words += f"is {at_least(plan, 'objective')}"
    return f"{words} ({status_line(plan) if plan['status'] == 'limit' else plan['status']})"
