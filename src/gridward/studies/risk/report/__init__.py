"""The risk study's page and tables."""

from pathlib import Path
from typing import Final

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.records import Results
from gridward.report.tables import Rows, members_csv, runs_csv
from gridward.studies.risk.report.words import headlines
from gridward.studies.risk.result import DriverRecord, RiskRun

__all__ = ["figures", "headlines", "write"]

_FIGURES: Final = ("objective", "lower_bound", "upper_bound", "no_shed_probability", "rank", "radius")
_SIMULATED: Final = ("no_shed_probability", "no_shed_probability_low", "cvar_mw", "cvar_high_mw")
_DRIVER: Final = (
    "shed_mw",
    "reference_probability",
    "worst_probability",
    "reference_cvar_mw",
    "worst_cvar_mw",
    "added_shed_mw",
    "added_cvar_mw",
)


def figures(run: RiskRun) -> dict[str, object]:
    return {
        **{key: run[key] for key in (*_FIGURES, "left_out_probability", "reference")},
        "hardened_count": len(run["hardened"]),
        **({"simulation": run["simulation"]} if run["simulation"] else {}),
    }


def write(jobs: Jobs, results: Results[RiskRun], folder: Path) -> None:
    from gridward.report.page import Network, write_page
    from gridward.studies.risk.report.page import risk_page

    runs, tails = results["runs"], dict[str, list[DriverRecord]]()
    for job in jobs.of_stage("plan"):
        tails |= read_json(jobs.path(job))["tails"]
    network = Network.of(grid_from_json(read_json(jobs.path(jobs.serving[jobs.runs[0]]["network"]))))
    whole: list[RiskRun] = [
        {**run, "tail": tails[one.question]} for run, one in zip(runs, jobs.runs, strict=True)
    ]
    ranking = runs_csv(runs, list(_ranking_row(runs[0])), lambda run: [_ranking_row(run).values()])
    has_sites = any("outage_buses" in run for run in runs)
    tail_header = [
        "contingency",
        "from_bus",
        "to_bus",
        "circuit",
        *["name"] * has_sites,
        "is_solved",
        *_DRIVER,
    ]
    write_text(folder / "plans.csv", members_csv(runs, "hardened"))
    write_text(folder / "ranking.csv", ranking)
    write_text(folder / "tail.csv", runs_csv(whole, tail_header, lambda run: _tail_rows(run, has_sites)))
    write_page(risk_page(results, jobs.study.file.name, network), folder)


def _tail_rows(run: RiskRun, has_sites: bool) -> Rows:
    """A row per component of each outage, with the outage's figures in its first row, so that columns add up."""
    for place, driver in enumerate(run["tail"], 1):
        name = "left out" if driver["outage"] is None else place
        lost: list[list[object]] = [[*branch, None] for branch in driver["outage_branches"]]
        lost += [[None, None, None, site] for site in (driver["outage"] or [])[len(lost) :]]
        lost = lost or [[None, None, None, None]]
        for later, cells in enumerate(lost):
            yield [
                name,
                *cells[: 3 + has_sites],
                driver["is_solved"],
                *(None if later else driver[key] for key in _DRIVER),
            ]


def _ranking_row(run: RiskRun) -> dict[str, object]:
    simulated = run["simulation"]
    return {
        "rank": run["rank"],
        "hardened_count": len(run["hardened"]),
        "worst_cvar_mw": run["objective"],
        "lower_bound": run["lower_bound"],
        "upper_bound": run["upper_bound"],
        "worst_no_shed_probability": run["no_shed_probability"],
        "no_shed_lower_bound": run["no_shed_bounds"][0],
        "no_shed_upper_bound": run["no_shed_bounds"][1],
        "reference_cvar_mw": run["reference"]["cvar_mw"],
        "reference_no_shed_probability": run["reference"]["no_shed_probability"],
        "radius": run["radius"],
        "left_out_probability": run["left_out_probability"],
        **{f"simulated_{key}": simulated[key] if simulated else None for key in _SIMULATED},
        "intact_shed_mw": run["intact_shed_mw"],
        "not_told_apart_from": "; ".join(run["not_told_apart_from"]),
    }
