"""The parts of a run's record that both feeder studies have, and the runs grouped by sweep point."""

from typing import NotRequired, TypedDict

from gridward.report.records import BoundsRecord, BranchLabel, PlanRecord, RunRecord, SummaryRecord


class Period(TypedDict):
    hours: float
    failed: list[str]
    shed_kw: float
    weighted_shed_kw: float
    shed_kw_by_bus: dict[str, float]
    failed_branches: NotRequired[list[BranchLabel]]  # these two only in the hurricane study
    zone_branches: NotRequired[list[BranchLabel]]


class HurricaneShed(TypedDict):
    shed_kwh: float  # not weighted by priority
    outage: list[str]
    periods: list[Period]


class WorstHurricaneRecord(BoundsRecord, HurricaneShed):
    objective: float | None  # as are the bounds, in kWh weighted by priority


class StormStatistics(SummaryRecord):
    tail_mean: float  # of the worst 5%


class StormShed(TypedDict, total=False):
    shed_mwh: StormStatistics
    weighted_shed_mwh: StormStatistics


class TrialCounts(TypedDict, total=False):
    trials_done: int
    trials_asked: int


class FeederRun(RunRecord, PlanRecord):
    pass


def storm_metrics(statistics: StormStatistics) -> dict[str, float]:
    """Those that metrics.json tracks."""
    return {key: statistics[key] for key in ("mean", "p95", "tail_mean", "worst")}
