"""A commitment run's record in results.json. docs/studies/commitment.md explains the keys."""

from typing import TypedDict

from gridward.report.records import BranchLabel, PlanRecord, RunRecord, SummaryRecord


class WorstDay(TypedDict):
    """Lists of MW are by hour."""

    forecast_net_demand_mw: list[float]
    net_demand_mw: list[float]
    committed_mw: list[float]
    shortfall_mw: list[float]
    surplus_mw: list[float]
    spill_mw: list[float]
    missing_reserve_mw: list[float]
    errors_mw: dict[str, list[float]]
    output_mw: dict[str, list[float]]
    shortfall_by_bus_mwh: dict[str, float]
    full_branches: list[BranchLabel]


class ScheduleRecord(PlanRecord):
    """The figures of the worst day are None if no day was dispatched."""

    budget: int | list[int]
    reserve_mw: list[float] | None
    committed: list[str]
    schedule: dict[str, list[int]]
    starts: int
    unit_hours: int
    commitment_cost: float
    dispatch_cost: float | None
    shortfall_mwh: float | None
    surplus_mwh: float | None
    missing_reserve_mwh: float | None
    worst_day: WorstDay | None


class WorstFound(TypedDict):
    cost: float | None
    shortfall_mwh: float | None


class Daily(TypedDict):
    day: list[int]
    cost: list[float]
    shortfall_mwh: list[float]


class Evaluation(TypedDict):
    """The summaries are None if too few fresh days were dispatched."""

    held_out_days: int
    covered_share: float | None
    forecast_cost: float | None
    worst_found: WorstFound
    cost: SummaryRecord | None
    shortfall_mwh: SummaryRecord | None
    surplus_mwh: SummaryRecord | None
    short_days: int | None
    daily: Daily
    days_asked: int


class CommitmentRun(ScheduleRecord, RunRecord):
    evaluation: Evaluation
