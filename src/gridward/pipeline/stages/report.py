"""Stage 6: the results joined, and written out for people and for tools."""

import os
import shutil
from functools import cache

from gridward.files.stored import code_version, read_json, write_json, write_text
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.answers import Record
from gridward.report.plots import plot_bounds, plot_costs, plot_wind_fit
from gridward.report.summary import summary
from gridward.report.tables import branches_csv, metrics


def run(jobs: Jobs, job: Job) -> None:
    results, fit = _results(jobs)
    runs = results["runs"]
    folder = jobs.path(job)
    partial = folder.with_name(f".{os.getpid()}.{folder.name}")
    try:
        write_json(partial / "results.json", results, indent=1)
        write_json(partial / "metrics.json", metrics(runs), indent=1)
        write_text(partial / "plans.csv", branches_csv(runs, "hardened_branches"))
        write_text(partial / "outages.csv", branches_csv(runs, "outage_branches"))
        write_text(partial / "summary.md", summary(jobs.study.file.name, results, has_fit=fit is not None))
        (partial / "plots").mkdir()
        plot_costs(runs, partial / "plots" / "cost.png")
        plot_bounds(runs, partial / "plots" / "bounds.png")
        if fit:
            plot_wind_fit(fit, partial / "plots" / "wind_fit.png")
        shutil.rmtree(folder, ignore_errors=True)
        partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _results(jobs: Jobs) -> tuple[Record, Record | None]:
    stored = cache(lambda job: read_json(jobs.path(job)))
    runs, notes, fit = [], [], None
    for asked in jobs.runs:
        network, ambiguity, planned, evaluated = (
            stored(jobs.serving[asked][stage]) for stage in ("network", "ambiguity", "plan", "evaluate")
        )
        notes += [*network["notes"], *ambiguity["history"]["notes"], *planned["notes"]]
        fit = fit or ambiguity["history"].get("fit")
        runs.append(
            {
                "method": asked.method,
                "settings": asked.point.swept,
                "outages": asked.point.settings.threat.outages,
                **planned["plans"][asked.question],
                "evaluation": evaluated["evaluations"][asked.question],
                "all_settings": asked.point.settings.model_dump(exclude_none=True),
            }
        )
    about = {
        "notes": list(dict.fromkeys(notes)),
        "inputs_sha256": jobs.input_hashes,
        "code_version": code_version(),
    }
    return {"runs": runs, **about}, fit
