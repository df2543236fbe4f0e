"""The robust schedules beside the deterministic ones: in the set, and on fresh days."""

from statistics import fmean

from gridward.report.answers import amount
from gridward.report.labels import point_label
from gridward.report.page import Bars, Block, Lines, Note, Section, Series, Status, Table
from gridward.studies.commitment.report.words import METHODS, budget_words
from gridward.studies.commitment.result import CommitmentRun, Evaluation

_BUDGET = "uncertainty.budget"
_MOST_BARS = 8


def price_section(by_point: list[list[CommitmentRun]]) -> Section:
    rows, marked = list[list[object]](), []
    for point in by_point:
        base, covered = _without_errors(point, by_point), point[0]["evaluation"]["covered_share"]
        marked.append(len(rows))
        for run in point:
            worst, is_robust = run["evaluation"]["worst_found"], run["method"] == "robust"
            is_open = not is_robust or run["status"] == "limit"
            rows.append(
                [
                    _other_settings(run),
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
    return Section("The price of robustness", [*_price_charts(by_point), _table(header, rows, marked), note])


def fresh_days_section(by_point: list[list[CommitmentRun]]) -> Section:
    """A schedule that a sweep of the budget leaves alone is shown once."""
    named: dict[str, Evaluation] = {}
    runs = [run for point in by_point for run in point]
    for run in sorted(runs, key=lambda run: run["method"] != "robust"):
        name = f"budget {budget_words(run)}" if run["method"] == "robust" else METHODS[run["method"]]
        if run["evaluation"]["cost"]:
            named.setdefault(", ".join(filter(None, (name, _other_settings(run)))), run["evaluation"])
    every = [run["evaluation"] for run in runs]
    last, counts = every[-1], {len(one["daily"]["day"]) for one in every}
    if not named:
        words = f"Time ran out before enough of the {last['days_asked']:,} days asked for were dispatched."
        return Section("On fresh days", [words])
    is_cut = any(len(one["daily"]["day"]) < one["days_asked"] for one in every)
    rows, costs, shortfalls = list[list[object]](), {}, {}
    for name, one in named.items():
        cost, short, surplus = one["cost"], one["shortfall_mwh"], one["surplus_mwh"]
        assert cost and short and surplus
        costs[name], shortfalls[name] = ([of["mean"], of["p95"], of["worst"]] for of in (cost, short))
        done = f"{cost['samples']:,} of {one['days_asked']:,}" if is_cut or len(counts) > 1 else None
        mean = f"{amount(cost['mean'])} ({' to '.join(map(amount, cost['mean_interval']))})"
        balance = [short["mean"], short["worst"], one["short_days"], surplus["mean"] or None]
        rows.append([name, done, mean, cost["p95"], cost["worst"], *balance])
    header = ["schedule", "days done", "mean cost (95% interval)", "95th percentile", "worst"]
    header += ["mean shortfall, MWh", "worst shortfall, MWh", "days short", "mean surplus, MWh"]
    charts = [
        Bars(title, unit, ["mean", "95th percentile", "worst"], bars)
        for title, unit, bars in (("Cost of a day", "cost", costs), ("Shortfall in a day", "MWh", shortfalls))
        if len(named) <= _MOST_BARS and any(worst for *_, worst in bars.values())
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
    return Section("On fresh days", [words, *charts, _table(header, rows, [])])


def _other_settings(run: CommitmentRun) -> str:
    """A label of the swept settings other than the budget."""
    others = {key: value for key, value in run["settings"].items() if key != _BUDGET}
    return point_label(others) if others else ""


def _without_errors(point: list[CommitmentRun], by_point: list[list[CommitmentRun]]) -> CommitmentRun | None:
    """The run with a budget of zero and no reserves, at this point's other settings."""
    alike = (run for other in by_point for run in other if _other_settings(run) == _other_settings(point[0]))
    return next((run for run in alike if run["budget"] == 0 and run["method"] != "reserves"), None)


def _price(run: CommitmentRun, base: CommitmentRun | None) -> str | None:
    if base is None or base["lower_bound"] <= 0 or run["objective"] is None or base["objective"] is None:
        return None
    if run["budget"] == 0:
        return "0.0%"
    least = max(run["lower_bound"] / base["upper_bound"] - 1, 0)
    most = run["upper_bound"] / base["lower_bound"] - 1
    return f"{run['objective'] / base['objective'] - 1:.1%} ({least:.1%} to {most:.1%})"


def _price_charts(by_point: list[list[CommitmentRun]]) -> list[Block]:
    """Against the budget, with the other swept settings as at the last point."""

    def budget(run: CommitmentRun) -> float:
        return fmean(run["budget"]) if isinstance(run["budget"], list) else run["budget"]

    note = _other_settings(by_point[-1][0])
    chosen = [point for point in by_point if _other_settings(point[0]) == note]
    chosen.sort(key=lambda point: budget(point[0]))
    robust, base = [point[0] for point in chosen], _without_errors(chosen[0], by_point)
    runs = [base, *robust] if base and budget(robust[0]) else robust
    runs = [run for run in runs if run["worst_day"]]
    if len(runs) < 2:
        return []
    budgets = list(map(budget, runs))
    unfinished = [place for place, run in enumerate(runs) if run["status"] == "limit"]
    costs = [Series("worst day", budgets, [run["objective"] for run in runs], hollow=unfinished)]
    if tried := [(budget(run), cost["mean"]) for run in runs if (cost := run["evaluation"]["cost"])]:
        costs.append(Series("mean of fresh days", [x for x, _ in tried], [mean for _, mean in tried]))
    for run in chosen[-1]:
        if run["method"] == "reserves" and (cost := run["evaluation"]["cost"]):
            ends = [budgets[0], budgets[-1]]
            costs.append(Series("mean with reserves", ends, [cost["mean"]] * 2, dashed=True))
    charts: list[Block] = [
        Lines("Cost against the budget", "budget", "cost", costs, from_zero=False, note=note)
    ]
    if len(robust) > 1 and robust[0]["evaluation"]["held_out_days"]:
        shares = [100 * (run["evaluation"]["covered_share"] or 0.0) for run in robust]
        covered = Series("covered", list(map(budget, robust)), shares)
        charts.append(Lines("Held-out days that the set covers", "budget", "%", [covered], note=note))
    return charts


def _table(header: list[str], rows: list[list[object]], marked: list[int]) -> Table:
    """Without the columns that are empty throughout."""
    kept = [place for place in range(len(header)) if any(row[place] not in (None, "") for row in rows)]
    return Table(
        [header[place] for place in kept], [[row[place] for place in kept] for row in rows], marked=marked
    )
