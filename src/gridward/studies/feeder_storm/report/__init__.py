"""The storm study's metrics, page and tables."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Final

from gridward.feeders.result import storm_metrics
from gridward.pipeline.jobs import Jobs
from gridward.report.records import Results
from gridward.report.tables import runs_csv
from gridward.studies.feeder_storm.report.words import headlines
from gridward.studies.feeder_storm.result import StormRun

__all__ = ["figures", "headlines", "write"]

_FIGURES: Final = ("objective", "lower_bound", "upper_bound", "hardening_cost", "weighted_shed_mwh")
_MEASURE: Final = ("measure", "cost", "length_km", "poles")
_BUS: Final = ("bus", "hours_dark", "hours_cut_off", "shed_mwh")


def figures(run: StormRun) -> dict[str, object]:
    evaluation, explanation = run["evaluation"], run["explanation"]
    known: dict[str, object] = {key: run[key] for key in _FIGURES}
    known["upgraded_count"] = len(run["measures"])
    if evaluation["trials_done"]:
        known["fresh_storms"] = {name: storm_metrics(evaluation[name]) for name in ("cost", "shed_mwh")}
    if "hurricane" in evaluation:
        known["hurricane_shed_kwh"] = evaluation["hurricane"]["shed_kwh"]
    if "optimality_gap" in explanation:
        known["optimality_gap_at_most"] = explanation["optimality_gap"]["interval"][1]
    if "wait_and_see" in explanation:
        known["wait_and_see"] = explanation["wait_and_see"]["objective"]
        known["perfect_information"] = explanation["wait_and_see"]["perfect_information"]
    return known


def write(jobs: Jobs, results: Results[StormRun], folder: Path) -> None:
    from gridward.feeders.report import feeder_report
    from gridward.studies.feeder_storm.report.page import page

    report, runs = feeder_report(jobs, results), results["runs"]
    tables = {
        "plans": runs_csv(runs, ["from_bus", "to_bus", "circuit", *_MEASURE], _measures),
        "buses": runs_csv(runs, _BUS, _buses),
        "hours": runs_csv(runs, ["hour", "wind_m_s", "shed_mw"], _hours),
    }
    report.write(folder, page(report), tables)


def _measures(run: StormRun) -> Iterator[list[object]]:
    return ([*one["branch"], *(one[key] for key in _MEASURE)] for one in run["measures"])


def _buses(run: StormRun) -> Iterator[list[object]]:
    return ([one[key] for key in _BUS] for one in run["evaluation"].get("buses", ()))


def _hours(run: StormRun) -> Iterator[tuple[object, ...]]:
    wind = run["wind_m_s"]
    return zip_longest(range(1, len(wind) + 1), wind, run["evaluation"].get("shed_mw_by_hour", ()))
