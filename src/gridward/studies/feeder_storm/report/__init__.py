"""The storm study's page, summary and tables."""

from itertools import zip_longest
from pathlib import Path

from gridward.io.feeders.store import feeder_from_json
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report.answers import Record
from gridward.report.tables import runs_csv
from gridward.studies.feeder_storm.report.words import headlines

__all__ = ["figures", "headlines", "write"]

_FIGURES = ("objective", "lower_bound", "upper_bound", "hardening_cost", "weighted_shed_mwh")
_STATISTICS = ("mean", "p95", "tail_mean", "worst")
_MEASURE = ("measure", "cost", "length_km", "poles")
_BUS = ("bus", "hours_dark", "hours_cut_off", "shed_mwh")


def figures(run: Record) -> Record:
    evaluation, explanation = run["evaluation"], run["explanation"]
    known = {key: run[key] for key in _FIGURES} | {"upgraded_count": len(run["measures"])}
    if evaluation["trials_done"]:
        known["fresh_storms"] = {
            name: {key: evaluation[name][key] for key in _STATISTICS} for name in ("cost", "shed_mwh")
        }
    if "hurricane" in evaluation:
        known["hurricane_shed_kwh"] = evaluation["hurricane"]["shed_kwh"]
    if "optimality_gap" in explanation:
        known["optimality_gap_at_most"] = explanation["optimality_gap"]["interval"][1]
    if "wait_and_see" in explanation:
        known["wait_and_see"] = explanation["wait_and_see"]["objective"]
        known["perfect_information"] = explanation["wait_and_see"]["perfect_information"]
    return known


def write(jobs: Jobs, results: Record, folder: Path) -> None:
    from gridward.report.page import Network, write_page
    from gridward.studies.feeder_storm.report.page import page

    runs = results["runs"]
    tables = {
        "plans": runs_csv(
            runs,
            ["from_bus", "to_bus", "circuit", *_MEASURE],
            lambda run: ([*one["branch"], *map(one.get, _MEASURE)] for one in run["measures"]),
        ),
        "buses": runs_csv(
            runs, _BUS, lambda run: (map(one.get, _BUS) for one in run["evaluation"].get("buses", ()))
        ),
        "hours": runs_csv(
            runs,
            ["hour", "wind_m_s", "shed_mw"],
            lambda run: (
                (hour, *values)
                for hour, values in enumerate(
                    zip_longest(run["wind_m_s"], run["evaluation"].get("shed_mw_by_hour", ())), 1
                )
            ),
        ),
    }
    for name, text in tables.items():
        write_text(folder / f"{name}.csv", text)
    networks = {
        job: Network.of(feeder_from_json(read_json(jobs.path(job))).grid) for job in jobs.of_stage("network")
    }
    by_run = [networks[jobs.serving[run]["network"]] for run in jobs.runs]
    write_page(page(jobs.study.file.name, results, by_run), folder)
