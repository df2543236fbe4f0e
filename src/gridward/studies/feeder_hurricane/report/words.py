"""The hurricane study's results in words."""

from gridward.report.answers import amount, at_least, branch_list, status_words
from gridward.report.sweeps import SweepPoint, sweep_points
from gridward.studies.feeder_hurricane.result import HurricanePlanRecord, HurricaneRun

PLANS = {
    "optimal_sites": "optimal sites",
    "given_sites": "given sites",
    "no_generators": "no new generators",
    "unhardened": "nothing done",
}
_LEADS = {
    "proven": "Optimal in this model",
    "assumed": "If the bound on prices holds",
    "limit": "Stopped early",
}


def spent(run: HurricanePlanRecord) -> float:
    return run["hardening_cost"] + run["generator_cost"]


def is_weighted(run: HurricanePlanRecord) -> bool:
    weighted_kwh = run["objective"] or 0.0
    return abs(weighted_kwh - run["shed_kwh"]) > 1e-8 * weighted_kwh


def bought(run: HurricanePlanRecord, has_given_sites: bool = False) -> str:
    words, sites = f"Harden {branch_list(run['hardened'])}", run["generator_sites"]
    if sites:
        verb = "with the" if has_given_sites else "and place"
        words += f", {verb} generators at buses " if len(sites) > 1 else f", {verb} one generator at bus "
        words += ", ".join(sites)
    return words + f", for {amount(spent(run))}" * bool(spent(run))


def answer(point: SweepPoint[HurricaneRun]) -> str:
    run, unhardened = point.main, point.plans.get("unhardened")
    unit = "kWh weighted by priority" if any(map(is_weighted, (run, unhardened or run))) else "kWh"
    words = bought(run, has_given_sites=run["method"] == "given_sites")
    words += f". The worst hurricane then sheds {at_least(run, 'objective')} {unit}"
    if unhardened and (run["hardened"] or run["generator_sites"]):
        words += f", against {at_least(unhardened, 'objective')} with nothing done"
    return words + "."


def how_sure(run: HurricanePlanRecord) -> str:
    lead = _LEADS[run["status"]]
    return (
        f"{lead}: no hurricane that the zones allow sheds more than {amount(run['upper_bound'])} with this plan, "
        f"and no plan within the limits holds it below {amount(run['lower_bound'])}."
    )


def headlines(runs: list[HurricaneRun]) -> list[str]:
    lines = []
    for point in sweep_points(runs):
        lines += [point.labelled(answer(point)), f"  {how_sure(point.main)}"]
        others = [
            f"{PLANS[method]} {at_least(other, 'objective')} ({status_words(other['status'])})"
            for method, other in point.plans.items()
            if method not in (point.main["method"], "unhardened")
        ]
        lines += [f"  With {'; with '.join(others)}."] * bool(others)
    return lines
