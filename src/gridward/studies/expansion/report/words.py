"""An expansion study's runs in words."""

import math

from gridward.report.answers import MEANING, amount, branch_list, status_words
from gridward.report.labels import point_label
from gridward.studies.expansion.result import ExpansionRun, ScenarioRecord, WorstCase, worst_cases

PLANS = {
    "cost": "least worst cost",
    "regret": "least worst regret",
    "expected": "best for the expected future",
}


def worst_for(run: ExpansionRun, scenario: ScenarioRecord) -> list[str]:
    """The criteria by which this scenario is the worst found for the run's plan."""
    return [name for name, worst in worst_cases(run).items() if worst["future"] == scenario["name"]]


def is_staged(run: ExpansionRun) -> bool:
    return "periods" in run["all_settings"]


def built(run: ExpansionRun) -> str:
    if not is_staged(run) or not run["lines"]:
        return branch_list(run["built"])
    years = dict.fromkeys(line["year"] for line in run["lines"])
    return "; ".join(
        f"{', '.join(line['name'] for line in run['lines'] if line['year'] == year)} in year {year}"
        for year in years
    )


def figure(worst: WorstCase) -> str:
    """One number if the bounds are alike, else both. A wide gap leaves a range even when it is met."""
    if worst["lower_bound"] is None or _are_alike(worst["lower_bound"], worst["upper_bound"]):
        return amount(worst["lower_bound"])
    if worst["upper_bound"] is None:
        return f"at least {amount(worst['lower_bound'])}"
    return f"{amount(worst['lower_bound'])} to {amount(worst['upper_bound'])}"


def _are_alike(one: float | None, other: float | None) -> bool:
    """They read the same, or differ only by the solver's rounding."""
    if one is None or other is None:
        return one == other
    return amount(one) == amount(other) or math.isclose(one, other, rel_tol=1e-6)


def answer(run: ExpansionRun) -> str:
    method = run["method"]
    if method == "expected":
        return f"For the expected future, build {built(run)}: it costs {amount(run['expected_cost'])}."
    worst = worst_cases(run)[method]
    words = f"For the {PLANS[method]}, build {built(run)}: the worst {method} is {figure(worst)}"
    is_open = not _are_alike(run["lower_bound"], worst["lower_bound"])
    return words + f", and no plan has less than {amount(run['lower_bound'])}" * is_open + "."


def answer_with_status(run: ExpansionRun) -> str:
    return f"{answer(run)} ({status_words(run['status'])})"


def headlines(runs: list[ExpansionRun]) -> list[str]:
    lines = [
        f"{point_label(run['settings'])}: " * bool(run["settings"]) + answer_with_status(run) for run in runs
    ]
    return lines + [f"limit: {MEANING['limit']}"] * any(run["status"] == "limit" for run in runs)
