"""The simulation's parts joined into figures a year, for each plan and its projects."""

from typing import cast

import numpy as np

from gridward.economics import order_of_work
from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import say
from gridward.report.records import rounded
from gridward.report.trials import how_many
from gridward.studies.storm.result import (
    AnnualFigures,
    EventLoss,
    ProjectRecord,
    RestorationCurve,
    StormEvaluation,
    StormPlanRecord,
)
from gridward.studies.storm.settings import Settings
from gridward.studies.storm.stages.layout import Layout
from gridward.uncertainty.storms.annual import exceedance, plan_figures, project_figures
from gridward.uncertainty.storms.losses import Losses

RESTORED_YEARS = 50  # the return period of the storm whose restoration is kept
_MOST_POINTS, _MOST_EVENTS = 80, 30


def run(jobs: Jobs, job: Job) -> None:
    planned = read_json(jobs.path(job.needed("plan")[0]))
    buses = grid_from_json(read_json(jobs.path(job.needed("network")[0]))).buses.names
    losses = Losses.join([Losses.load(jobs.path(part)) for part in job.needed("simulate")])
    layout, settings = Layout(job, planned["bought"]), job.settings
    done = int(losses.done.sum()) * losses.is_usable
    counts = StormEvaluation(storms_done=done, storms_asked=len(losses.done), is_exact=losses.is_exact)
    figures, evaluations = {}, {}
    for question, column in layout.column.items():
        plan, evaluation = planned["plans"][question], counts.copy()
        if losses.is_usable:
            annual = _annual(losses, column, plan, settings, evaluation)
            _add_details(evaluation, losses, column, planned["events"], buses)
            projects = _projects(losses, layout.project_columns(question), plan, settings)
            figures[question] = {**annual, "projects": projects}
        else:
            figures[question] = dict.fromkeys(AnnualFigures.__annotations__) | {
                "return_periods": [],
                "intervals": {},
            }
        evaluations[question] = evaluation
    write_json(jobs.path(job), rounded({"plans": figures, "evaluations": evaluations}))
    say(f"evaluate: {len(figures)} plans on {how_many(done, len(losses.done))} storms")


def _annual(
    losses: Losses, column: int, plan: StormPlanRecord, settings: Settings, evaluation: StormEvaluation
) -> AnnualFigures:
    cost, terms = plan["hardening_cost"], settings.economics.terms
    found = plan_figures(losses, column, cost, plan["annuity"], terms, bool(settings.hazard.tracks))
    evaluation["interpolation_error"] = found["interpolation_error"]
    return cast(
        AnnualFigures, {key: value for key, value in found.items() if key in AnnualFigures.__annotations__}
    )


def _projects(
    losses: Losses, columns: list[int], plan: StormPlanRecord, settings: Settings
) -> list[ProjectRecord]:
    """With their figures and in the order of work, if they were valued."""
    if not columns:
        return plan["projects"]
    projects, terms, is_history = plan["projects"], settings.economics.terms, bool(settings.hazard.tracks)
    for one, column in zip(projects, columns, strict=True):
        one["figures"] = project_figures(losses, column, one["cost"], one["annuity"], terms, is_history)
    budgets = settings.hardening.budget_by_year or []
    costs, benefits = (
        [one["cost"] for one in projects],
        [one["figures"]["annual_benefit"] for one in projects],
    )
    forced = [place for place, one in enumerate(projects) if one["is_forced"]]
    order = order_of_work(costs, benefits, budgets, forced)
    if budgets:
        for place, year in order:
            projects[place]["year"] = year
    return [projects[place] for place, _ in order]


def _add_details(
    evaluation: StormEvaluation, losses: Losses, column: int, events: list[str], buses: tuple[str, ...]
) -> None:
    evaluation["unhardened_annual_loss"] = float(losses.per_year @ losses.loss[:, 0])
    loss, per_year = exceedance(losses, column)
    kept = np.arange(len(loss))
    if len(loss) > _MOST_POINTS:  # evenly in the logarithm of the return period
        rates = np.geomspace(per_year[0], per_year[-1], _MOST_POINTS)
        kept = np.unique(np.minimum(np.searchsorted(per_year, rates), len(loss) - 1))
    evaluation["exceedance"] = list(zip(loss[kept].tolist(), per_year[kept].tolist(), strict=True))
    evaluation["events"] = _costliest_events(losses, column, events)
    by_bus = zip(buses, losses.annual_by_bus_mwh[column].tolist(), strict=True)
    evaluation["annual_unserved_mwh_by_bus"] = {bus: mwh for bus, mwh in by_bus if mwh > 1e-6}
    if curve := _restoration(losses, column, events):
        evaluation["restoration"] = curve


def _costliest_events(losses: Losses, column: int, events: list[str]) -> list[EventLoss]:
    before, after = (np.bincount(losses.event, losses.per_year * losses.loss[:, one]) for one in (0, column))
    return [
        {"event": events[event], "unhardened_annual_loss": before[event], "annual_loss": after[event]}
        for event in np.argsort(-before, kind="stable")[:_MOST_EVENTS]
        if before[event] > 0
    ]


def _restoration(losses: Losses, column: int, events: list[str]) -> RestorationCurve | None:
    """In the storm whose unserved energy, with no hardening, is nearest to the one-in-50-year amount."""
    mwh = losses.unserved_mwh[:, 0]
    order = np.argsort(-mwh, kind="stable")
    order = order[(mwh[order] > 0) & (losses.per_year[order] > 0)]
    if not len(order):
        return None
    place = int(np.searchsorted(losses.per_year[order].cumsum(), 1 / RESTORED_YEARS))
    storm = int(order[min(place, len(order) - 1)])
    hours, shed_mw = losses.curve(column, storm)
    return {"event": events[losses.event[storm]], "hours": hours.tolist(), "shed_mw": shed_mw.tolist()}
