"""The hardening study's page, summary, tables and plots."""

from functools import cache
from pathlib import Path
from typing import Final

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.records import Results
from gridward.report.tables import branches_csv, members_csv
from gridward.studies.harden.report.words import headlines
from gridward.studies.harden.result import HardeningRun, MoneyRecord

__all__ = ["figures", "headlines", "write"]

_COSTS: Final = ("objective", "lower_bound", "upper_bound", "hardening_cost", "shed_cost")
_FIGURES: Final = (*_COSTS, "shed_mw", "shed_mwh")


def figures(run: HardeningRun) -> dict[str, object]:
    known: dict[str, object] = {key: run[key] for key in _FIGURES if run[key] is not None}
    trials = {
        name: {key: trial["cost"][key] for key in ("mean", "p95", "worst")} | {"held": trial["held"]}
        for name, trial in run["evaluation"].items()
    }
    if "worst_shed" in run and run["worst_shed"]["mw"] is not None:
        known["worst_shed_mw"] = run["worst_shed"]["mw"]
    known |= {key: value for key in MoneyRecord.__annotations__ if (value := run.get(key)) is not None}
    if "opened" in run:
        known["opened_count"] = len(run["opened"])
    if "least_budget" in run:
        known["least_budget"] = {
            key: value for key, value in run["least_budget"].items() if value is not None
        }
    return known | {"hardened_count": len(run["hardened"])} | trials


def write(jobs: Jobs, results: Results[HardeningRun], folder: Path) -> None:
    from gridward.report.page import Network, write_page
    from gridward.studies.harden.report.page import hardening_page
    from gridward.studies.harden.report.plots import plot_bounds, plot_costs, plot_wind_fit

    runs = results["runs"]
    fits = (read_json(jobs.path(job))["history"].get("fit") for job in jobs.of_stage("ambiguity"))
    fit = next(filter(None, fits), None)
    network = cache(lambda job: Network.of(grid_from_json(read_json(jobs.path(job)))))
    networks = [network(jobs.serving[run]["network"]) for run in jobs.runs]
    write_text(folder / "plans.csv", members_csv(runs, "hardened"))
    write_text(folder / "outages.csv", members_csv(runs, "outage"))
    if any("opened" in run for run in runs):
        opened = [
            {**run, "opened": grid.named(run.get("opened", []))}
            for run, grid in zip(runs, networks, strict=True)
        ]
        write_text(folder / "opened.csv", branches_csv(opened, "opened"))
    write_page(hardening_page(jobs.study.file.name, results, networks, has_fit=fit is not None), folder)
    (folder / "plots").mkdir()
    plot_costs(runs, folder / "plots" / "cost.png")
    plot_bounds(runs, folder / "plots" / "bounds.png")
    if fit:
        plot_wind_fit(fit, folder / "plots" / "wind_fit.png")
