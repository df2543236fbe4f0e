"""A commitment study's CSV files. Hours count from 1."""

from gridward.report.answers import Record
from gridward.report.tables import Rows, runs_csv

_HOURLY = (
    "forecast_net_demand_mw",
    "net_demand_mw",
    "committed_mw",
    "shortfall_mw",
    "surplus_mw",
    "spill_mw",
    "missing_reserve_mw",
)


def tables(runs: list[Record]) -> dict[str, str]:
    return {
        "plans.csv": runs_csv(runs, ["unit", "hour", "on", "output_mw"], _schedule),
        "worst_day.csv": runs_csv(runs, ["hour", *_HOURLY], _hours),
        "worst_errors.csv": runs_csv(runs, ["source", "hour", "error_mw"], _errors),
        "fresh_days.csv": runs_csv(runs, ["day", "cost", "shortfall_mwh"], _fresh_days),
    }


def _schedule(run: Record) -> Rows:
    for unit, states in run["schedule"].items():
        output_mw = run["worst_day"]["output_mw"][unit] if run["worst_day"] else [None] * len(states)
        for hour, pair in enumerate(zip(states, output_mw, strict=True), 1):
            yield unit, hour, *pair


def _hours(run: Record) -> Rows:
    columns = (run["worst_day"][key] for key in _HOURLY if run["worst_day"])
    return ((hour, *row) for hour, row in enumerate(zip(*columns, strict=True), 1))


def _errors(run: Record) -> Rows:
    for source, errors_mw in run["worst_day"]["errors_mw"].items() if run["worst_day"] else ():
        yield from ((source, hour, mw) for hour, mw in enumerate(errors_mw, 1) if mw)


def _fresh_days(run: Record) -> Rows:
    daily = run["evaluation"]["daily"]
    return zip(daily["day"], daily["cost"], daily["shortfall_mwh"], strict=True)
