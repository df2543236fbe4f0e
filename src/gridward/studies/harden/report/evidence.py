"""The plan beside other methods' plans, their trials on fresh wind, and the wind that it was planned for."""

from itertools import accumulate, pairwise

from gridward.report.answers import Record, amount, at_least, branch_list
from gridward.report.page import Bars, Lines, Note, Section, Series, Status, Table
from gridward.report.page.markup import BLUE, GREY
from gridward.studies.harden.report.methods import colour, described
from gridward.studies.harden.report.words import Point, agreement, worst_mw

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
    if not point.plan["all_settings"]["wind"]["farms"] or not blocks:
        return Section("The wind", [])
    words = (
        "The reference is the history's histogram. The worst distribution lies within the radius of it and makes "
        "the plan's worst outage cost most. A load block in which wind does not change that outage's shed has no "
        "worse distribution than the reference."
    )
    shown = [block for block in blocks if max(block["shed_mw"]) > min(block["shed_mw"]) + 1e-6] or blocks[:1]
    rows = [
        [
            f"{block['level']:.0%}",
            f"{block['hours']:.4g}",
            block["radius_mw"],
            *(_mean(block[key], list(map(sum, block["scenarios_mw"]))) for key in ("reference", "worst")),
            *(_mean(block[key], block["shed_mw"]) for key in ("reference", "worst")),
        ]
        for block in blocks
    ]
    header = [
        "load",
        "hours",
        "radius",
        "mean wind, reference",
        "mean wind, worst",
        "shed, reference",
        "shed, worst",
    ]
    table = Table(header, rows, "By load block, in MW", most_rows=24)
    return Section(
        "The wind",
        [
            words,
            *(chart(block) for block in shown[:_MOST_BLOCKS] for chart in (_wind_chart, _shed_chart)),
            table,
            _discretisation(point.plan),
        ],
    )


def _mean(shares: list[float], values: list[float]) -> float:
    return sum(share * value for share, value in zip(shares, values, strict=True))


def _wind_chart(block: Record) -> Lines:
    totals = list(map(sum, block["scenarios_mw"]))
    order = sorted(range(len(totals)), key=totals.__getitem__)
    winds = [totals[place] for place in order for _ in range(2)]

    def below(key: str, shade: str) -> Series:
        shares = [0.0, *accumulate(block[key][place] for place in order)]
        return Series(key, winds, [share for step in pairwise(shares) for share in step], colour=shade)

    return Lines(
        f"Wind at {block['level']:.0%} of load",
        "wind from all farms, MW",
        "probability of no more",
        [below("reference", GREY), below("worst", BLUE)],
    )


def _discretisation(plan: Record) -> str:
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


def _plans_table(runs: list[Record]) -> Table:
    header = [
        "method",
        "harden",
        "costliest outage",
        "worst shed, MW",
        "hardening",
        "total cost",
        "bounds",
        "status",
    ]
    rows = [
        [
            run["method"],
            branch_list(run["hardened"]),
            branch_list(run["outage"]),
            worst_mw(run),
            run["hardening_cost"],
            at_least(run, "objective"),
            f"{amount(run['lower_bound'])} to {amount(run['upper_bound'])}",
            Status(run["status"]),
        ]
        for run in runs
    ]
    if all(amount(run["lower_bound"]) == amount(run["upper_bound"]) for run in runs):
        header, rows = header[:6] + header[7:], [row[:6] + row[7:] for row in rows]
    return Table(header, rows, marked=[0] * (len(runs) > 1))


def _trials_chart(runs: list[Record], trial: str, key: str, unit: str) -> Bars | None:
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


def _shed_chart(block: Record) -> Lines:
    winds, sheds = zip(
        *sorted(zip(map(sum, block["scenarios_mw"]), block["shed_mw"], strict=True)), strict=True
    )
    title = f"Shed after the worst outage, at {block['level']:.0%} of load"
    return Lines(title, "wind from all farms, MW", "MW", [Series("shed", winds, sheds)])


def _trials_table(runs: list[Record], name: str) -> Table | Note:
    if not all(name in run["evaluation"] for run in runs):
        return Note(f"Time ran out before the plans were tried under {_TRIALS[name]}.")

    def with_interval(cost: Record, key: str) -> str:
        low, high = map(amount, cost[f"{key}_interval"])
        return amount(cost[key]) + f" ({low} to {high})" * (low != high)

    rows = [
        [
            run["method"],
            with_interval((trial := run["evaluation"][name])["cost"], "mean"),
            with_interval(trial["cost"], "p95"),
            trial["cost"]["worst"],
            ("held" if trial["held"] else "broken") + ("" if trial["clear"] else ", but unclear"),
        ]
        for run in runs
    ]
    done, asked = trial["cost"]["samples"], trial["trials_asked"]
    caption = f"Total cost under {_TRIALS[name]}" + f", from {done:,} of {asked:,} trials" * (done < asked)
    return Table(["method", "mean", "95th percentile", "worst", "promise"], rows, caption)
