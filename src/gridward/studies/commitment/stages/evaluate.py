"""Each schedule on fresh days: held-out errors where they are recorded, and drawn ones where they are stated."""

from contextlib import suppress

import numpy as np

from gridward.io.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import LiveTrials, say
from gridward.report.records import rounded, summary_record
from gridward.solve.clock import Stopped
from gridward.studies.commitment.inputs.instance import Instance
from gridward.studies.commitment.model.build import day_problem
from gridward.studies.commitment.model.dispatch import RecourseLp
from gridward.studies.commitment.model.lines import Limit
from gridward.studies.commitment.result import Evaluation, ScheduleRecord, WorstFound
from gridward.studies.commitment.search import AlternatingSearch
from gridward.studies.commitment.settings import FreshDaysSection
from gridward.studies.commitment.uncertainty_set import BudgetSet, without_spill
from gridward.uncertainty.statistics import summarise
from gridward.uncertainty.trials import run_trials

_NOISE_MWH = 1e-4
_SHARE_FOR_SEARCHES = 0.3  # of the time; the fresh days have the rest


def run(jobs: Jobs, job: Job) -> None:
    instance = Instance.read(jobs, *job.needs[:2])
    plans: dict[str, ScheduleRecord] = read_json(jobs.path(job.needs[2]))["plans"]
    uncertainty = instance.uncertainty_at(job.settings.uncertainty.budget, jobs.study.file)
    clock, fresh_mw = jobs.clock, fresh_days(instance, job.settings.evaluation)
    records = {
        one.question: _unevaluated(instance, uncertainty, plans[one.question], one.method, len(fresh_mw))
        for one in job.questions
    }
    done, live = np.zeros(0, dtype=int), LiveTrials()
    with suppress(Stopped):
        problem, dispatches = day_problem(instance.day, "plain", clock=clock), []
        for place, asked in enumerate(job.questions):
            clock.check()
            given = problem.given(np.array(list(plans[asked.question]["schedule"].values()), dtype=bool).T)
            dispatches.append(RecourseLp(given, clock, monitored := set[Limit]()))
            record = records[asked.question]
            record["forecast_cost"] = dispatches[-1].solve(np.zeros_like(uncertainty.rise_mw)).cost
            if asked.method != "robust":
                share = clock.part(_SHARE_FOR_SEARCHES * clock.remaining_s / (len(job.questions) - place))
                with suppress(Stopped):
                    _search(RecourseLp(given, share, monitored), uncertainty, record["worst_found"])
        done, rows = run_trials(
            len(fresh_mw), lambda batch: _dispatched(dispatches, fresh_mw[batch]), clock, live.show
        )
    live.clear()
    for place, record in enumerate(records.values() if len(done) else ()):
        _add_fresh_days(record, done, rows[:, place])
    write_json(jobs.path(job), {"evaluations": rounded(records)})
    cut = f" of the {len(fresh_mw):,}" * (len(done) < len(fresh_mw))
    say(f"evaluate: {len(records)} schedules on {len(done):,}{cut} fresh days")


def fresh_days(instance: Instance, section: FreshDaysSection) -> np.ndarray:
    """A stated range counts as two standard deviations of independent normal errors around the forecast."""
    held_out_mw, uncertainty = instance.held_out_mw[-section.samples :], instance.uncertainty
    count = len(held_out_mw) or section.samples
    draws = np.random.default_rng(section.seed).normal(size=(count, *uncertainty.rise_mw.shape))
    errors_mw = np.clip(
        draws * np.maximum(uncertainty.rise_mw, uncertainty.fall_mw) / 2, instance.least_mw, instance.most_mw
    )
    if len(held_out_mw):
        errors_mw[:, :, instance.is_recorded] = held_out_mw
    return errors_mw


def _energy(dispatch: RecourseLp, group: str, values: np.ndarray) -> float:
    mwh = float(values[dispatch.problem.columns[group]].sum())
    return mwh if mwh > _NOISE_MWH else 0.0


def _unevaluated(
    instance: Instance, uncertainty: BudgetSet, plan: ScheduleRecord, method: str, days_asked: int
) -> Evaluation:
    """What is known with no further solve. Only the robust schedule was solved against the uncertainty set."""
    own: WorstFound = {"cost": plan["objective"], "shortfall_mwh": plan["shortfall_mwh"]}
    return {
        "held_out_days": len(instance.held_out_mw),
        "covered_share": _covered_share(instance, uncertainty) if len(instance.held_out_mw) else None,
        "forecast_cost": None,
        "worst_found": own if method == "robust" else {"cost": None, "shortfall_mwh": None},
        "cost": None,
        "shortfall_mwh": None,
        "surplus_mwh": None,
        "short_days": None,
        "daily": {"day": [], "cost": [], "shortfall_mwh": []},
        "days_asked": days_asked,
    }


def _search(dispatch: RecourseLp, uncertainty: BudgetSet, found: WorstFound) -> None:
    """Puts the worst day into `found`, also when the clock stops the search."""
    search = AlternatingSearch(dispatch, uncertainty)
    try:
        search.climb_from(search.swings())
        search.climb_from(search.dips())
    finally:
        found["cost"] = search.worst.cost
        found["shortfall_mwh"] = _energy(dispatch, "shortfall", search.worst.values)


def _dispatched(dispatches: list[RecourseLp], errors_mw: np.ndarray) -> np.ndarray:
    """Cost, shortfall and surplus, by day and schedule."""
    figures = [
        [
            (one.cost, _energy(dispatch, "shortfall", one.values), _energy(dispatch, "surplus", one.values))
            for one in map(dispatch.solve, errors_mw)
        ]
        for dispatch in dispatches
    ]
    return np.swapaxes(figures, 0, 1)


def _add_fresh_days(record: Evaluation, done: np.ndarray, rows: np.ndarray) -> None:
    cost, shortfall_mwh, surplus_mwh = rows.T
    floor = min(float(cost.min()), 0.0)
    record["cost"] = summary_record(summarise(cost - floor, floor))
    record["shortfall_mwh"] = summary_record(summarise(shortfall_mwh))
    record["surplus_mwh"] = summary_record(summarise(surplus_mwh))
    record["short_days"] = int(np.count_nonzero(shortfall_mwh))
    record["daily"] = {
        "day": (done + 1).tolist(),
        "cost": cost.tolist(),
        "shortfall_mwh": shortfall_mwh.tolist(),
    }


def _covered_share(instance: Instance, uncertainty: BudgetSet) -> float:
    known = instance.is_recorded
    recorded = BudgetSet(uncertainty.rise_mw[:, known], uncertainty.fall_mw[:, known], uncertainty.budget)
    return float(recorded.contains(without_spill(instance.held_out_mw, instance.day.is_plant[known])).mean())
