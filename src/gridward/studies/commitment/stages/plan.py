"""The robust schedule for each budget, and beside it the deterministic ones with and without reserves."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial

import numpy as np

from gridward.io.stored import write_json
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.report.answers import Record
from gridward.report.progress import LiveBounds, say
from gridward.report.records import rounded
from gridward.solve.clock import Clock, Stopped
from gridward.studies.commitment.inputs.instance import Instance
from gridward.studies.commitment.model.build import day_problem
from gridward.studies.commitment.model.day import Day
from gridward.studies.commitment.model.problem import Problem
from gridward.studies.commitment.report.words import status_words
from gridward.studies.commitment.solution import Solution, commit, unsolved
from gridward.studies.harden.solver import Progress

_NOISE_MW = 1e-6
_Question = tuple[tuple[int, ...], tuple[float, ...] | None]  # the budget and the reserve, by hour


def run(jobs: Jobs, job: Job) -> None:
    clock, live = jobs.clock, LiveBounds(every_s=5.0)
    instance = Instance.read(jobs, *job.needs)
    asked = {one: _question(jobs, instance, one) for one in job.questions}
    # The deterministic ones are the quickest, so they go first and leave their spare time to the others.
    questions = sorted(dict.fromkeys(asked.values()), key=lambda question: sum(question[0]))
    problems: dict[tuple[float, ...] | None, Problem] = {}
    records: dict[_Question, Record] = {}

    def show(label: str, lower: float, upper: float) -> None:
        if np.isfinite(upper):
            live.show(Progress(lower, upper), f"plan: {label}: ")

    def solve(budget: tuple[int, ...], reserve: tuple[float, ...] | None, share: Clock, label: str) -> Record:
        day, uncertainty = instance.day, instance.uncertainty.with_budget(list(budget))
        if reserve is not None:
            with suppress(Stopped):
                problems[reserve] = day_problem(day, reserve_mw=np.array(reserve), clock=share.overtime())
        if (problem := problems.get(reserve)) is None:
            return _record(day, unsolved(day, uncertainty, sum(reserve or ())), None, budget, reserve)
        found = commit(problem, uncertainty, job.settings.solver.gap, share, partial(show, label))
        return _record(day, found, _worst_day(problem, found), budget, reserve)

    # The robust schedules' model is built first, so that a comparison cannot use up the time for it.
    with suppress(Stopped):
        problems[None] = day_problem(instance.day, clock=clock.overtime())
    for place, question in enumerate(questions):
        label = next(one.label for one in asked if asked[one] == question)
        share = clock.part(clock.remaining_s / (len(questions) - place))
        records[question] = record = solve(*question, share, label)
        live.clear()
        say(f"plan: {label}: {len(record['committed']):,} units run; {status_words(record)}")
        if clock.interrupted:
            raise KeyboardInterrupt  # not stored, or the next run would take it as its answer
    write_json(jobs.path(job), {"plans": {one.question: records[asked[one]] for one in asked}})


def _question(jobs: Jobs, instance: Instance, run: Run) -> _Question:
    settings = run.point.settings
    uncertainty = instance.within(
        settings.uncertainty.budget if run.method == "robust" else 0, jobs.study.file
    )
    reserve = tuple(instance.reserve_mw(settings.reserves).tolist()) if run.method == "reserves" else None
    return tuple(uncertainty.budget.tolist()), reserve


def _record(
    day: Day,
    found: Solution,
    worst: Record | None,
    budget: tuple[int, ...],
    reserve: tuple[float, ...] | None,
) -> Record:
    names, commitment_cost = [unit.name for unit in day.units], day.commitment_cost(found.on)
    record = {
        "status": found.status,
        "objective": found.worst and found.worst.cost,
        "lower_bound": found.lower_bound,
        "upper_bound": found.upper_bound,
        "seconds": round(found.seconds, 3),
        "budget": budget[0] if len(set(budget)) == 1 else budget,
        "reserve_mw": reserve,
        "committed": [name for name, hours in zip(names, found.on.T, strict=True) if hours.any()],
        "schedule": dict(zip(names, found.on.T.astype(int).tolist(), strict=True)),
        "starts": int(day.switches(found.on)[0].sum()),
        "unit_hours": int(found.on.sum()),
        "commitment_cost": commitment_cost,
        "dispatch_cost": found.worst and found.worst.cost - commitment_cost,
        **{
            f"{key}_mwh": worst and sum(worst[f"{key}_mw"])
            for key in ("shortfall", "surplus", "missing_reserve")
        },
        "worst_day": worst,
        "iterations": list(map(asdict, found.steps)),
    }
    return rounded(record)


def _worst_day(problem: Problem, found: Solution) -> Record | None:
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
        **{
            f"{group}_mw": given.by_hour(group, values).sum(axis=1).tolist()
            for group in ("shortfall", "surplus", "spill", "missing_reserve")
        },
        "errors_mw": {
            one.name: mw for one, mw in zip(day.sources, errors_mw.T.tolist(), strict=True) if any(mw)
        },
        "output_mw": {unit.name: mw for unit, mw in zip(day.units, output_mw.T.tolist(), strict=True)},
        "shortfall_by_bus_mwh": {
            bus: mwh for bus, mwh in zip(day.grid.buses.names, short_mwh, strict=True) if mwh
        },
        "full_branches": [day.grid.branches.labels[branch] for branch in sorted(full)],
    }
