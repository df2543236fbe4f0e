"""The storm study's results in words."""

from gridward.report.answers import Record, amount
from gridward.report.labels import point_label

PLANS = {
    "stochastic": "likely-case plan",
    "heuristic": "knapsack heuristic",
    "worst_case": "worst-case plan",
    "unhardened": "no hardening",
}
BOUGHT = {
    "hardened": "poles and conductors",
    "upgraded_poles": "poles only",
    "upgraded_conductors": "conductors only",
}


def bought(run: Record) -> str:
    parts = [f"{what} on {', '.join(run[key])}" for key, what in BOUGHT.items() if run[key]]
    return f"upgrade {'; '.join(parts) or 'nothing'}"


def answer(run: Record, unhardened: Record | None) -> str:
    parts = [
        f"{what} on {len(run[key])} line{'s' * (len(run[key]) > 1)}"
        for key, what in BOUGHT.items()
        if run[key]
    ]
    plan = (
        f"Upgrade {', and '.join(parts)}, for {amount(run['hardening_cost'])}" if parts else "Upgrade nothing"
    )
    if mean_mwh(run) is None:
        return f"{plan}. Time ran out before it was tried on fresh storms."
    before = f", against {amount(mean_mwh(unhardened))} with no hardening" if unhardened and parts else ""
    return f"{plan}. A storm then leaves {amount(mean_mwh(run))} MWh unserved on average{before}."


def mean_mwh(run: Record) -> float | None:
    return run["evaluation"].get("shed_mwh", {}).get("mean")


def how_sure(run: Record) -> list[str]:
    """What holds for the sampled storms, then what can be said of all storms."""
    storms = f"the {run['all_settings']['scenarios']['samples']:,} sampled storms"
    at_most = "at most " * (
        run["status"] == "limit"
    )  # time can run out before all its islands are dispatched
    bounds = f"this plan's mean shed cost is {at_most}{amount(run['upper_bound'])}, "
    bounds += f"and no plan within the budget has less than {amount(run['lower_bound'])}"
    sampled = (
        f"Optimal in this model for {storms} only: "
        if run["status"] == "proven"
        else f"Stopped early. On {storms}, "
    )
    if not (gap := run["explanation"].get("optimality_gap")):
        return [f"{sampled}{bounds}.", "How close it is to the best plan for all storms was not estimated."]
    most, mean = gap["interval"][1], run["evaluation"].get("cost", {}).get("mean")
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


def headlines(runs: list[Record]) -> list[str]:
    lines = []
    for run in (run for run in runs if run["method"] == "stochastic"):
        point = f"{point_label(run['settings'])}: " * bool(run["settings"])
        lines += [
            point + answer(run, beside(runs, run).get("unhardened")),
            *(f"  {one}" for one in how_sure(run)),
        ]
    return lines


def beside(runs: list[Record], run: Record) -> dict[str, Record]:
    """The runs at the same sweep point, by method."""
    return {one["method"]: one for one in runs if one["settings"] == run["settings"]}
