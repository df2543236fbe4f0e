"""Each schedule on fresh days: held-out errors where they are recorded, and drawn ones where they are stated."""

from dataclasses import asdict

import numpy as np

from gridward.files.stored import read_json, write_json
from gridward.operation.commitment.dispatch import Dispatch
from gridward.operation.commitment.model import day_problem
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.commitment.outlook import Outlook
from gridward.pipeline.kinds.commitment.settings import FreshDaysSection
from gridward.report.answers import Record, rounded
from gridward.report.progress import say
from gridward.solve.clock import Clock
from gridward.studies.commitment.search import Search
from gridward.uncertainty.forecast_errors import without_spill
from gridward.uncertainty.net_demand import BudgetSet
from gridward.uncertainty.statistics import summarise

_NOISE_MWH = 1e-4


def run(jobs: Jobs, job: Job) -> None:
    outlook, plans = Outlook.read(jobs, *job.needs[:2]), read_json(jobs.path(job.needs[2]))["plans"]
    days = outlook.within(job.settings.uncertainty.budget, jobs.study.file)
    problem, fresh_mw = day_problem(outlook.day, "plain"), fresh_days(outlook, job.settings.evaluation)
    records = {}
    for asked in job.questions:
        plan = plans[asked.question]
        given = problem.given(np.array(list(plan["schedule"].values()), dtype=bool).T)
        dispatch = Dispatch(given, Clock(), set())
        record = _trials(dispatch, fresh_mw) | _coverage(outlook, days)
        record["forecast_cost"] = dispatch.solve(np.zeros_like(days.rise_mw)).cost
        if asked.method == "robust":
            record["worst_found"] = {"cost": plan["objective"], "shortfall_mwh": plan["shortfall_mwh"]}
        else:
            search = Search(dispatch, days)
            search.climb_from(search.swings())
            search.climb_from(search.dips())
            short_mwh = _energy(dispatch, "shortfall", search.worst.values)
            record["worst_found"] = {"cost": search.worst.cost, "shortfall_mwh": short_mwh}
        records[asked.question] = record
    write_json(jobs.path(job), {"evaluations": rounded(records)})
    say(f"evaluate: {len(records)} schedules on {len(fresh_mw):,} fresh days")


def fresh_days(outlook: Outlook, section: FreshDaysSection) -> np.ndarray:
    """A stated range counts as two standard deviations of independent normal errors around the forecast."""
    held_out_mw, days = outlook.held_out_mw[-section.samples :], outlook.days
    count = len(held_out_mw) or section.samples
    draws = np.random.default_rng(section.seed).normal(size=(count, *days.rise_mw.shape))
    errors_mw = np.clip(draws * np.maximum(days.rise_mw, days.fall_mw) / 2, outlook.least_mw, outlook.most_mw)
    if len(held_out_mw):
        errors_mw[:, :, outlook.is_recorded] = held_out_mw
    return errors_mw


def _energy(dispatch: Dispatch, group: str, values: np.ndarray) -> float:
    mwh = float(values[dispatch.problem.columns[group]].sum())
    return mwh if mwh > _NOISE_MWH else 0.0


def _trials(dispatch: Dispatch, fresh_mw: np.ndarray) -> Record:
    cost, shortfall_mwh, surplus_mwh = np.array(
        [
            (one.cost, _energy(dispatch, "shortfall", one.values), _energy(dispatch, "surplus", one.values))
            for one in map(dispatch.solve, fresh_mw)
        ]
    ).T
    floor = min(float(cost.min()), 0.0)
    return {
        "cost": asdict(summarise(cost - floor, floor)),
        "shortfall_mwh": asdict(summarise(shortfall_mwh)),
        "surplus_mwh": asdict(summarise(surplus_mwh)),
        "short_days": int(np.count_nonzero(shortfall_mwh)),
        "daily": {"cost": cost.tolist(), "shortfall_mwh": shortfall_mwh.tolist()},
    }


def _coverage(outlook: Outlook, days: BudgetSet) -> Record:
    if not len(outlook.held_out_mw):
        return {"held_out_days": 0, "covered_share": None}
    known = outlook.is_recorded
    recorded = BudgetSet(days.rise_mw[:, known], days.fall_mw[:, known], days.budget)
    is_covered = recorded.holds(without_spill(outlook.held_out_mw, outlook.day.is_plant[known]))
    return {"held_out_days": len(is_covered), "covered_share": float(is_covered.mean())}
