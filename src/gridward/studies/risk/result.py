"""A risk run's record in results.json. docs/studies/risk.md explains the keys."""

from typing import TYPE_CHECKING, NotRequired, TypedDict

from gridward.report.records import BoundsRecord, BranchLabel, RunRecord, StepRecord
from gridward.studies.risk.tail import Driver, Exceedance

if TYPE_CHECKING:
    from gridward.studies.risk.simulate import Simulated


class Figures(TypedDict):
    no_shed_probability: float
    cvar_mw: float
    var_mw: float
    mean_mw: float


class DriverRecord(Driver):
    outage: list[str] | None
    outage_branches: list[BranchLabel]
    is_solved: bool


class RiskRecord(BoundsRecord):
    """A `PlanRecord` whose objective, the worst-case CVaR, is never None."""

    objective: float
    seconds: float
    iterations: list[StepRecord]
    no_shed_probability: float
    no_shed_bounds: list[float]
    listed_bounds: list[float]
    intact_shed_mw: float | None
    reference: Figures
    worst: Figures
    unsolved: int
    exceedance: Exceedance
    hardened: list[str]
    hardened_branches: list[BranchLabel]
    outage: list[str]
    outage_branches: list[BranchLabel]
    hardened_buses: NotRequired[list[str]]  # only where units or substations can fail
    outage_buses: NotRequired[list[str]]
    shed_by_bus_mw: dict[str, float]
    contingencies: int
    left_out_probability: float
    radius: float
    effective_samples: float | None
    tail: list[DriverRecord]
    simulation: "Simulated | None"
    rank: int
    not_told_apart_from: list[str]


class RiskRun(RiskRecord, RunRecord):
    pass
