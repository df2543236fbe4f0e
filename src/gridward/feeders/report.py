"""What both feeder studies' reports share."""

from gridward.feeders.result import StormStatistics
from gridward.io.feeders.store import feeder_from_json
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.sweep_report import SweepReport
from gridward.report.answers import amount
from gridward.report.records import Results
from gridward.report.sweeps import R

STATISTICS_HEADER = ("mean", "its 95% interval", "95th percentile", "worst 5%", "worst seen")


def statistics_cells(shed: StormStatistics) -> list[object]:
    interval = " to ".join(map(amount, shed["mean_interval"]))
    return [shed["mean"], interval, shed["p95"], shed["tail_mean"], shed["worst"]]


def feeder_report(jobs: Jobs, results: Results[R]) -> SweepReport[R]:
    return SweepReport(jobs, results, lambda stored: feeder_from_json(stored).grid)
