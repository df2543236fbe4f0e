"""The commitment study's page, summary and CSV files, in which hours count from 1."""

from pathlib import Path
from typing import Final

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.records import Results
from gridward.report.tables import Rows, runs_csv
from gridward.studies.commitment.report.words import headlines
from gridward.studies.commitment.result import CommitmentRun

__all__ = ["figures", "headlines", "write"]

_BOUNDS: Final = ("objective", "lower_bound", "upper_bound")
_TOTALS: Final = ("commitment_cost", "dispatch_cost", "shortfall_mwh", "starts", "unit_hours")
_HOURLY: Final = (
    "forecast_net_demand_mw",
    "net_demand_mw",
    "committed_mw",
    "shortfall_mw",
    "surplus_mw",
    "spill_mw",
    "missing_reserve_mw",
)


def figures(run: CommitmentRun) -> dict[str, object]:
    fresh = run["evaluation"]
    trials = {
        name: {key: summary[key] for key in ("mean", "p95", "worst")}
        for name in ("cost", "shortfall_mwh")
        if (summary := fresh[name])
    }
    covered = {"covered_share": fresh["covered_share"]} if fresh["held_out_days"] else {}
    return {**{key: run[key] for key in _BOUNDS + _TOTALS}, **covered, "fresh_days": trials}


def write(jobs: Jobs, results: Results[CommitmentRun], folder: Path) -> None:
    from gridward.report.page import Network, write_page
    from gridward.studies.commitment.report.page import commitment_page

    grids = [grid_from_json(read_json(jobs.path(job))) for job in jobs.of_stage("network")]
    network = Network.of(grids[0]) if len(grids) == 1 and len(grids[0].branches) else None
    write_page(commitment_page(results, jobs.study.file.name, network), folder)
    for name, header, rows in (
        ("plans.csv", ["unit", "hour", "on", "output_mw"], _schedule),
        ("worst_day.csv", ["hour", *_HOURLY], _hours),
        ("worst_errors.csv", ["source", "hour", "error_mw"], _errors),
        ("fresh_days.csv", ["day", "cost", "shortfall_mwh"], _fresh_days),
    ):
        write_text(folder / name, runs_csv(results["runs"], header, rows))


def _schedule(run: CommitmentRun) -> Rows:
    for unit, states in run["schedule"].items():
        output_mw = run["worst_day"]["output_mw"][unit] if run["worst_day"] else [None] * len(states)
        for hour, pair in enumerate(zip(states, output_mw, strict=True), 1):
            yield unit, hour, *pair


def _hours(run: CommitmentRun) -> Rows:
    columns = (run["worst_day"][key] for key in _HOURLY if run["worst_day"])
    return ((hour, *row) for hour, row in enumerate(zip(*columns, strict=True), 1))


def _errors(run: CommitmentRun) -> Rows:
    for source, errors_mw in run["worst_day"]["errors_mw"].items() if run["worst_day"] else ():
        yield from ((source, hour, mw) for hour, mw in enumerate(errors_mw, 1) if mw)


def _fresh_days(run: CommitmentRun) -> Rows:
    daily = run["evaluation"]["daily"]
    return zip(daily["day"], daily["cost"], daily["shortfall_mwh"], strict=True)
