"""The plan beside other methods' plans, their trials on fresh wind, and the wind that it was planned for."""

from itertools import accumulate, pairwise
from typing import Literal

from gridward.report.answers import amount, at_least, branch_list
from gridward.report.page import Bars, Lines, Note, Section, Series, Status, Table
from gridward.report.page.markup import BLUE, GREY
from gridward.studies.harden.report.methods import colour, described
from gridward.studies.harden.report.tables import table_of
from gridward.studies.harden.report.words import Point, agreement, depends_on_wind, worst_mw
from gridward.studies.harden.result import BlockRecord, HardeningRun

_TRIALS = {"worst_outage": "its worst outage", "random_outages": "random outages"}
_ABOUT_TRIALS = (
    "Each plan was fixed and tried on wind it had not seen. Brackets and whiskers are 95% confidence intervals. A "
    "promise is about the mean cost; it is unclear when it lies inside the mean's interval. Random outages strike as "
    "much as the threat allows, and what is hardened stands. A plan's worst outage is the worst under the wind that "
    "its method plans for, so those trials test its promise and do not rank the plans."
)
_MOST_BLOCKS = 3


def methods_section(point: Point, briefly: bool = False) -> Section:
    runs, title = point.runs, "The methods, and their trials out of sample"
    tables = [_trials_table(runs, trial) for trial in _TRIALS]
    if briefly:
        return Section(title, [_plans_table(runs), *tables])
    charts = [
        _trials_chart(runs, "worst_outage", "cost", "total cost"),
        _trials_chart(runs, "random_outages", "shed_mwh", "shed, MWh"),
    ]
    words = described([run["method"] for run in runs])
    return Section(
        title, [words, _plans_table(runs), agreement(point), *charts, *tables, Note(_ABOUT_TRIALS)]
    )


def wind_section(point: Point) -> Section:
    blocks = sorted(point.plan["blocks"], key=lambda block: -block["level"])
    if not point.has_farms or not blocks:
        return Section("The wind", [])
    words = (
        "The reference is the history's histogram. The worst distribution lies within the radius of it and makes "
        "the plan's worst outage cost most. A load block in which wind does not change that outage's shed has no "
        "worse distribution than the reference."
    )
    shown = list(filter(depends_on_wind, blocks)) or blocks[:1]
    charts = [chart(block) for block in shown[:_MOST_BLOCKS] for chart in (_wind_chart, _shed_chart)]
    rows = [
        {
            "load": f"{block['level']:.0%}",
            "hours": f"{block['hours']:.4g}",
            "radius": block["radius_mw"],
            "mean wind, reference": _mean(block["reference"], _totals(block)),
            "mean wind, worst": _mean(block["worst"], _totals(block)),
            "shed, reference": _mean(block["reference"], block["shed_mw"]),
            "shed, worst": _mean(block["worst"], block["shed_mw"]),
        }
        for block in blocks
    ]
    table = table_of(rows, "By load block, in MW", most_rows=24)
    return Section("The wind", [words, *charts, table, _discretisation(point.plan)])


def _totals(block: BlockRecord) -> list[float]:
    return [sum(by_farm) for by_farm in block["scenarios_mw"]]


def _mean(shares: list[float], values: list[float]) -> float:
    return sum(share * value for share, value in zip(shares, values, strict=True))


def _wind_chart(block: BlockRecord) -> Lines:
    totals = _totals(block)
    order = sorted(range(len(totals)), key=totals.__getitem__)
    winds = [totals[place] for place in order for _ in range(2)]

    def below(key: Literal["reference", "worst"], shade: str) -> Series:
        shares = [0.0, *accumulate(block[key][place] for place in order)]
        return Series(key, winds, [share for step in pairwise(shares) for share in step], colour=shade)

    return Lines(
        f"Wind at {block['level']:.0%} of load",
        "wind from all farms, MW",
        "probability of no more",
        [below("reference", GREY), below("worst", BLUE)],
    )


def _discretisation(plan: HardeningRun) -> str:
    if "discretisation" not in plan:
        return "How far the bins can move the total cost was not measured, since time ran out."
    rise = plan["discretisation"]["objective_rise"]
    if not rise:
        return "The bins do not move the total cost: with each bin's own rows in place of their mean, it is the same."
    return (
        f"The bins understate the total cost by about {amount(rise)}, or {rise / (plan['objective'] or rise):.2%}: "
        "that is its rise with each bin's own rows in place of their mean, over the worst outages known. "
        "With finer bins, another plan could be better by at most as much."
    )


def _plans_table(runs: list[HardeningRun]) -> Table:
    bounds = [(amount(run["lower_bound"]), amount(run["upper_bound"])) for run in runs]
    has_gap = any(lower != upper for lower, upper in bounds)
    rows = [
        {
            "method": run["method"],
            "harden": branch_list(run["hardened"]),
            "costliest outage": branch_list(run["outage"]),
            "worst shed, MW": worst_mw(run),
            "hardening": run["hardening_cost"],
            "total cost": at_least(run, "objective"),
            **({"bounds": f"{lower} to {upper}"} if has_gap else {}),
            "status": Status(run["status"]),
        }
        for run, (lower, upper) in zip(runs, bounds, strict=True)
    ]
    return table_of(rows, marked=[0] * (len(runs) > 1))


def _trials_chart(
    runs: list[HardeningRun], trial: str, key: Literal["cost", "shed_mwh"], unit: str
) -> Bars | None:
    tried = {run["method"]: run["evaluation"][trial][key] for run in runs if trial in run["evaluation"]}
    if not any(one["worst"] for one in tried.values()):
        return None
    return Bars(
        f"Each plan under {_TRIALS[trial]}",
        unit,
        ["mean", "95th percentile", "worst"],
        {method: [one["mean"], one["p95"], one["worst"]] for method, one in tried.items()},
        intervals={
            method: [one["mean_interval"], one["p95_interval"], (None, None)] for method, one in tried.items()
        },
        colours={method: colour(method) for method in tried},
    )


def _shed_chart(block: BlockRecord) -> Lines:
    winds, sheds = zip(*sorted(zip(_totals(block), block["shed_mw"], strict=True)), strict=True)
    title = f"Shed after the worst outage, at {block['level']:.0%} of load"
    return Lines(title, "wind from all farms, MW", "MW", [Series("shed", winds, sheds)])


def _trials_table(runs: list[HardeningRun], name: str) -> Table | Note:
    if not all(name in run["evaluation"] for run in runs):
        return Note(f"Time ran out before the plans were tried under {_TRIALS[name]}.")

    def with_interval(value: float, interval: tuple[float, float]) -> str:
        low, high = map(amount, interval)
        return amount(value) + f" ({low} to {high})" * (low != high)

    trials = [run["evaluation"][name] for run in runs]
    rows = [
        [
            run["method"],
            with_interval(trial["cost"]["mean"], trial["cost"]["mean_interval"]),
            with_interval(trial["cost"]["p95"], trial["cost"]["p95_interval"]),
            trial["cost"]["worst"],
            ("held" if trial["held"] else "broken") + ("" if trial["clear"] else ", but unclear"),
        ]
        for run, trial in zip(runs, trials, strict=True)
    ]
    done, asked = trials[-1]["cost"]["samples"], trials[-1]["trials_asked"]
    caption = f"Total cost under {_TRIALS[name]}" + f", from {done:,} of {asked:,} trials" * (done < asked)
    return Table(["method", "mean", "95th percentile", "worst", "promise"], rows, caption)
