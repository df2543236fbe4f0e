"""The robust schedule for each budget, and beside it the deterministic ones with and without reserves."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.pipeline.stages.plan import Planned
from gridward.report.progress import ShowBounds, say
from gridward.report.records import bounds_record, rounded, step_records
from gridward.solve.clock import Stopped
from gridward.studies import commitment
from gridward.studies.commitment.inputs.instance import Instance
from gridward.studies.commitment.model.build import day_problem
from gridward.studies.commitment.model.day import Day
from gridward.studies.commitment.model.problem import Problem
from gridward.studies.commitment.report.words import in_brief
from gridward.studies.commitment.result import ScheduleRecord, WorstDay
from gridward.studies.commitment.solution import Solution, unsolved

__all__ = ["in_brief", "solve"]

_NOISE_MW = 1e-6


class _Question(NamedTuple):
    """Both by hour. Runs that ask the same are solved once."""

    budget: tuple[int, ...]
    reserve_mw: tuple[float, ...] | None


def solve(jobs: Jobs, job: Job, show: ShowBounds) -> Planned:
    clock, instance = jobs.clock, Instance.read(jobs, *job.needs)
    asked = {one: _question(jobs, instance, one) for one in job.questions}
    # The deterministic ones are the quickest, so they go first and leave their spare time to the others.
    questions = sorted(dict.fromkeys(asked.values()), key=lambda question: sum(question.budget))
    day, problems = instance.day, dict[tuple[float, ...] | None, Problem]()
    gap = job.settings.solver.gap
    records: dict[_Question, ScheduleRecord] = {}
    # The robust schedules' model is built first, so that a comparison cannot use up the time for it.
    with suppress(Stopped):
        problems[None] = day_problem(day, clock=clock.overtime())
    for place, question in enumerate(questions):
        label = next(one.label for one in asked if asked[one] == question)
        share = clock.part(clock.remaining_s / (len(questions) - place))
        uncertainty, reserve = instance.uncertainty.with_budget(list(question.budget)), question.reserve_mw
        if reserve is not None:
            with suppress(Stopped):
                problems[reserve] = day_problem(day, reserve_mw=np.array(reserve), clock=share.overtime())
        if problem := problems.get(reserve):
            found = commitment.solve(problem, uncertainty, gap, share, partial(show, label))
        else:
            found = unsolved(day, uncertainty, sum(reserve or ()))
        records[question] = _record(day, question, found, _worst_day(problem, found) if problem else None)
        if clock.interrupted:
            break
        say(f"plan: {label}: {in_brief(records[question])}")
    return Planned({one: records[question] for one, question in asked.items() if question in records})


def _question(jobs: Jobs, instance: Instance, run: Run) -> _Question:
    settings = run.point.settings
    budget = settings.uncertainty.budget if run.method == "robust" else 0
    reserve = tuple(instance.reserve_mw(settings.reserves).tolist()) if run.method == "reserves" else None
    return _Question(tuple(instance.uncertainty_at(budget, jobs.study.file).budget.tolist()), reserve)


def _record(day: Day, question: _Question, found: Solution, worst: WorstDay | None) -> ScheduleRecord:
    names, commitment_cost = [unit.name for unit in day.units], day.commitment_cost(found.on)
    record: ScheduleRecord = {
        **bounds_record(found.certificate),
        "objective": found.worst.cost if found.worst else None,
        "seconds": round(found.seconds, 3),
        "budget": question.budget[0] if len(set(question.budget)) == 1 else list(question.budget),
        "reserve_mw": list(question.reserve_mw) if question.reserve_mw else None,
        "committed": [name for name, hours in zip(names, found.on.T, strict=True) if hours.any()],
        "schedule": dict(zip(names, found.on.T.astype(int).tolist(), strict=True)),
        "starts": int(day.switches(found.on)[0].sum()),
        "unit_hours": int(found.on.sum()),
        "commitment_cost": commitment_cost,
        "dispatch_cost": found.worst.cost - commitment_cost if found.worst else None,
        "shortfall_mwh": sum(worst["shortfall_mw"]) if worst else None,
        "surplus_mwh": sum(worst["surplus_mw"]) if worst else None,
        "missing_reserve_mwh": sum(worst["missing_reserve_mw"]) if worst else None,
        "worst_day": worst,
        "iterations": step_records(found.steps),
    }
    return rounded(record)


def _worst_day(problem: Problem, found: Solution) -> WorstDay | None:
    if found.worst is None:
        return None
    day, given = problem.day, problem.given(found.on)
    errors_mw, values = found.worst.errors_mw, found.worst.values.copy()
    values[np.abs(values) < _NOISE_MW] = 0.0
    output_mw = found.on * [unit.min_mw for unit in day.units] + given.by_hour("above", values)
    forecast_mw = day.load_mw.sum(axis=1) - day.plant_most_mw.sum(axis=1)
    full = {given.lines.branches[line] for _, line in given.lines.loaded(given.injections_mw(values), 0.9999)}
    short_mwh = given.by_hour("shortfall", values).sum(axis=0).tolist()
    return {
        "forecast_net_demand_mw": forecast_mw.tolist(),
        "net_demand_mw": (forecast_mw + errors_mw.sum(axis=1)).tolist(),
        "committed_mw": (found.on @ [unit.max_mw for unit in day.units]).tolist(),
        "shortfall_mw": given.by_hour("shortfall", values).sum(axis=1).tolist(),
        "surplus_mw": given.by_hour("surplus", values).sum(axis=1).tolist(),
        "spill_mw": given.by_hour("spill", values).sum(axis=1).tolist(),
        "missing_reserve_mw": given.by_hour("missing_reserve", values).sum(axis=1).tolist(),
        "errors_mw": {
            one.name: mw for one, mw in zip(day.sources, errors_mw.T.tolist(), strict=True) if any(mw)
        },
        "output_mw": {unit.name: mw for unit, mw in zip(day.units, output_mw.T.tolist(), strict=True)},
        "shortfall_by_bus_mwh": {
            bus: mwh for bus, mwh in zip(day.grid.buses.names, short_mwh, strict=True) if mwh
        },
        "full_branches": [day.grid.branches.labels[branch] for branch in sorted(full)],
    }
