"""An expansion study's page, summary and tables."""

from pathlib import Path

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.records import Results
from gridward.studies.expansion.report.words import headlines
from gridward.studies.expansion.result import ExpansionRun, worst_cases

__all__ = ["figures", "headlines", "write"]


def figures(run: ExpansionRun) -> dict[str, float]:
    evaluation = run["evaluation"]
    sampled = {"cost": evaluation["cost"], "regret": evaluation["regret"], "shed_mwh": evaluation["shed_mwh"]}
    known = {
        "objective": run["objective"],
        "lower_bound": run["lower_bound"],
        "upper_bound": run["upper_bound"],
        "investment": run["investment"],
        "expected_cost": run["expected_cost"],
        **{f"worst_{name}": worst["lower_bound"] for name, worst in worst_cases(run).items()},
        **{f"sampled_mean_{name}": summary["mean"] for name, summary in sampled.items() if summary},
        "built_count": len(run["built"]),
    }
    return {key: value for key, value in known.items() if value is not None}


def write(jobs: Jobs, results: Results[ExpansionRun], folder: Path) -> None:
    from gridward.report.page import Network, write_page
    from gridward.studies.expansion.report.page import expansion_page
    from gridward.studies.expansion.report.tables import expansion_tables

    drawn = {job: Network.of(grid_from_json(read_json(jobs.path(job)))) for job in jobs.of_stage("network")}
    networks = [drawn[jobs.serving[run]["network"]] for run in jobs.runs]
    write_page(expansion_page(jobs.study.file.name, results, networks), folder)
    for name, text in expansion_tables(results["runs"]).items():
        write_text(folder / name, text)
