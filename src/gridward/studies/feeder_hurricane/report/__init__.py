"""The hurricane study's metrics, page and tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import Final

from gridward.feeders.result import storm_metrics
from gridward.pipeline.jobs import Jobs
from gridward.report.records import Results
from gridward.report.tables import branches_csv, runs_csv
from gridward.studies.feeder_hurricane.report.words import headlines
from gridward.studies.feeder_hurricane.result import HurricaneRun

__all__ = ["figures", "headlines", "write"]

_SHED: Final = ("objective", "lower_bound", "upper_bound", "shed_kwh", "shed_mw")


def figures(run: HurricaneRun) -> dict[str, object]:
    known: dict[str, object] = {key: run[key] for key in _SHED}
    known |= {"hardening_cost": run["hardening_cost"], "generator_cost": run["generator_cost"]}
    known |= {"hardened_count": len(run["hardened"]), "generator_count": len(run["generator_sites"])}
    if storm := run["evaluation"].get("storm"):
        known["storm_shed_mwh"] = storm_metrics(storm["shed_mwh"])
    return known


def write(jobs: Jobs, results: Results[HurricaneRun], folder: Path) -> None:
    from gridward.feeders.report import feeder_report
    from gridward.studies.feeder_hurricane.report.page import page

    report, runs = feeder_report(jobs, results), results["runs"]
    tables = {
        "plans": branches_csv(runs, "hardened_branches"),
        "generators": runs_csv(runs, ["bus"], lambda run: ([bus] for bus in run["generator_sites"])),
        "outages": runs_csv(runs, ["period", "from_bus", "to_bus", "circuit"], _failures),
        "shed": runs_csv(runs, ["period", "bus", "shed_kw"], _shed),
    }
    report.write(folder, page(report), tables)


def _failures(run: HurricaneRun) -> Iterator[tuple[object, ...]]:
    for number, period in enumerate(run["periods"], 1):
        yield from ((number, *branch) for branch in period["failed_branches"])


def _shed(run: HurricaneRun) -> Iterator[tuple[object, ...]]:
    for number, period in enumerate(run["periods"], 1):
        yield from ((number, *pair) for pair in period["shed_kw_by_bus"].items())
