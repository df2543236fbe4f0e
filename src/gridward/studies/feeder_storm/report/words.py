"""The storm study's results in words."""

from gridward.report.answers import amount
from gridward.report.sweeps import SweepPoint, sweep_points
from gridward.studies.feeder_storm.result import StormPlanRecord, StormRun

PLANS = {
    "stochastic": "likely-case plan",
    "heuristic": "knapsack heuristic",
    "worst_case": "worst-case plan",
    "unhardened": "no hardening",
}
MEASURE_NAMES = {"both": "poles and conductors", "poles": "poles only", "conductors": "conductors only"}


def lines_by_measure(plan: StormPlanRecord) -> list[tuple[str, list[str]]]:
    """The name of each measure that the plan buys, and the lines that get it."""
    lines = plan["hardened"], plan["upgraded_poles"], plan["upgraded_conductors"]
    return [(name, own) for name, own in zip(MEASURE_NAMES.values(), lines, strict=True) if own]


def bought(plan: StormPlanRecord) -> str:
    parts = [f"{what} on {', '.join(lines)}" for what, lines in lines_by_measure(plan)]
    return f"upgrade {'; '.join(parts) or 'nothing'}"


def answer(point: SweepPoint[StormRun]) -> str:
    run, unhardened = point.main, point.plans.get("unhardened")
    parts = [f"{what} on {len(lines)} line{'s' * (len(lines) > 1)}" for what, lines in lines_by_measure(run)]
    spent = amount(run["hardening_cost"])
    plan = f"Upgrade {', and '.join(parts)}, for {spent}" if parts else "Upgrade nothing"
    if mean_mwh(run) is None:
        return f"{plan}. Time ran out before it was tried on fresh storms."
    before = f", against {amount(mean_mwh(unhardened))} with no hardening" if unhardened and parts else ""
    return f"{plan}. A storm then leaves {amount(mean_mwh(run))} MWh unserved on average{before}."


def mean_mwh(run: StormRun) -> float | None:
    return run["evaluation"]["shed_mwh"]["mean"] if run["evaluation"]["trials_done"] else None


def how_sure(run: StormRun) -> list[str]:
    """What holds for the sampled storms, then what can be said of all storms."""
    storms = f"the {run['all_settings']['scenarios']['samples']:,} sampled storms"
    # Time can run out before all of the plan's islands are dispatched.
    at_most = "at most " * (run["status"] == "limit")
    bounds = f"this plan's mean shed cost is {at_most}{amount(run['upper_bound'])}, "
    bounds += f"and no plan within the budget has less than {amount(run['lower_bound'])}"
    is_proven = run["status"] == "proven"
    sampled = f"Optimal in this model for {storms} only: " if is_proven else f"Stopped early. On {storms}, "
    if not (gap := run["explanation"].get("optimality_gap")):
        return [f"{sampled}{bounds}.", "How close it is to the best plan for all storms was not estimated."]
    most, cost = gap["interval"][1], run["evaluation"].get("cost")
    mean = cost["mean"] if cost else None
    overall = (
        f"Over all storms of this model, with about {100 * gap['confidence']:g}% confidence, "
        f"the best plan saves at most {amount(most)} more"
        + (f", {most / mean:.1%} of this plan's expected shed cost." if mean else ".")
    )
    if gap["status"] == "limit" or gap["replications"] < run["all_settings"]["bounds"]["replications"]:
        overall += " Time ran out on the fresh samples behind that, which widens it."
    elif not most:
        overall += " No fresh sample showed a better plan, but they may have missed rare storms."
    return [f"{sampled}{bounds}.", overall]


def headlines(runs: list[StormRun]) -> list[str]:
    lines = []
    for point in sweep_points(runs):
        lines += [point.labelled(answer(point)), *(f"  {one}" for one in how_sure(point.main))]
    return lines
