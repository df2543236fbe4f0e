"""The page's account of the other plans, under storms and under their worst outages."""

from gridward.pipeline.sweep_report import Blocks
from gridward.report import page as kit
from gridward.report.answers import at_least, branch_list
from gridward.report.sweeps import SweepPoint
from gridward.studies.storm.report.scale import Scale
from gridward.studies.storm.report.words import (
    better_on_fresh_storms,
    counted,
    money,
    plan_name,
    planned_on,
    ratio_words,
)
from gridward.studies.storm.result import StormRun
from gridward.studies.storm.settings import AversionSection


def side_by_side(point: SweepPoint[StormRun]) -> Blocks:
    described = [
        f"{plan_name(run).capitalize()}: {text}" for run in point.plans.values() if (text := _about(run))
    ]
    return [kit.Bullets(described), *tables(point)]


def _about(run: StormRun) -> str:
    settings, method = run["all_settings"], run["method"]
    aversion, hardening = settings.get("aversion") or AversionSection().model_dump(), settings["hardening"]
    if method == "stochastic":
        return "the main plan. It minimises its annuity plus the expected loss a year."
    if method == "averse":
        return (
            f"gives {100 * aversion['weight']:g}% of the weight to the worst storms, those that together come once in "
            f"{aversion['return_years']:g} years, and allows for error in the storms' rates."
        )
    if method == "ranking":
        return "values each project alone, and buys those that pay in order of benefit per cost."
    if method != "worst_case":
        return ""
    same = "budget" if "budget" in hardening or "budget_by_year" in hardening else "money as the main plan"
    stopped = " Its search was stopped early." * (run["outage_status"] == "limit")
    outages = counted(settings["threat"]["outages"], "outage")
    return f"has the same {same}, and uses it against the worst {outages}, however unlikely.{stopped}"


def tables(point: SweepPoint[StormRun]) -> Blocks:
    return [*_under_storms(point), *_under_outages(point)]


def _under_storms(point: SweepPoint[StormRun]) -> Blocks:
    if point.main["annual_loss"] is None:
        return []
    scale, rows = Scale.of(point.main), []
    for run in point.plans.values():
        ratio_text = ratio_words(run["benefit_cost_ratio"], run["intervals"])
        sums = (
            run["hardening_cost"],
            run["annual_benefit"],
            run["annual_loss"],
            run["return_periods"][-1]["value"],
        )
        rows.append(
            [plan_name(run), len(run["hardened"]), *map(scale, (*sums, run["net_present_value"])), ratio_text]
        )
    header = ["plan", "assets", "investment", "saved a year", "loss left a year", "100-year storm"]
    title = scale.titled("Under the same storms")
    table = kit.Table([*header, "net present value", "benefit/cost"], rows, title, marked=[0])
    return [table, better_on_fresh_storms(point)]


def _under_outages(point: SweepPoint[StormRun]) -> Blocks:
    main = point.main["explanation"].get("worst_outage")
    if not main or not main["exposed"]:
        return []
    scale, rows = Scale.of(point.main), []
    for run in point.plans.values():
        worst = run["explanation"]["worst_outage"]
        found = [at_least(worst, "shed_mw"), worst["upper_bound"], branch_list(worst["outage"])]
        rows.append([plan_name(run), scale(run["hardening_cost"]), *found, kit.Status(worst["status"])])
    header = ["plan", "investment", "shed, MW", "at most, MW", "branches lost", "is the worst"]
    level = point.main["all_settings"]["load"]["level"]
    calm = ", with no wind from the farms" * bool(point.main["all_settings"]["wind"]["farms"])
    return [
        kit.Table(
            header, rows, scale.titled(f"Under its worst {counted(main['outages'], 'outage')}"), marked=[0]
        ),
        kit.Note(
            f"Any {main['outages']} of {main['exposed']:,} branches are lost at once, at a load level of {level:g}"
            f"{calm}. Here a branch with any measure cannot be lost; in a storm it may."
        ),
    ]


def solution_quality(point: SweepPoint[StormRun]) -> Blocks:
    main, scale = point.main, Scale.of(point.main)
    rows = [[plan_name(run), scale(run["sample_cost"]), *_bounds(run, scale)] for run in point.plans.values()]
    header = ["plan", "annuity + expected loss", "its own objective", "lower bound on that", "status"]
    beyond = None
    if gap := main["explanation"].get("optimality_gap"):
        beyond = (
            f"A plan fitted to a sample can miss the best plan for all storms. Judged by "
            f"{counted(gap['replications'], 'more sample')} solved afresh, this one costs about "
            f"{money(main, gap['estimate'])} a year more than that plan, and "
            f"at most {money(main, gap['interval'][1])} with {100 * gap['confidence']:g}% confidence. That "
            "includes any gap left open on those samples."
        )
    return [
        kit.Table(header, rows, scale.titled(f"A year's cost {planned_on(main)}"), marked=[0]),
        kit.Note("A plan shown for comparison has a cost, not a gap."),
        beyond,
        kit.bounds_chart(main, "cost a year") if len(main["iterations"]) > 1 else None,
    ]


def _bounds(run: StormRun, scale: Scale) -> list[object]:
    if not run["is_optimised"]:
        return [None, None, "comparison"]
    return [scale(run["objective"]), scale(run["lower_bound"]), kit.Status(run["status"])]
