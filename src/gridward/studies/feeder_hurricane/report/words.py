"""The hurricane study's results in words."""

from gridward.report.answers import Record, amount, at_least, branch_list, status_words
from gridward.report.labels import point_label
from gridward.studies.feeder_storm.report.words import beside

PLANS = {
    "optimal_sites": "optimal sites",
    "given_sites": "given sites",
    "no_generators": "no new generators",
    "unhardened": "nothing done",
}
ASSUMED = (
    "optimal in this model, within the gap, if one more kW or kvar across a fallen line saves no more than a "
    "stated multiple of that much load; set solver.prove to check it"
)


def mains(runs: list[Record]) -> list[Record]:
    """The first run of each sweep point."""
    return [
        run for place, run in enumerate(runs) if not place or run["settings"] != runs[place - 1]["settings"]
    ]


def spent(run: Record) -> float:
    return run["hardening_cost"] + run["generator_cost"]


def is_weighted(run: Record) -> bool:
    return abs(run["objective"] - run["shed_kwh"]) > 1e-8 * run["objective"]


def bought(run: Record) -> str:
    words, sites = f"Harden {branch_list(run['hardened'])}", run["generator_sites"]
    if sites:
        verb = "with the" if run.get("method") == "given_sites" else "and place"
        words += f", {verb} generators at buses " if len(sites) > 1 else f", {verb} one generator at bus "
        words += ", ".join(sites)
    return words + f", for {amount(spent(run))}" * bool(spent(run))


def answer(run: Record, unhardened: Record | None) -> str:
    unit = "kWh weighted by priority" if any(map(is_weighted, (run, unhardened or run))) else "kWh"
    words = f"{bought(run)}. The worst hurricane then sheds {at_least(run, 'objective')} {unit}"
    if unhardened and (run["hardened"] or run["generator_sites"]):
        words += f", against {at_least(unhardened, 'objective')} with nothing done"
    return words + "."


def how_sure(run: Record) -> str:
    lead = {
        "proven": "Optimal in this model",
        "assumed": "If the bound on prices holds",
        "limit": "Stopped early",
    }[run["status"]]
    return (
        f"{lead}: no hurricane that the zones allow sheds more than {amount(run['upper_bound'])} with this plan, "
        f"and no plan within the limits holds it below {amount(run['lower_bound'])}."
    )


def headlines(runs: list[Record]) -> list[str]:
    lines = []
    for run in mains(runs):
        plans, point = beside(runs, run), f"{point_label(run['settings'])}: " * bool(run["settings"])
        lines += [point + answer(run, plans.get("unhardened")), f"  {how_sure(run)}"]
        others = [
            f"{PLANS[method]} {at_least(other, 'objective')} ({status_words(other['status'])})"
            for method, other in plans.items()
            if method not in (run["method"], "unhardened")
        ]
        lines += [f"  With {'; with '.join(others)}."] * bool(others)
    return lines
