"""A plan's risk in words."""

import math

from gridward.errors import listing
from gridward.report.answers import amount
from gridward.report.labels import point_label
from gridward.studies.risk.result import RiskRecord, RiskRun

ASSUMED = (
    "exact if the contingencies left out are no likelier than the reference says, and each sheds as much as the "
    "worst one solved; the bounds hold without that"
)


def per_cent(probability: float) -> str:
    """With digits enough that a rare event does not read as impossible, nor its absence as certain."""
    rarer = min(probability, 1 - probability)
    if 0 < probability < 1e-6:
        return f"{100 * probability:.1e}%"
    decimals = min(max(math.ceil(-math.log10(rarer) - 1e-6), 1), 8) if rarer > 1e-12 else 0
    return f"{probability:.{decimals}%}"


def tail_share(run: RiskRun) -> str:
    return f"{100 * (1 - run['all_settings']['cvar']['level']):.6g}%"


def cvar_bounds(run: RiskRecord) -> str:
    return f"{amount(run['lower_bound'])} to {amount(run['upper_bound'])}"


def no_shed_bounds(run: RiskRecord) -> str:
    low, high = map(per_cent, run["no_shed_bounds"])
    return f"{low[:-1]} to {high}"


def by_point(runs: list[RiskRun]) -> dict[str, list[RiskRun]]:
    """Each sweep point's plans, the least figure first."""
    points: dict[str, list[RiskRun]] = {}
    for run in runs:
        points.setdefault(point_label(run["settings"]), []).append(run)
    return {label: sorted(own, key=lambda run: run["rank"]) for label, own in points.items()}


def contenders(ranked: list[RiskRun]) -> list[RiskRun]:
    """The plan with the least figure, and those that cannot be told apart from it."""
    return [ranked[0], *(run for run in ranked if run["method"] in ranked[0]["not_told_apart_from"])]


def added_mw(run: RiskRecord, cvar_mw: float) -> float:
    """What outages add to the shed with nothing out."""
    return round(cvar_mw - (run["intact_shed_mw"] or 0.0), 6)


def is_made_by_radius(run: RiskRecord) -> bool:
    """Whether the reference probabilities explain less than half of what outages add to the worst-case CVaR."""
    worst_mw = added_mw(run, run["objective"])
    return worst_mw > 0 and added_mw(run, run["reference"]["cvar_mw"]) < worst_mw / 2


def is_wide_by_reach(run: RiskRecord) -> bool:
    """Whether most of the gap is from probability that the ball moves to sets left out."""
    low, high = run["listed_bounds"]
    return run["status"] != "proven" and high - low < (run["upper_bound"] - run["lower_bound"]) / 2


def verdict(ranked: list[RiskRun]) -> str:
    """Names the least risky of two or more plans, or says why none can be named."""
    names = [f'"{run["method"]}"' for run in contenders(ranked)]
    if len(names) == 1:
        return f"{names[0]} is the least risky of {len(ranked)} plans."
    best, rivals = ranked[0], contenders(ranked)[1:]
    overlaps = any(run["lower_bound"] <= best["upper_bound"] for run in rivals)
    is_open = overlaps and any(run["status"] != "proven" for run in (best, *rivals))
    reason = "their bounds overlap" if is_open else "they differ by no more than the gap or rounding"
    return f"{names[0]} cannot be told apart from {listing(names[1:])} by worst-case CVaR: {reason}."


def headlines(runs: list[RiskRun]) -> list[str]:
    lines = []
    for label, ranked in by_point(runs).items():
        own = [verdict(ranked)] if len(ranked) > 1 else []
        own += [f"{run['method']}: {in_brief(run)}" for run in ranked]
        lines += [f"{label}: " * bool(ranked[0]["settings"]) + line for line in own]
    return lines


def in_brief(run: RiskRecord) -> str:
    words = f"worst-case CVaR {amount(run['objective'])} MW"
    asides = [f"{amount(run['intact_shed_mw'])} MW is shed with nothing out"] * bool(run["intact_shed_mw"])
    if is_made_by_radius(run):
        asides.append(f"{amount(run['reference']['cvar_mw'])} MW without the radius")
    low, high = map(amount, run["listed_bounds"])
    return (
        words
        + f" ({'; '.join(asides)})" * bool(asides)
        + f", no shed with probability {per_cent(run['no_shed_probability'])}; {run['status']}"
        + f", bounds {cvar_bounds(run)} MW and {no_shed_bounds(run)}" * (run["status"] != "proven")
        + f" ({low} to {high} MW if the radius favours only listed contingencies)" * is_wide_by_reach(run)
    )


def answer(ranked: list[RiskRun]) -> str:
    best = ranked[0]
    words = f"At {point_label(best['settings'])}: " * bool(best["settings"])
    if len(ranked) > 1:
        words += f"{verdict(ranked)} "
    sheds = "sheds" if best["status"] == "proven" else "is estimated to shed"
    words += (
        f'Under the worst plausible probabilities "{best["method"]}" {sheds} no load with probability '
        f"{per_cent(best['no_shed_probability'])}, and {amount(best['objective'])} MW on average in the worst "
        f"{tail_share(best)} of cases."
    )
    if best["status"] != "proven":
        words += (
            " Whatever the contingencies not solved would shed, the chance is at least "
            f"{per_cent(best['no_shed_bounds'][0])} and the average from {cvar_bounds(best)} MW."
        )
    if best["intact_shed_mw"]:
        words += (
            f" The grid sheds {amount(best['intact_shed_mw'])} MW with nothing out; outages add "
            f"{amount(added_mw(best, best['objective']))} MW to that average."
        )
    if is_made_by_radius(best):
        words += (
            f" The radius, not the data, makes most of {'what they add' if best['intact_shed_mw'] else 'that figure'}: "
            f"under the reference probabilities the average is {amount(best['reference']['cvar_mw'])} MW."
        )
    return words


def details(ranked: list[RiskRun]) -> list[str]:
    best, ambiguity = ranked[0], ranked[0]["all_settings"]["ambiguity"]
    words = f"The list has {best['contingencies']:,} contingencies"
    if best["left_out_probability"]:
        words += f" and leaves out {per_cent(best['left_out_probability'])} of the probability"
    words += f". The worst case moves up to {per_cent(best['radius'] / 2)} of the probability"
    words += f" (radius {best['radius']:.3g}"
    if best["effective_samples"]:
        words += (
            f", by the rule {ambiguity['rule']} at {100 * ambiguity['confidence']:g}% confidence, from a history "
            f"worth {best['effective_samples']:,.0f} independent periods"
        )
    words += f", box {ambiguity['box']:g})." if "box" in ambiguity else ")."
    told = [words]
    if (reach := ambiguity.get("outages")) is not None:
        told.append(f"It moves none to a set of more than {reach} branches that is not listed.")
    elif is_wide_by_reach(best):
        low, high = map(amount, best["listed_bounds"])
        told.append(
            "The upper bound lets it move to any set, even the loss of every branch. If it moves only among listed "
            f"contingencies, the CVaR is {low} to {high} MW for certain; ambiguity.outages sets that."
        )
    if unsolved := max(run["unsolved"] for run in ranked):
        told.append(f"Time ran out with up to {unsolved:,} unsolved. Each counts as the worst one solved.")
    if best["left_out_probability"] > 0.1 * (1 - best["all_settings"]["cvar"]["level"]):
        told.append(
            "What is left out is a large part of the tail. Raise threat.outages, or list more contingencies."
        )
    return told
