"""The commitment study's page, summary and tables."""

from pathlib import Path

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.answers import Record
from gridward.studies.commitment.report.words import headlines

__all__ = ["figures", "headlines", "write"]

_FIGURES = (
    "objective",
    "lower_bound",
    "upper_bound",
    "commitment_cost",
    "dispatch_cost",
    "shortfall_mwh",
    "starts",
)


def figures(run: Record) -> Record:
    fresh = run["evaluation"]
    trials = {
        name: {key: fresh[name][key] for key in ("mean", "p95", "worst")}
        for name in ("cost", "shortfall_mwh")
        if fresh[name]
    }
    covered = {"covered_share": fresh["covered_share"]} if fresh["held_out_days"] else {}
    return {key: run[key] for key in (*_FIGURES, "unit_hours")} | covered | {"fresh_days": trials}


def write(jobs: Jobs, results: Record, folder: Path) -> None:
    from gridward.report.page import Network, write_page
    from gridward.studies.commitment.report.page import commitment_page
    from gridward.studies.commitment.report.tables import tables

    grids = [grid_from_json(read_json(jobs.path(job))) for job in jobs.of_stage("network")]
    network = Network.of(grids[0]) if len(grids) == 1 and len(grids[0].branches) else None
    write_page(commitment_page(results, jobs.study.file.name, network), folder)
    for name, text in tables(results["runs"]).items():
        write_text(folder / name, text)
