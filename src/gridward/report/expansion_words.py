"""An expansion study's runs in words."""

from gridward.report.answers import MEANING, Record, amount, branch_list
from gridward.report.labels import point_label

PLANS = {
    "cost": "least worst cost",
    "regret": "least worst regret",
    "expected": "best for the expected future",
}


def by_point(runs: list[Record]) -> list[list[int]]:
    """The places of each sweep point's runs, the main one first."""
    points: dict[str, list[int]] = {}
    for place, run in enumerate(runs):
        points.setdefault(repr(run["settings"]), []).append(place)
    return list(points.values())


def is_staged(run: Record) -> bool:
    return "periods" in run["all_settings"]


def built(run: Record) -> str:
    if not is_staged(run) or not run["lines"]:
        return branch_list(run["built"])
    years = dict.fromkeys(line["year"] for line in run["lines"])
    return "; ".join(
        f"{', '.join(line['name'] for line in run['lines'] if line['year'] == year)} in year {year}"
        for year in years
    )


def figure(worst: Record) -> str:
    """One number if it is proven, else what is known."""
    if worst["status"] == "proven" or worst["lower_bound"] is None:
        return amount(worst["lower_bound"])
    if worst["upper_bound"] is None:
        return f"at least {amount(worst['lower_bound'])}"
    return f"{amount(worst['lower_bound'])} to {amount(worst['upper_bound'])}"


def answer(run: Record) -> str:
    method = run["method"]
    if method == "expected":
        return f"For the expected future, build {built(run)}: it costs {amount(run['expected_cost'])}."
    return f"For the {PLANS[method]}, build {built(run)}: the worst {method} is {figure(run[f'worst_{method}'])}."


def headlines(runs: list[Record]) -> list[str]:
    lines = [
        (f"{point_label(run['settings'])}: " if run["settings"] else "") + f"{answer(run)} ({run['status']})"
        for run in runs
    ]
    return lines + [
        f"{status}: {MEANING[status]}" for status in MEANING if any(run["status"] == status for run in runs)
    ]
