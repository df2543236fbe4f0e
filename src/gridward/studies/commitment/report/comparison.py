"""The robust schedules beside the deterministic ones: in the set, and on fresh days."""

from statistics import fmean
from typing import Any

from gridward.report.answers import Record, amount
from gridward.report.labels import point_label
from gridward.report.page import Bars, Block, Lines, Note, Section, Series, Status, Table
from gridward.studies.commitment.report.words import METHODS, budget_words

_BUDGET = "uncertainty.budget"
_MOST_BARS = 8


def price_section(by_point: list[list[Record]]) -> Section:
    rows, marked = list[list[Any]](), []
    for point in by_point:
        base, covered = _without_errors(point, by_point), point[0]["evaluation"]["covered_share"]
        marked.append(len(rows))
        for run in point:
            worst, is_robust = run["evaluation"]["worst_found"], run["method"] == "robust"
            is_open = not is_robust or run["status"] == "limit"
            rows.append(
                [
                    _rest(run),
                    budget_words(point[0]),
                    METHODS[run["method"]],
                    run["evaluation"]["forecast_cost"],
                    "at least " * (is_open and worst["cost"] is not None) + amount(worst["cost"]),
                    worst["shortfall_mwh"],
                    _price(run, base) if is_robust else None,
                    f"{covered:.0%}" if is_robust and covered is not None else None,
                    Status(run["status"]),
                ]
            )
    header = ["point", "budget", "schedule", "cost as forecast", "cost of worst day", "its shortfall, MWh"]
    header += ["price of robustness", "days covered", "status"]
    note = Note(
        "The price of robustness is the robust schedule's worst day over the best cost with no errors at all; the "
        "range follows from the bounds on both. The other schedules' worst days are searched for, not proven."
    )
    return Section("The price of robustness", [*_price_charts(by_point), _filled(header, rows, marked), note])


def fresh_days_section(by_point: list[list[Record]]) -> Section:
    """A schedule that a sweep of the budget leaves alone is shown once."""
    named: dict[str, Record] = {}
    for run in sorted(
        (run for point in by_point for run in point), key=lambda run: run["method"] != "robust"
    ):
        name = f"budget {budget_words(run)}" if run["method"] == "robust" else METHODS[run["method"]]
        if run["evaluation"]["cost"]:
            named.setdefault(", ".join(filter(None, (name, _rest(run)))), run["evaluation"])
    every = [run["evaluation"] for point in by_point for run in point]
    last, counts = every[-1], {len(one["daily"]["day"]) for one in every}
    if not named:
        words = f"Time ran out before enough of the {last['days_asked']:,} days asked for were dispatched."
        return Section("On fresh days", [words])
    is_cut = any(len(one["daily"]["day"]) < one["days_asked"] for one in every)
    rows = [
        [
            name,
            f"{one['cost']['samples']:,} of {one['days_asked']:,}" if is_cut or len(counts) > 1 else None,
            f"{amount(one['cost']['mean'])} ({' to '.join(map(amount, one['cost']['mean_interval']))})",
            one["cost"]["p95"],
            one["cost"]["worst"],
            one["shortfall_mwh"]["mean"],
            one["shortfall_mwh"]["worst"],
            one["short_days"],
            one["surplus_mwh"]["mean"] or None,
        ]
        for name, one in named.items()
    ]
    header = [
        "schedule",
        "days done",
        "mean cost (95% interval)",
        "95th percentile",
        "worst",
        "mean shortfall, MWh",
    ]
    header += ["worst shortfall, MWh", "days short", "mean surplus, MWh"]
    charts = [
        Bars(
            title,
            unit,
            ["mean", "95th percentile", "worst"],
            {name: [one[key][level] for level in ("mean", "p95", "worst")] for name, one in named.items()},
        )
        for title, unit, key in (
            ("Cost of a day", "cost", "cost"),
            ("Shortfall in a day", "MWh", "shortfall_mwh"),
        )
        if len(named) <= _MOST_BARS and any(one[key]["worst"] for one in named.values())
    ]
    source = "held out of the record" if last["held_out_days"] else "drawn at random"
    if len(counts) == 1:
        words = f"Each schedule is dispatched on the same {max(counts):,} days of errors, {source}."
    else:
        words = f"The schedules of one sweep point are dispatched on the same days of errors, {source}."
    if is_cut:
        words += " Time ran out before all the days asked for were done, so the intervals are wider."
    if 0 in counts:
        words += " Schedules with too few days are left out."
    return Section("On fresh days", [words, *charts, _filled(header, rows, [])])


def _rest(run: Record) -> str:
    """What is swept beside the budget."""
    others = {key: value for key, value in run["settings"].items() if key != _BUDGET}
    return point_label(others) if others else ""


def _without_errors(point: list[Record], by_point: list[list[Record]]) -> Record | None:
    alike = (run for other in by_point for run in other if _rest(run) == _rest(point[0]))
    return next((run for run in alike if run["budget"] == 0 and run["method"] != "reserves"), None)


def _price(run: Record, base: Record | None) -> str | None:
    if base is None or base["lower_bound"] <= 0 or None in (run["objective"], base["objective"]):
        return None
    if run["budget"] == 0:
        return "0.0%"
    least = max(run["lower_bound"] / base["upper_bound"] - 1, 0)
    most = run["upper_bound"] / base["lower_bound"] - 1
    return f"{run['objective'] / base['objective'] - 1:.1%} ({least:.1%} to {most:.1%})"


def _price_charts(by_point: list[list[Record]]) -> list[Block]:
    """Against the budget, with the other swept settings as at the last point."""

    def budget(run: Record) -> float:
        return fmean(run["budget"]) if isinstance(run["budget"], list) else run["budget"]

    chosen = sorted(
        (one for one in by_point if _rest(one[0]) == _rest(by_point[-1][0])), key=lambda one: budget(one[0])
    )
    robust, base = [point[0] for point in chosen], _without_errors(chosen[0], by_point)
    runs = [base, *robust] if base and budget(robust[0]) else robust
    runs = [run for run in runs if run["worst_day"]]
    if len(runs) < 2:
        return []
    budgets = list(map(budget, runs))
    unfinished = [place for place, run in enumerate(runs) if run["status"] == "limit"]
    costs = [Series("worst day", budgets, [run["objective"] for run in runs], hollow=unfinished)]
    if tried := [run for run in runs if run["evaluation"]["cost"]]:
        means = [run["evaluation"]["cost"]["mean"] for run in tried]
        costs.append(Series("mean of fresh days", list(map(budget, tried)), means))
    for reserves in (run for run in chosen[-1] if run["method"] == "reserves" and run["evaluation"]["cost"]):
        mean = reserves["evaluation"]["cost"]["mean"]
        costs.append(Series("mean with reserves", [budgets[0], budgets[-1]], [mean, mean], dashed=True))
    note = _rest(robust[0])
    charts: list[Block] = [
        Lines("Cost against the budget", "budget", "cost", costs, from_zero=False, note=note)
    ]
    if len(robust) > 1 and robust[0]["evaluation"]["held_out_days"]:
        shares = [100 * run["evaluation"]["covered_share"] for run in robust]
        covered = Series("covered", list(map(budget, robust)), shares)
        charts.append(Lines("Held-out days that the set covers", "budget", "%", [covered], note=note))
    return charts


def _filled(header: list[str], rows: list[list[object]], marked: list[int]) -> Table:
    """Without the columns that are empty throughout."""
    kept = [place for place in range(len(header)) if any(row[place] not in (None, "") for row in rows)]
    return Table(
        [header[place] for place in kept], [[row[place] for place in kept] for row in rows], marked=marked
    )
