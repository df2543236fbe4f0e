"""The hurricane study's page, summary and tables."""

from collections.abc import Iterator
from pathlib import Path

from gridward.io.feeders.store import feeder_from_json
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.answers import Record
from gridward.report.tables import branches_csv, runs_csv
from gridward.studies.feeder_hurricane.report.words import headlines

__all__ = ["figures", "headlines", "write"]

_FIGURES = (
    "objective",
    "lower_bound",
    "upper_bound",
    "shed_kwh",
    "shed_mw",
    "hardening_cost",
    "generator_cost",
)


def figures(run: Record) -> Record:
    known = {key: run[key] for key in _FIGURES}
    known |= {"hardened_count": len(run["hardened"]), "generator_count": len(run["generator_sites"])}
    if storm := run["evaluation"].get("storm"):
        known["storm_shed_mwh"] = {
            key: storm["shed_mwh"][key] for key in ("mean", "p95", "tail_mean", "worst")
        }
    return known


def write(jobs: Jobs, results: Record, folder: Path) -> None:
    from gridward.report.page import Network, write_page
    from gridward.studies.feeder_hurricane.report.page import page

    runs = results["runs"]
    tables = {
        "plans": branches_csv(runs, "hardened_branches"),
        "generators": runs_csv(runs, ["bus"], lambda run: ([bus] for bus in run["generator_sites"])),
        "outages": runs_csv(runs, ["period", "from_bus", "to_bus", "circuit"], _failures),
        "shed": runs_csv(runs, ["period", "bus", "shed_kw"], _shed),
    }
    for name, text in tables.items():
        write_text(folder / f"{name}.csv", text)
    networks = {
        job: Network.of(feeder_from_json(read_json(jobs.path(job))).grid) for job in jobs.of_stage("network")
    }
    by_run = [networks[jobs.serving[run]["network"]] for run in jobs.runs]
    write_page(page(jobs.study.file.name, results, by_run), folder)


def _failures(run: Record) -> Iterator[tuple[object, ...]]:
    for number, period in enumerate(run["periods"], 1):
        yield from ((number, *branch) for branch in period["failed_branches"])


def _shed(run: Record) -> Iterator[tuple[object, ...]]:
    for number, period in enumerate(run["periods"], 1):
        yield from ((number, *pair) for pair in period["shed_kw_by_bus"].items())
