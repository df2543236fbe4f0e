"""The hardening study's summary, tables and plots."""

from pathlib import Path

from gridward.files.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.answers import Record
from gridward.report.summary import headlines, summary
from gridward.report.tables import branches_csv

__all__ = ["figures", "headlines", "write"]

_FIGURES = ("objective", "lower_bound", "upper_bound", "hardening_cost", "shed_cost", "shed_mw", "shed_mwh")


def figures(run: Record) -> Record:
    known = {key: run[key] for key in _FIGURES if run[key] is not None}
    trials = {
        name: {key: trial["cost"][key] for key in ("mean", "p95", "worst")} | {"held": trial["held"]}
        for name, trial in run["evaluation"].items()
    }
    return known | {"hardened_count": len(run["hardened"])} | trials


def write(jobs: Jobs, results: Record, folder: Path) -> None:
    from gridward.report.plots import plot_bounds, plot_costs, plot_wind_fit

    runs = results["runs"]
    fits = (read_json(jobs.path(job))["history"].get("fit") for job in jobs.of_stage("ambiguity"))
    fit = next(filter(None, fits), None)
    write_text(folder / "plans.csv", branches_csv(runs, "hardened_branches"))
    write_text(folder / "outages.csv", branches_csv(runs, "outage_branches"))
    write_text(folder / "summary.md", summary(jobs.study.file.name, results, has_fit=fit is not None))
    (folder / "plots").mkdir()
    plot_costs(runs, folder / "plots" / "cost.png")
    plot_bounds(runs, folder / "plots" / "bounds.png")
    if fit:
        plot_wind_fit(fit, folder / "plots" / "wind_fit.png")
