"""A storm study's answer in words."""

import math
from collections.abc import Callable

from gridward.report.answers import amount
from gridward.report.sweeps import SweepPoint, sweep_points
from gridward.report.trials import how_many, shortfall
from gridward.studies.storm.result import StormRun
from gridward.uncertainty.storms.annual import Intervals

_PLANS = {
    "stochastic": "least expected cost",
    "averse": "risk-averse",
    "ranking": "benefit/cost ranking",
    "worst_case": "worst-case",
    "unhardened": "unhardened",
}
_ON_TABLE = "on the table's events"
_CLOSED = 1e-4  # a relative gap too small to speak of


def plan_name(run: StormRun) -> str:
    return _PLANS.get(run["method"], run["method"])


def currency(run: StormRun) -> str:
    return str(run["all_settings"]["economics"].get("currency", ""))


def large(value: float | None) -> str:
    """To three digits, as in 84.2 million."""
    if value is not None:
        for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
            if abs(value) >= 0.9995 * size:
                return f"{float(f'{value / size:.3g}'):,g} {word}"
    return amount(value)


def money(run: StormRun, value: float | None) -> str:
    return f"{currency(run)} {large(value)}".strip()


def span(low: float | None, high: float | None, text: Callable[[float | None], str] = amount) -> str:
    return f"at least {text(low)}" if high is None else f"{text(low)} to {text(high)}"


def interval(intervals: Intervals, key: str, text: Callable[[float | None], str] = amount) -> str:
    """Empty where the figure is exact."""
    return span(intervals[key][0], intervals[key][1], text) if key in intervals else ""


def bracketed(text: str) -> str:
    return f" ({text})" if text else ""


def ratio_words(ratio: float | None, intervals: Intervals) -> str | None:
    return None if ratio is None else amount(ratio) + bracketed(interval(intervals, "benefit_cost_ratio"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def bought(run: StormRun) -> str:
    """Such as "12 lines and 1 substation (310 km)"."""
    kinds = [one["kind"] for one in run["measures"]]
    *others, last = (counted(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
    length = f"{amount(run['hardened_km'])} km" if run["hardened_km"] else ""
    return " and ".join(filter(None, (", ".join(others), last))) + bracketed(length)


def storms_tried(run: StormRun) -> str:
    evaluation = run["evaluation"]
    if evaluation["is_exact"]:
        return f"the {counted(evaluation['storms_done'], 'event')} of the table"
    return (
        f"{how_many(evaluation['storms_done'], evaluation['storms_asked'])} storms that it was not fitted to"
    )


def relative_gap(run: StormRun) -> float:
    upper = run["objective"]
    return math.inf if upper is None else (upper - run["lower_bound"]) / upper if upper else 0.0


def answer(run: StormRun) -> str:
    """The decision and what it is worth, true without the text under it."""
    if not run["measures"]:
        return _nothing(run)
    lead = "The best plan found hardens" if run["status"] == "limit" else "Harden"
    lead = "Stopped early. " * _is_stopped(run) + lead
    decision = f"{lead} {bought(run)} for {money(run, run['hardening_cost'])}."
    if run["annual_benefit"] is None:
        return f"{decision} Time ran out before its benefit was measured."
    range_of = interval(run["intervals"], "annual_benefit", large)
    saving = (
        money(run, run["annual_benefit"]) + " a year" + bracketed(range_of and f"95% interval {range_of}")
    )
    text = f"{decision} On {storms_tried(run)}, that saves {saving}"
    if (ratio := run["benefit_cost_ratio"]) is None:
        return f"{text}."
    text += f", a benefit/cost ratio of {ratio_words(ratio, run['intervals'])}."
    if ratio < 1:
        return f"{text} That is less than it costs."
    low = run["intervals"].get("benefit_cost_ratio", [ratio])[0]
    return text + " It may not pay." * (low is not None and low < 1)


def _is_stopped(run: StormRun) -> bool:
    return run["status"] == "limit" and run.get("was_cut_short", False)


def _nothing(run: StormRun) -> str:
    loss = run["annual_loss"]
    left = "" if loss is None else f" Storms cost {money(run, loss)} a year."
    if _is_stopped(run):
        return f"Stopped early, before any project that pays was found.{left}"
    if not run["objective"]:
        return "Harden nothing: the storms that were planned for cost nothing." + left * bool(loss)
    hardening = run["all_settings"]["hardening"]
    allowed = " within the budget" * ("budget" in hardening or "budget_by_year" in hardening)
    allowed += " that is not forced out" * bool(hardening["force_out"])
    # With scheduled crews, or on other storms, one may pay after all.
    where = f" {planned_on(run)}" * (planned_on(run) != _ON_TABLE)
    if relative_gap(run) > _CLOSED:
        return (
            f"Harden nothing: no plan{allowed} was found that saves more a year than it costs{where}.{left}"
        )
    return f"Harden nothing: no project{allowed} saves more a year than it costs{where}.{left}"


def planned_on(run: StormRun) -> str:
    settings = run["all_settings"]
    is_table = (
        "events" in settings["hazard"] and "record" not in settings["load"] and not settings["wind"]["farms"]
    )
    where = _ON_TABLE if is_table else "on the sampled storms"
    if "crews" not in settings["repair"]:
        return where
    return where + (
        " with unlimited crews" if "events" in settings["hazard"] else " with an average wait for crews"
    )


def status_meaning(run: StormRun) -> str:
    gap = relative_gap(run)
    if gap >= 1:
        return "stopped early, so this is the best plan so far"
    is_optimal = gap <= _CLOSED and run["status"] != "limit"
    how_good = "optimal" if is_optimal else f"within {math.ceil(1000 * gap) / 10:g}% of the optimum"
    text = f"{how_good} in this model, {planned_on(run)}"
    if run["status"] != "limit":
        return text
    return f"{text}; " + (
        "time ran out" if _is_stopped(run) else "the search could bring the bounds no closer"
    )


def how_sure(run: StormRun) -> list[str]:
    evaluation, lines = run["evaluation"], []
    if run["objective"] is not None and relative_gap(run) > _CLOSED:
        lines.append(
            f"Its annuity and expected loss come to {money(run, run['objective'])} a year {planned_on(run)}, and no "
            f"plan's come to less than {money(run, run['lower_bound'])}."
        )
    if "tracks" in run["all_settings"]["hazard"] and len(events := evaluation.get("events", [])) > 2:
        share = (
            sum(one["unhardened_annual_loss"] for one in events[:2]) / evaluation["unhardened_annual_loss"]
        )
        lines += [f"Two storms of the catalogue make up {share:.0%} of the risk."] * (share > 0.5)
    if cut_short := shortfall(evaluation["storms_done"], evaluation["storms_asked"], "storms"):
        lines.append(cut_short)
    return lines


def headlines(runs: list[StormRun]) -> list[str]:
    lines = []
    for point in sweep_points(runs):
        main = point.main
        lines += [point.labelled(answer(main)), f"{main['status']}: {status_meaning(main)}"]
    return lines


def better_on_fresh_storms(point: SweepPoint[StormRun]) -> str | None:
    """A warning if a plan that costs no more than the budget did better than the main one."""
    main = point.main
    if (own := main["net_present_value"]) is None:
        return None
    best = max(point.plans.values(), key=lambda run: run["net_present_value"] or 0.0)
    lead = (best["net_present_value"] or 0.0) - own
    if lead <= 0.01 * abs(own) + 1e-6 or not best["measures"]:
        return None
    return (
        f"In this evaluation the {plan_name(best)} plan's net present value is higher, by {money(main, lead)}. The "
        f"main plan was chosen {planned_on(main)}, within the budget and with what is forced in or out."
    )
