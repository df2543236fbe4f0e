"""The figures a year of a plan and of its projects. Plan 0 is the network as it is. docs/economics.md defines them."""

from typing import TypedDict

import numpy as np

from gridward.economics import Economics
from gridward.uncertainty.storms.intervals import Estimate, Yearly
from gridward.uncertainty.storms.losses import Losses

RETURN_PERIODS = (10, 50, 100)
Intervals = dict[str, list[float | None]]  # by a figure's key, its low and high end; none where it is exact


class BenefitFigures(TypedDict):
    annuity: float
    annual_benefit: float
    annual_saved_mwh: float
    present_value: float  # of the benefit
    net_present_value: float
    benefit_cost_ratio: float | None  # None for what costs nothing
    risk_reduction_per_unit_spent: float | None  # the benefit a year over the investment
    intervals: Intervals


class ReturnPeriod(Estimate):
    years: int


class PlanFigures(BenefitFigures):
    annual_unserved_mwh: float
    annual_lost_load_hours: float
    annual_loss: float  # the cost of shed and of repair
    annual_repair_cost: float
    return_periods: list[ReturnPeriod]  # of one storm's loss
    interpolation_error: float  # measured: the share of `annual_loss` by which it is too high


def plan_figures(
    losses: Losses, plan: int, cost: float, annuity: float, economics: Economics, is_history: bool
) -> PlanFigures:
    """Benefits come from differences storm by storm, in which the luck of the draw mostly cancels."""
    yearly, loss, mwh = Yearly(losses, is_history), losses.loss, losses.unserved_mwh
    benefit, saved = yearly.total(loss[:, 0] - loss[:, plan]), yearly.total(mwh[:, 0] - mwh[:, plan])
    benefits = _benefit_figures(benefit, saved, cost, annuity, economics)
    own = {
        "annual_unserved_mwh": yearly.total(mwh[:, plan]),
        "annual_lost_load_hours": yearly.total(losses.hours[:, plan]),
        "annual_loss": yearly.total(loss[:, plan]),
        "annual_repair_cost": yearly.total(losses.repair_cost[:, plan]),
    }
    annual_loss, error = own["annual_loss"]["value"], float(losses.per_year @ losses.error[:, plan])
    return {
        **benefits,
        "annual_unserved_mwh": own["annual_unserved_mwh"]["value"],
        "annual_lost_load_hours": own["annual_lost_load_hours"]["value"],
        "annual_loss": annual_loss,
        "annual_repair_cost": own["annual_repair_cost"]["value"],
        "return_periods": [
            {"years": years, **yearly.at_return_period(loss[:, plan], years)} for years in RETURN_PERIODS
        ],
        "interpolation_error": -error / annual_loss if error and annual_loss else 0.0,
        "intervals": benefits["intervals"] | _intervals(own),
    }


def project_figures(
    losses: Losses, project: int, cost: float, annuity: float, economics: Economics, is_history: bool
) -> BenefitFigures:
    """Its plan with it, against the same plan without it. So the projects' benefits need not add up to the plan's."""
    yearly = Yearly(losses, is_history)
    benefit = yearly.total(losses.project_benefit[:, project], losses.project_variance[:, project])
    return _benefit_figures(benefit, yearly.total(losses.project_mwh[:, project]), cost, annuity, economics)


def exceedance(losses: Losses, plan: int) -> tuple[np.ndarray, np.ndarray]:
    """The storms' losses, largest first, and how often a year each is reached."""
    loss = losses.loss[:, plan]
    order = np.argsort(-loss)
    order = order[(loss[order] > 0) & (losses.per_year[order] > 0)]
    return loss[order], losses.per_year[order].cumsum()


def _benefit_figures(
    benefit: Estimate, saved_mwh: Estimate, cost: float, annuity: float, economics: Economics
) -> BenefitFigures:
    def scaled(factor: float, less: float = 0.0) -> Estimate:
        high = None if benefit["high"] is None else (benefit["high"] - less) * factor
        return Estimate(
            value=(benefit["value"] - less) * factor, low=(benefit["low"] - less) * factor, high=high
        )

    factor = economics.present_value(1.0)
    found = {"annual_benefit": benefit, "annual_saved_mwh": saved_mwh}
    found |= {"present_value": scaled(factor), "net_present_value": scaled(factor, annuity)}
    if is_paid := annuity > 0 and cost > 0:
        found |= {
            "benefit_cost_ratio": scaled(1 / annuity),
            "risk_reduction_per_unit_spent": scaled(1 / cost),
        }
    return {
        "annuity": annuity,
        "annual_benefit": benefit["value"],
        "annual_saved_mwh": saved_mwh["value"],
        "present_value": found["present_value"]["value"],
        "net_present_value": found["net_present_value"]["value"],
        "benefit_cost_ratio": found["benefit_cost_ratio"]["value"] if is_paid else None,
        "risk_reduction_per_unit_spent": found["risk_reduction_per_unit_spent"]["value"] if is_paid else None,
        "intervals": _intervals(found),
    }


def _intervals(estimates: dict[str, Estimate]) -> Intervals:
    return {key: [one["low"], one["high"]] for key, one in estimates.items() if one["low"] != one["high"]}
