"""A study's answer in words, for the terminal and as Markdown."""

import re
from collections.abc import Iterable
from itertools import groupby

from gridward.report.answers import MEANING, Record, amount, at_least, branch_list, status_line
from gridward.report.labels import point_label
from gridward.report.progress import printable

_METHODS = (
    "**ambiguous** plans for the worst wind distribution that the history leaves plausible. **robust** plans for the "
    "worst wind scenario, **stochastic** trusts the histogram, and **unhardened** does nothing. Cost is hardening plus "
    "expected shed over the load blocks, after the worst outage. Peak shed is the expected shed in the highest block."
)
_TRIALS = (
    "Each plan was fixed and tried on wind it had not seen. Brackets are 95% confidence intervals. A promise is about "
    "the mean cost; it is *unclear* when it lies inside the mean's interval. Random outages strike as many exposed "
    "branches as the threat allows, and the hardened ones stand."
)


def headlines(runs: list[Record]) -> list[str]:
    """The answer at each sweep point."""
    lines = []
    for point in _points(runs):
        lines.append(
            (f"{point_label(point[0]['settings'])}: " if point[0]["settings"] else "") + _answer(point)
        )
    return lines + [
        f"{status}: {MEANING[status]}" for status in MEANING if any(run["status"] == status for run in runs)
    ]


def summary(study_name: str, results: Record, has_fit: bool) -> str:
    runs = results["runs"]
    parts = [
        f"# Hardening study: {_text(study_name)}",
        "\n".join(f"- {_text(line)}" for line in headlines(runs)),
    ]
    if any(run["status"] == "limit" for run in runs):
        parts.append("A higher `solver.time_limit_s` goes on from the outages already solved.")
    if results["notes"]:
        parts += [
            "## What was assumed about the inputs",
            "\n".join(f"- {_text(note)}" for note in results["notes"]),
        ]
    parts += ["## Plans and trials", _METHODS, _TRIALS, "![Cost by method](plots/cost.png)"]
    for point in _points(runs):
        if point[0]["settings"]:
            parts.append(f"### {_text(point_label(point[0]['settings']))}")
        parts += [_plans_table(point), _trials_table(point)]
    parts += ["## How the bounds closed", "![Bounds by iteration](plots/bounds.png)"]
    if has_fit:
        parts += [
            "## How well the synthetic wind fits the record",
            "![Record and synthesis](plots/wind_fit.png)",
        ]
    return "\n\n".join(parts) + "\n"


def _points(runs: list[Record]) -> list[list[Record]]:
    """The runs of each point; the main method comes first."""
    return [list(same) for _, same in groupby(runs, key=lambda run: point_label(run["settings"]))]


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


def _plans_table(point: list[Record]) -> str:
    header = ("method", "harden", "worst outage", "peak shed, MW", "hardening", "cost", "bounds", "status")
    rows = (
        (
            run["method"],
            branch_list(run["hardened"]),
            branch_list(run["outage"]),
            at_least(run, "shed_mw"),
            amount(run["hardening_cost"]),
            at_least(run, "objective"),
            f"{amount(run['lower_bound'])} to {amount(run['upper_bound'])}",
            run["status"],
        )
        for run in point
    )
    return _table(header, rows)


def _trials_table(point: list[Record]) -> str:
    def with_interval(cost: Record, key: str) -> str:
        return f"{amount(cost[key])} ({' to '.join(map(amount, cost[f'{key}_interval']))})"

    rows = (
        (
            name.replace("_", " "),
            run["method"],
            with_interval((trial := run["evaluation"][name])["cost"], "mean"),
            with_interval(trial["cost"], "p95"),
            amount(trial["cost"]["worst"]),
            ("held" if trial["held"] else "broken") + ("" if trial["clear"] else ", but unclear"),
        )
        for name in ("worst_outage", "random_outages")
        for run in point
    )
    return _table(("tried under", "method", "mean cost", "95th percentile", "worst", "promise"), rows)


def _table(header: tuple[str, ...], rows: Iterable[Iterable[str]]) -> str:
    lines = [header, ["---"] * len(header), *(map(_text, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _text(words: str) -> str:
    """A user's names stay text in Markdown."""
    inert = printable(words).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"[\\`*\[\]|~$]|(?<!\w)_|_(?!\w)", r"\\\g<0>", inert)
