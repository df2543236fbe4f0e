"""Each criterion's plan, its worst scenarios, and every plan's cost and regret in those."""

from pathlib import Path
from typing import Any

import numpy as np

from gridward.grid.model import Grid
from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.stages.plan import Planned
from gridward.report.answers import amount, branch_list
from gridward.report.progress import ShowBounds
from gridward.report.records import bounds_record, rounded, step_records
from gridward.solve.bounds import Bounds, Plan
from gridward.solve.generation import Proposal, Worst
from gridward.solve.status import Certificate
from gridward.studies import expansion
from gridward.studies.expansion import Criterion, Proving
from gridward.studies.expansion.inputs import Model, staged, static
from gridward.studies.expansion.result import ExpansionPlan, LineRecord, ScenarioRecord, WorstCase
from gridward.studies.expansion.solver import Expansion

_ROBUST: tuple[Criterion, ...] = ("cost", "regret")
_RIVALS_KEPT = 20


def model_of(jobs: Jobs, job: Job) -> Model:
    return model_for(jobs.study.file, job.settings, grid_from_json(read_json(jobs.path(job.needs[0]))))


def model_for(file: Path, settings: Any, grid: Grid) -> Model:
    return (staged if settings.study == "expansion-staged" else static).model(file, settings, grid)


def solve(jobs: Jobs, job: Job, show: ShowBounds) -> Planned:
    solver, methods, model = job.settings.solver, job.settings.methods, model_of(jobs, job)
    proving: Proving = "never" if solver.prove == "never" else "always" if solver.prove else "if cheap"
    study, money = Expansion(model.problem, jobs.clock, solver.gap, proving), model.problem.discounted_hours
    answers = expansion.solve(study, methods, lambda name, low, high: show(name, low * money, high * money))
    schedules = {method: answers[method][0] for method in methods}
    worsts = {
        method: {name: study.subproblem(name).worst(plan) for name in _ROBUST if name in methods}
        for method, plan in schedules.items()
    }
    found = [np.asarray(worst.scenario) for of_plan in worsts.values() for worst in of_plan.values()]
    distinct = {scenario.tobytes(): scenario for scenario in (study.expected, *found)}.values()
    shown = [(scenario, study.best.solve(scenario)) for scenario in distinct]
    plans = {}
    for method, plan in schedules.items():
        scenarios = [_scenario(study, model, plan, place, *one) for place, one in enumerate(shown)]
        plans[method] = _record(study, model, method, *answers[method], worsts[method], scenarios)
    for_evaluation = {
        "schedules": {asked.question: schedules[asked.method] for asked in job.questions},
        "rivals": list(study.best.plans)[-_RIVALS_KEPT:],
    }
    notes = [*model.notes, *_notes(study, methods)]
    remark = f", from a pool of {len(study.cost.pool):,} futures"
    return Planned({asked: plans[asked.method] for asked in job.questions}, notes, for_evaluation, remark)


def in_brief(plan: ExpansionPlan) -> str:
    bounds = f"bounds {amount(plan['lower_bound'])} to {amount(plan['upper_bound'])}"
    return f"build {branch_list(plan['built'])}; {plan['status']}, {bounds}"


def _notes(study: Expansion, methods: list[Criterion]) -> list[str]:
    notes = [
        f"a solve failed ({failure}), so some bounds may be looser than solver.gap asks; those shown hold. "
        "A lower load.shed_price may help"
        for failure in study.recourse.failures
    ]
    if "regret" in methods:
        notes.append(
            "for a regret, solver.gap is a share of the regret itself. Release 0.1 took it as a share of the cost, "
            "and so could call a regret optimal with bounds several per cent apart"
        )
    return notes


def _scenario(
    study: Expansion, model: Model, plan: Plan, place: int, scenario: np.ndarray, best: Proposal
) -> ScenarioRecord:
    money = model.problem.discounted_hours
    return {
        "name": f"F{place}" if place else "expected",
        **model.describe(scenario),
        "best_cost": best.value * money,
        "best_cost_lower_bound": best.bound * money,
        "best_status": Certificate(best.bound, best.value, study.cost_gap).status,
        "best_built": [line["name"] for line in _lines(model, best.plan)],
        "cost": study.recourse.cost(plan, scenario) * money,
        "regret": study.regret.regret(plan, scenario) * money,
        "shed_mwh": study.recourse.shed_mwh(plan, scenario),
    }


def _record(
    study: Expansion,
    model: Model,
    method: Criterion,
    plan: Plan,
    bounds: Bounds,
    worsts: dict[Criterion, Worst[np.ndarray]],
    scenarios: list[ScenarioRecord],
) -> ExpansionPlan:
    """`scenarios` begins with the expected one."""
    money, lines, expected = model.problem.discounted_hours, _lines(model, plan), scenarios[0]["cost"]
    own, cases = Certificate(expected, expected), dict[Criterion, WorstCase]()
    for name, worst in worsts.items():
        values = {one["name"]: one["regret"] if name == "regret" else one["cost"] for one in scenarios}
        where = max(values, key=lambda scenario: round(values[scenario] / money, 7))
        gap = study.gap_of(name).scaled(money)
        certificate = Certificate.of_worst_case(values[where], worst.bound * money, gap)
        cases[name] = {**bounds_record(certificate), "future": where}
        own = certificate if name == method else own
    least = Certificate(bounds.lower * money, own.upper, study.gap_of(method).scaled(money))
    record: ExpansionPlan = {
        **bounds_record(least),
        "objective": max(own.lower, least.lower),  # each is a lower bound on this plan's worst case
        "seconds": round(bounds.seconds, 3),
        "built": [line["name"] for line in lines],
        "lines": lines,
        "investment": model.problem.investment(plan) * money,
        "expected_cost": expected,
        "worst_cost": cases["cost"],
        "futures": scenarios,
        "iterations": step_records(bounds.steps, money),
    }
    if "regret" in cases:
        record["worst_regret"] = cases["regret"]
    return rounded(record)


def _lines(model: Model, plan: Plan) -> list[LineRecord]:
    problem, lines = model.problem, model.problem.flow.candidates
    return [
        {
            "name": lines.names[line],
            "from_bus": lines.labels[line][0],
            "to_bus": lines.labels[line][1],
            "circuit": lines.labels[line][2],
            "period": period + 1,
            "year": model.first_years[period],
            "rating_mw": float(lines.rating_mw[line]),
            "cost": float(problem.line_cost[line, 0] * problem.discounted_hours),
            "discounted_cost": float(problem.line_cost[line, period] * problem.discounted_hours),
        }
        for period, line in sorted(zip(plan, range(len(plan)), strict=True))
        if period < problem.periods
    ]
