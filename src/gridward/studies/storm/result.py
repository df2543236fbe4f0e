"""A storm run's record. docs/studies/storm.md explains the keys."""

from typing import NotRequired, TypedDict

from gridward.report.records import BoundsRecord, BranchLabel, OptimalityGap, PlanRecord, RunRecord
from gridward.solve.status import Status
from gridward.uncertainty.storms.annual import BenefitFigures, Intervals, ReturnPeriod


class AssetMeasure(TypedDict):
    asset: str
    kind: str
    branch: BranchLabel | None
    buses: list[str]  # of a substation
    measure: str
    project: str
    cost: float
    length_km: float | None


class ProjectRecord(TypedDict):
    name: str
    assets: int
    cost: float
    length_km: float | None
    annuity: float
    is_forced: bool
    figures: NotRequired[BenefitFigures]  # for the main plan and the user's own
    year: NotRequired[int | None]  # with a budget by year; None if the money never comes


class StormPlanRecord(PlanRecord):
    hardened: list[str]  # branches first
    hardening_cost: float
    hardened_km: float | None
    annuity: float
    sample_cost: float | None  # the annuity and the expected loss a year on the planning storms
    measures: list[AssetMeasure]
    projects: list[ProjectRecord]
    is_optimised: bool  # for the storms; if not, it is shown only for comparison
    gap: NotRequired[float]  # the relative gap that was asked of an optimised plan
    was_cut_short: NotRequired[bool]  # by the time limit; a search may also end by itself with its gap open
    outage_status: NotRequired[Status]  # of the `worst_case` plan, against the worst outage


class AnnualFigures(TypedDict):
    """From the fresh storms. All are None or empty if there was no time for any."""

    annual_unserved_mwh: float | None
    annual_lost_load_hours: float | None
    annual_loss: float | None
    annual_repair_cost: float | None
    annual_benefit: float | None
    annual_saved_mwh: float | None
    present_value: float | None
    net_present_value: float | None
    benefit_cost_ratio: float | None
    risk_reduction_per_unit_spent: float | None
    return_periods: list[ReturnPeriod]
    intervals: Intervals


class EventLoss(TypedDict):
    event: str
    unhardened_annual_loss: float
    annual_loss: float


class RestorationCurve(TypedDict):
    event: str
    hours: list[float]
    shed_mw: list[float]  # until each of those


class StormEvaluation(TypedDict):
    storms_done: int
    storms_asked: int
    is_exact: bool
    unhardened_annual_loss: NotRequired[float]
    interpolation_error: NotRequired[float]
    exceedance: NotRequired[list[tuple[float, float]]]  # a storm's loss, and how often a year it is reached
    restoration: NotRequired[RestorationCurve]
    events: NotRequired[list[EventLoss]]
    annual_unserved_mwh_by_bus: NotRequired[dict[str, float]]


class WorstOutage(BoundsRecord):
    outages: int
    exposed: int
    shed_mw: float | None
    outage: list[str]


class StormExplanation(TypedDict, total=False):
    worst_outage: WorstOutage
    optimality_gap: OptimalityGap


class StormRun(StormPlanRecord, AnnualFigures, RunRecord):
    evaluation: StormEvaluation
    explanation: StormExplanation
