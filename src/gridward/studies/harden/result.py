"""A hardening run as results.json holds it, and the parts of that record that several stages make."""

import math
from itertools import chain
from typing import TYPE_CHECKING, NotRequired, TypedDict

from gridward.report import records
from gridward.report.records import BoundsRecord, BranchLabel, SummaryRecord, bounds_record, rounded
from gridward.solve.status import Status

if TYPE_CHECKING:
    from gridward.interdiction.generation import Plan
    from gridward.operation.dc_flow import DcFlow
    from gridward.solve.hitting_set_problem import Members
    from gridward.studies.harden.least_budget import LeastBudget

SAME_MW = 0.05  # sheds closer than this read as equal


class WorstShedRecord(TypedDict):
    mw: float | None  # None if no outage was solved in time
    outage: list[str]
    intact_mw: float | None  # with nothing out
    costliest_mw: float | None  # after the outage that costs most
    status: Status
    is_lower_bound: bool  # the search was cut short, or prices by bus may make the operator shed more
    load_level: float


class BlockRecord(TypedDict):
    """One load block under the plan's costliest outage. The lists are by wind scenario."""

    level: float
    hours: float
    scenarios_mw: list[list[float]]
    reference: list[float]
    worst: list[float]
    radius_mw: float
    shed_mw: list[float]
    expected_shed_mw: float
    opened: NotRequired[list[list[str]]]


class LeastBudgetRecord(TypedDict):
    share: float
    served: float | None
    met: bool | None
    lower_bound: float
    upper_bound: float


class AnswerRecord(BoundsRecord):
    """A plan, and the costliest outage that it leaves."""

    hardened: list[str]
    outage: list[str]
    objective: float | None
    assumed_upper_bound: NotRequired[float]


class MapRecord(TypedDict, total=False):
    hardened_branches: list[BranchLabel]
    outage_branches: list[BranchLabel]
    hardened_buses: list[str]
    outage_buses: list[str]
    shed_by_bus_mw: dict[str, float]
    opened: list[str]


class OutcomeRecord(AnswerRecord, MapRecord):
    """What a run has in common with the plans that explain it."""

    hardening_cost: float
    shed_cost: float | None
    shed_mw: float | None
    worst_shed: WorstShedRecord
    without: NotRequired[list[str]]  # under "left_out"
    budget: NotRequired[float]  # under "budgets"


class WeakSpotRecord(BoundsRecord):
    outage: list[str]
    core: list[str]
    shed_cost: float
    shed_mw: float


class OpeningRecord(TypedDict):
    outage: list[str]
    opened: list[str]
    shed_mw: float
    unswitched_shed_mw: float


class ExplanationRecord(TypedDict, total=False):
    shed_by_bus_mw: dict[str, float]
    unhardened: OutcomeRecord
    left_out: list[OutcomeRecord]
    budgets: list[OutcomeRecord]
    runners_up: list[OutcomeRecord]
    worst_outages: list[WeakSpotRecord]
    needs_switching: list[OpeningRecord] | None


class DiscretisationRecord(TypedDict):
    objective_rise: float
    outage: list[str]


class TrialsRecord(TypedDict):
    cost: SummaryRecord
    shed_mwh: SummaryRecord
    promised: float
    held: bool
    clear: bool
    trials_asked: int


class MoneyRecord(TypedDict, total=False):
    """Only in a study with `economics`."""

    annuity: float
    annual_unserved_mwh: float | None
    annual_loss: float | None
    annual_benefit: float | None
    present_value: float | None
    benefit_cost_ratio: float | None


class PlannedRecord(OutcomeRecord, MoneyRecord, records.PlanRecord):
    """What the plan stage stores."""

    outages: int
    shed_mwh: float | None
    blocks: list[BlockRecord]
    worst_expected_shed: NotRequired[WorstShedRecord]
    least_budget: NotRequired[LeastBudgetRecord]


class HardeningRun(PlannedRecord, records.RunRecord):
    evaluation: dict[str, TrialsRecord]  # under "worst_outage" and "random_outages"
    explanation: NotRequired[ExplanationRecord]
    discretisation: NotRequired[DiscretisationRecord]


def answer_record(plan: "Plan", flow: "DcFlow", with_assumed_bound: bool = True) -> AnswerRecord:
    record: AnswerRecord = {
        **bounds_record(plan.certificate),
        "hardened": member_names(plan.hardened, flow),
        "outage": member_names(plan.outage, flow),
        "objective": None if plan.harm is None else plan.hardening_cost + plan.harm,
    }
    if with_assumed_bound and plan.status == "limit":
        record["assumed_upper_bound"] = plan.certificate.assumed_upper
    return rounded(record)


def member_names(members: "Members", flow: "DcFlow") -> list[str]:
    """Branches first, with shared towers as their circuits; then units and substations."""
    others = [asset.name for asset in flow.assets_in(members) if not asset.is_tower]
    return [flow.member_names[branch] for branch in _circuits(members, flow)] + others


def map_record(plan: "Plan", flow: "DcFlow") -> MapRecord:
    """Where the plan and its outage lie. Buses are given only if units or substations can fail."""
    labels = flow.grid.branches.labels
    record: MapRecord = {
        "hardened_branches": [labels[branch] for branch in _circuits(plan.hardened, flow)],
        "outage_branches": [labels[branch] for branch in _circuits(plan.outage, flow)],
    }
    if not all(asset.is_tower for asset in flow.assets):
        record |= {
            "hardened_buses": flow.bus_names_of(plan.hardened),
            "outage_buses": flow.bus_names_of(plan.outage),
        }
    return record


def _circuits(members: "Members", flow: "DcFlow") -> list[int]:
    alone = [member for member in members if member < len(flow.grid.branches)]
    return sorted(chain(alone, *(asset.branches for asset in flow.assets_in(members) if asset.is_tower)))


def budget_record(least: "LeastBudget") -> LeastBudgetRecord:
    record: LeastBudgetRecord = {
        "share": least.share,
        "served": least.served,
        "met": least.is_met,
        "lower_bound": least.budget.lower,
        "upper_bound": least.budget.stated_upper,
    }
    return rounded(record)


def budget_line(least: LeastBudgetRecord) -> str:
    low, high = f"{least['lower_bound']:,.10g}", f"{least['upper_bound']:,.10g}"
    asked = f"{_percent(least['share'])} of the load served"
    if low != high or least["met"] is None or least["served"] is None:
        if least["met"] is False:
            return f"no plan keeps {asked}; stopped before the most that can be was known"
        return f"stopped early; keeping {asked} takes from {low} to {high}, if any plan does"
    if least["met"]:
        return f"{high} keeps {asked} (at worst {_percent(least['served'])})"
    return f"no plan keeps {asked}; the most is {_percent(least['served'])}, for {high}"


def _percent(share: float) -> str:
    """Rounded down, so that a little shed never shows as 100%."""
    return f"{math.floor(share * 1e6 + 1e-3) / 1e4:g}%"
