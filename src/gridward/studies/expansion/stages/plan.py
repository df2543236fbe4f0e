"""Each criterion's plan, its worst futures, and what every plan costs and regrets in those."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gridward.grid.model import Grid
from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.answers import Record, amount, branch_list
from gridward.report.progress import LiveBounds, say
from gridward.report.records import bounds_record, rounded
from gridward.solve.generation import Plan, Worst
from gridward.solve.status import Certificate
from gridward.studies.expansion.cost import Proving
from gridward.studies.expansion.inputs import Model, staged, static
from gridward.studies.expansion.solver import Answer, Criterion, Expansion
from gridward.studies.harden.solver import Progress

_Judged = dict[Criterion, Worst[np.ndarray]]
_ROBUST: tuple[Criterion, ...] = ("cost", "regret")
_RIVALS_KEPT = 20


def model_of(jobs: Jobs, job: Job) -> Model:
    return model_for(jobs.study.file, job.settings, grid_from_json(read_json(jobs.path(job.needs[0]))))


def model_for(file: Path, settings: Any, grid: Grid) -> Model:
    return (staged if settings.study == "expansion-staged" else static).model(file, settings, grid)


def run(jobs: Jobs, job: Job) -> None:
    solver, model = job.settings.solver, model_of(jobs, job)
    clock, live, money = jobs.clock, LiveBounds(every_s=5.0), model.problem.discounted_hours
    proving: Proving = "never" if solver.prove == "never" else "always" if solver.prove else "if cheap"
    methods: list[Criterion] = job.settings.methods
    criteria = [name for name in _ROBUST if name in methods]

    def show(label: str, lower: float, upper: float) -> None:
        live.show(Progress(lower * money, upper * money), f"plan: {label}: ")

    study = Expansion(model.problem, clock, solver.gap, proving)
    answers = study.solve_all(methods, show)
    judged = {
        method: {name: study.worst(name, answers[method].plan) for name in criteria} for method in methods
    }
    futures = _futures(study, model, judged)
    plans: dict[str, Record] = {
        method: _record(study, model, method, answers[method], judged[method], futures) for method in methods
    }
    live.clear()
    if clock.interrupted:
        for method, plan in plans.items():  # not stored: the next run must not take these as its answer
            bounds = f"bounds {amount(plan['lower_bound'])} to {amount(plan['upper_bound'])}"
            say(f"plan: {method}: build {branch_list(plan['built'])}; {plan['status']}, {bounds}")
        raise KeyboardInterrupt
    schedules: dict[str, Plan] = {method: answer.plan for method, answer in answers.items()}
    stored = {
        "plans": {asked.question: plans[asked.method] for asked in job.questions},
        "schedules": {asked.question: schedules[asked.method] for asked in job.questions},
        "rivals": list(study.best.plans)[-_RIVALS_KEPT:],
        "notes": list(dict.fromkeys([*model.notes, *_notes(study, methods)])),
    }
    write_json(jobs.path(job), stored)
    say(
        f"plan: {len(plans)} solved in {clock.seconds:.1f} s, from a pool of {len(study.cost.pool):,} futures"
    )


def _notes(study: Expansion, methods: list[Criterion]) -> list[str]:
    notes = [
        f"a solve failed ({failure}), so some bounds may be looser than solver.gap asks; those shown hold. "
        "A lower load.shed_price may help"
        for failure in study.operator.failures
    ]
    if "regret" in methods:
        notes.append(
            "for a regret, solver.gap is a share of the regret itself. Release 0.1 took it as a share of the cost, "
            "and so could call a regret optimal with bounds several per cent apart"
        )
    return notes


def _futures(
    study: Expansion, model: Model, judged: dict[Criterion, _Judged]
) -> list[tuple[np.ndarray, Record]]:
    """The expected future and each that hurts a plan most, once each, with the best plan for it."""
    found = {study.expected.tobytes(): study.expected}
    for worst in (worst for by_criterion in judged.values() for worst in by_criterion.values()):
        found.setdefault(np.asarray(worst.scenario).tobytes(), np.asarray(worst.scenario))
    futures, money = [], model.problem.discounted_hours
    for place, future in enumerate(found.values()):
        best = study.best.solve(future)
        record = {
            "name": f"F{place}" if place else "expected",
            **model.describe(future),
            "best_cost": best.value * money,
            "best_cost_lower_bound": best.bound * money,
            "best_status": Certificate(best.bound, best.value, study.cost_gap).status,
            "best_built": [line["name"] for line in _lines(model, best.plan)],
        }
        futures.append((future, record))
    return futures


def _record(
    study: Expansion,
    model: Model,
    method: Criterion,
    answer: Answer,
    judged: _Judged,
    futures: list[tuple[np.ndarray, Record]],
) -> Record:
    problem, plan, operator = model.problem, answer.plan, study.operator
    money, lines = problem.discounted_hours, _lines(model, plan)
    shown = {}
    for future, record in futures:
        cost = operator.cost(plan, future)
        figures = {"cost": cost * money, "regret": study.regret.regret(plan, future) * money}
        shown[future.tobytes()] = record | figures | {"shed_mwh": operator.shed_mwh(plan, future)}
    worsts: dict[str, Record] = {}
    expected = next(iter(shown.values()))["cost"]
    own = Certificate(expected, expected)
    for name, worst in judged.items():
        where = max(shown.values(), key=lambda future: round(future[name] / money, 7))
        gap = study.gap_of(name).scaled(money)
        certificate = Certificate.of_worst_case(where[name], worst.bound * money, gap)
        worsts[f"worst_{name}"] = bounds_record(certificate) | {"future": where["name"]}
        own = certificate if name == method else own
    least = Certificate(answer.bounds.lower * money, own.upper, study.gap_of(method).scaled(money))
    in_money = partial(_in_money, money=money)
    return rounded(
        {
            **bounds_record(least),
            "objective": max(own.lower, least.lower),  # each is a lower bound on this plan's worst case
            "seconds": round(answer.bounds.seconds, 3),
            "built": [line["name"] for line in lines],
            "lines": lines,
            "investment": problem.investment(plan) * money,
            "expected_cost": expected,
            **worsts,
            "futures": list(shown.values()),
            "iterations": [in_money(asdict(step)) for step in answer.bounds.steps],
        }
    )


def _in_money(step: Record, money: float) -> Record:
    return step | {key: step[key] * money for key in ("lower_bound", "upper_bound")}


def _lines(model: Model, plan: Plan) -> list[Record]:
    problem, lines = model.problem, model.problem.flow.candidates
    return [
        {
            "name": lines.names[line],
            **dict(zip(("from_bus", "to_bus", "circuit"), lines.labels[line], strict=True)),
            "period": period + 1,
            "year": model.first_years[period],
            "rating_mw": float(lines.rating_mw[line]),
            "cost": float(problem.line_cost[line, 0] * problem.discounted_hours),
            "discounted_cost": float(problem.line_cost[line, period] * problem.discounted_hours),
        }
        for period, line in sorted(zip(plan, range(len(plan)), strict=True))
        if period < problem.periods
    ]
