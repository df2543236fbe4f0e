"""A storm run's record. docs/studies/feeder-storm.md explains the keys."""

from typing import NotRequired, TypedDict

from gridward.feeders.result import StormShed, StormStatistics, TrialCounts, WorstHurricaneRecord
from gridward.report.records import BoundsRecord, BranchLabel, OptimalityGap, PlanRecord, RunRecord
from gridward.solve.status import Status


class LineMeasure(TypedDict):
    branch: BranchLabel
    measure: str
    cost: float
    length_km: float
    poles: int


class StormPlanRecord(PlanRecord):
    weighted_shed_mwh: float
    hardening_cost: float
    hardened: list[str]  # with new poles and new conductors
    upgraded_poles: list[str]
    upgraded_conductors: list[str]
    measures: list[LineMeasure]
    wind_m_s: list[float]
    hurricane_status: NotRequired[Status]  # of the `worst_case` plan, in its own model


class BusShed(TypedDict):
    bus: str
    hours_dark: float
    hours_cut_off: float
    shed_mwh: float


class StormEvaluation(StormShed, TrialCounts, total=False):  # the storms' figures only if trials were done
    hurricane: WorstHurricaneRecord
    cost: StormStatistics
    shed_mwh_percentiles: list[float]
    shed_mw_by_hour: list[float]
    buses: list[BusShed]


class WaitAndSee(BoundsRecord):
    objective: float
    perfect_information: float  # its expected value
    perfect_information_bounds: tuple[float, float]


class StormExplanation(TypedDict, total=False):
    optimality_gap: OptimalityGap
    wait_and_see: WaitAndSee


class StormRun(StormPlanRecord, RunRecord):
    evaluation: StormEvaluation
    explanation: StormExplanation
