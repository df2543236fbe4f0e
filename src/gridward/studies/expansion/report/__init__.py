"""An expansion study's page, summary and tables."""

from pathlib import Path

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.answers import Record
from gridward.studies.expansion.report.words import headlines

__all__ = ["figures", "headlines", "write"]


def figures(run: Record) -> Record:
    known = {
        key: run[key] for key in ("objective", "lower_bound", "upper_bound", "investment", "expected_cost")
    }
    known |= {key: run[key]["lower_bound"] for key in ("worst_cost", "worst_regret") if key in run}
    known |= {
        f"sampled_mean_{name}": summary["mean"]
        for name in ("cost", "regret", "shed_mwh")
        if (summary := run["evaluation"][name])
    }
    return {key: value for key, value in known.items() if value is not None} | {
        "built_count": len(run["built"])
    }


def write(jobs: Jobs, results: Record, folder: Path) -> None:
    from gridward.report.page import Network, write_page
    from gridward.studies.expansion.report.page import expansion_page
    from gridward.studies.expansion.report.tables import expansion_tables

    drawn = {job: Network.of(grid_from_json(read_json(jobs.path(job)))) for job in jobs.of_stage("network")}
    networks = [drawn[jobs.serving[run]["network"]] for run in jobs.runs]
    write_page(expansion_page(jobs.study.file.name, results, networks), folder)
    for name, text in expansion_tables(results["runs"]).items():
        write_text(folder / name, text)
