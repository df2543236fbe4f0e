"""An expansion run's record. Money is discounted to the first year, and "future" is the planner's word for scenario."""

from typing import NotRequired, TypedDict

from gridward.report.records import BoundsRecord, PlanRecord, RunRecord, SummaryRecord
from gridward.solve.status import Status


class LineRecord(TypedDict):
    name: str
    from_bus: str
    to_bus: str
    circuit: int
    period: int
    year: int
    rating_mw: float
    cost: float
    discounted_cost: float


class CapacityChange(TypedDict):
    name: NotRequired[str]  # this and `period` are the staged study's
    bus: str | None
    technology: str
    change_mw: float
    period: NotRequired[int]


class Description(TypedDict):
    summary: str
    capacity: list[CapacityChange]
    demand_mw: NotRequired[list[dict[str, float]]]  # by block and bus, in the static study


class ScenarioRecord(Description):
    name: str
    best_cost: float
    best_cost_lower_bound: float
    best_status: Status
    best_built: list[str]
    cost: float  # this and the rest are of the run's own plan
    regret: float
    shed_mwh: float


class WorstCase(BoundsRecord):
    future: str


class ExpansionPlan(PlanRecord):
    built: list[str]
    lines: list[LineRecord]
    investment: float
    expected_cost: float
    worst_cost: WorstCase
    worst_regret: NotRequired[WorstCase]
    futures: list[ScenarioRecord]


class Evaluation(TypedDict):
    cost: SummaryRecord | None
    regret: SummaryRecord | None
    shed_mwh: SummaryRecord | None
    trials_done: int
    trials_asked: int


class ExpansionRun(ExpansionPlan, RunRecord):
    evaluation: Evaluation


def worst_cases(plan: ExpansionPlan) -> dict[str, WorstCase]:
    """By criterion."""
    return {"cost": plan["worst_cost"]} | ({"regret": plan["worst_regret"]} if "worst_regret" in plan else {})
