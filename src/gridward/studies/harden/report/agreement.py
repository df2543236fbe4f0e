"""Whether the ambiguous, robust and stochastic methods agree, and why."""

from gridward.report.answers import Record
from gridward.studies.harden.report.point import Point, in_words

_SAME = 1e-6


def agreement(point: Point) -> str:
    """Empty if they choose different plans, or were not compared."""
    plan = point.plan
    rivals = [run for run in point.runs if run["method"] in ("robust", "stochastic")]
    if any(run["status"] == "limit" for run in (plan, *rivals)):
        return ""
    if equal := [
        run for run in rivals if abs(run["objective"] - plan["objective"]) <= _SAME * plan["objective"]
    ]:
        return f"{_named([plan, *equal])} agree: {_reason(point)}."
    if alike := [run for run in rivals if run["hardened"] == plan["hardened"]]:
        return f"{_named([plan, *alike])} choose the same plan: wind moves its cost too little to change the choice."
    return ""


def agreements(points: list[Point]) -> list[str]:
    """A line for each way in which they agree, with the points of a sweep at which it holds."""
    labels: dict[str, list[str]] = {}
    for point in points:
        labels.setdefault(agreement(point), []).append(point.label)
    return [
        words if len(where) == len(points) else f"{' and '.join(where)}: {words}"
        for words, where in labels.items()
        if words
    ]


def _reason(point: Point) -> str:
    if not point.has_farms:
        return "the study has no wind farms"
    windy = [block for block in point.plan["blocks"] if _depends_on_wind(block)]
    if not windy:
        return "the costliest outage that the plan leaves sheds the same in any wind"
    if all(block["expected_shed_mw"] >= max(block["shed_mw"]) * (1 - _SAME) for block in windy):
        return "wherever wind changes the costliest outage's shed, the ball reaches the wind that is worst for it"
    if not any(block["radius_mw"] for block in windy):
        return "the radius is zero"
    return "the wind that they differ on adds next to nothing to the cost"


def _depends_on_wind(block: Record) -> bool:
    return bool(max(block["shed_mw"]) > min(block["shed_mw"]) + _SAME)


def _named(runs: list[Record]) -> str:
    return in_words([f"“{run['method']}”" for run in runs])
