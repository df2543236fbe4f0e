"""The risk study's page and tables."""

from pathlib import Path

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.answers import Record
from gridward.report.tables import branches_csv
from gridward.studies.risk.report.words import headlines

__all__ = ["figures", "headlines", "write"]

_FIGURES = ("objective", "lower_bound", "upper_bound", "no_shed_probability", "rank", "radius")


def figures(run: Record) -> Record:
    return (
        {key: run[key] for key in (*_FIGURES, "left_out_probability", "reference")}
        | {"hardened_count": len(run["hardened"])}
        | ({"simulation": run["simulation"]} if run["simulation"] else {})
    )


def write(jobs: Jobs, results: Record, folder: Path) -> None:
    from gridward.report.page import Network, write_page
    from gridward.studies.risk.report.page import risk_page
    from gridward.studies.risk.report.tables import ranking_csv, tail_csv

    runs, tails = results["runs"], Record()
    for job in jobs.of_stage("plan"):
        tails |= read_json(jobs.path(job))["tails"]
    network = Network.of(grid_from_json(read_json(jobs.path(jobs.serving[jobs.runs[0]]["network"]))))
    whole = [run | {"tail": tails[asked.question]} for run, asked in zip(runs, jobs.runs, strict=True)]
    write_text(folder / "plans.csv", branches_csv(runs, "hardened_branches"))
    write_text(folder / "ranking.csv", ranking_csv(runs))
    write_text(folder / "tail.csv", tail_csv(whole))
    write_page(risk_page(results, jobs.study.file.name, network), folder)
