"""The storm study's metrics, page and tables."""

from pathlib import Path

from gridward.io.grids.store import grid_from_json
from gridward.pipeline.jobs import Jobs
from gridward.report.records import Results
from gridward.studies.storm.report.tables import ANNUAL, tables
from gridward.studies.storm.report.words import headlines
from gridward.studies.storm.result import StormRun

__all__ = ["figures", "headlines", "write"]

_FIGURES = ("objective", "lower_bound", "upper_bound", "hardening_cost", "hardened_km", "annuity", *ANNUAL)


def figures(run: StormRun) -> dict[str, object]:
    known = {key: run.get(key) for key in _FIGURES} | {"hardened_count": len(run["hardened"])}
    known |= {f"loss_{one['years']}_years": one["value"] for one in run["return_periods"]}
    if worst := run["explanation"].get("worst_outage"):
        known["worst_outage_shed_mw"] = worst["shed_mw"]
    if gap := run["explanation"].get("optimality_gap"):
        known["optimality_gap_at_most"] = gap["interval"][1]
    return known


def write(jobs: Jobs, results: Results[StormRun], folder: Path) -> None:
    from gridward.pipeline.sweep_report import SweepReport
    from gridward.studies.storm.report.page import page

    report = SweepReport(jobs, results, grid_from_json)
    report.write(folder, page(report), tables(results["runs"]))
