"""A plan's risk in words."""

import math

from gridward.report.answers import Record, amount
from gridward.report.labels import point_label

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


def tail_share(run: Record) -> str:
    return f"{100 * (1 - run['all_settings']['cvar']['level']):.6g}%"


def cvar_bounds(run: Record) -> str:
    return f"{amount(run['lower_bound'])} to {amount(run['upper_bound'])}"


def no_shed_bounds(run: Record) -> str:
    low, high = map(per_cent, run["no_shed_bounds"])
    return f"{low[:-1]} to {high}"


def by_point(runs: list[Record]) -> dict[str, list[Record]]:
    """Each sweep point's plans, the least risky first."""
    points: dict[str, list[Record]] = {}
    for run in runs:
        points.setdefault(point_label(run["settings"]), []).append(run)
    return {label: sorted(own, key=lambda run: run["rank"]) for label, own in points.items()}


def headlines(runs: list[Record]) -> list[str]:
    return [
        f"{label}: " * bool(run["settings"])
        + f"{run['rank']}. {run['method']}: worst-case CVaR {amount(run['objective'])} MW, "
        + f"no shed with probability {per_cent(run['no_shed_probability'])}; {run['status']}"
        + f", bounds {cvar_bounds(run)} MW and {no_shed_bounds(run)}" * (run["status"] != "proven")
        for label, ranked in by_point(runs).items()
        for run in ranked
    ]


def answer(ranked: list[Record]) -> str:
    best = ranked[0]
    tied = [f'"{run["method"]}"' for run in ranked if run["rank"] == 1]
    words = f"At {point_label(best['settings'])}: " * bool(best["settings"])
    if len(ranked) > 1:
        verb = "is the least risky" if len(tied) == 1 else "tie as the least risky"
        words += f"{' and '.join(tied)} {verb} of {len(ranked)} plans. "
    words += (
        f"Under the worst plausible probabilities {tied[0] if len(tied) > 1 or len(ranked) == 1 else 'it'} sheds "
        f"no load with probability {per_cent(best['no_shed_probability'])}, and {amount(best['objective'])} MW "
        f"on average in the worst {tail_share(best)} of cases."
    )
    if best["status"] != "proven":
        words += (
            " Whatever those not solved would shed, the chance is at least "
            f"{per_cent(best['no_shed_bounds'][0])} and the average at most {amount(best['upper_bound'])} MW."
        )
    return words


def details(ranked: list[Record]) -> list[str]:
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
    if unsolved := max(run["unsolved"] for run in ranked):
        told.append(f"Time ran out with up to {unsolved:,} unsolved. Each counts as the worst one solved.")
    if best["left_out_probability"] > 0.1 * (1 - best["all_settings"]["cvar"]["level"]):
        told.append(
            "What is left out is a large part of the tail. Raise threat.outages, or list more contingencies."
        )
    rivals = [run for run in ranked if run["rank"] > 1]
    if any(run["lower_bound"] < best["upper_bound"] and run["status"] != "proven" for run in rivals):
        told.append(
            "The plans' bounds overlap, so contingencies that were not solved could change the ranking."
        )
    return told
