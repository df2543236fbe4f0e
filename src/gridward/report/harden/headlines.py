"""A hardening study's answer in a line per sweep point, for the terminal."""

from gridward.report.answers import MEANING, Record, amount, at_least, branch_list, status_line
from gridward.report.harden.point import points


def headlines(runs: list[Record]) -> list[str]:
    """The answer at each sweep point."""
    lines = []
    for point in points(runs):
        label = f"{point.label}: " if point.plan["settings"] else ""
        lines.append(label + _answer(point.runs))
        lines += [label + point.least_budget] if point.least_budget else []
    return lines + [
        f"{status}: {MEANING[status]}" for status in MEANING if any(run["status"] == status for run in runs)
    ]


def _answer(point: list[Record]) -> str:
    plan = point[0]
    before = next((run for run in point if run["method"] == "unhardened"), None)
    words = f"harden {branch_list(plan['hardened'])}"
    if plan["hardened"]:
        words += f" for {amount(plan['hardening_cost'])}"
    if before and plan["hardened"]:
        words += (
            f"; worst peak shed goes from {at_least(before, 'shed_mw')} to {at_least(plan, 'shed_mw')} MW"
        )
        words += f" and total cost from {at_least(before, 'objective')} to {at_least(plan, 'objective')}"
    else:
        words += f"; worst peak shed is {at_least(plan, 'shed_mw')} MW and total cost {at_least(plan, 'objective')}"
    return f"{words} ({status_line(plan) if plan['status'] == 'limit' else plan['status']})"
