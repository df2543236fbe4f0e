"""The plan, and beside it the robust, stochastic and unhardened ones, all from one pool."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gridward.interdiction.generation import Instance, Limits, Plan
from gridward.interdiction.recourse import Recourse
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.pipeline.stages.plan import Planned
from gridward.report.answers import branch_list, status_line
from gridward.report.progress import ShowBounds
from gridward.report.records import rounded, step_records
from gridward.solve.clock import Clock
from gridward.studies import harden
from gridward.studies.harden import result
from gridward.studies.harden.heuristics import greedy_plan, worst_attack_plan
from gridward.studies.harden.inputs.instances import OWN_RADIUS_MW, Instances
from gridward.studies.harden.least_budget import least_budget
from gridward.studies.harden.result import SAME_MW, AnswerRecord, BlockRecord, PlannedRecord, WorstShedRecord
from gridward.studies.harden.stages.money import money_record
from gridward.studies.harden.stages.worst_shed import WorstSheds
from gridward.uncertainty.ambiguity import WassersteinBall

_CORRECTED = (
    "the worst shed is the most that any outage forces at the peak; earlier releases led with the shed of the "
    'costliest outage in the highest load block, which is less here, and which "shed_mw" still holds'
)
_UNDISPATCHED = (
    "the time limit left some outages without a dispatch of their own: their MW are their cost at the dearest price, "
    "which is too few where prices differ, and what the operator opens is not shown"
)


def solve(jobs: Jobs, job: Job, show: ShowBounds) -> Planned:
    inputs = Instances(jobs, job)
    instances = {run: inputs.of(run, partial(show, run.label)) for run in job.questions}
    plans, notes = _plans(instances, inputs.limits), inputs.setup.notes
    budgets = {
        run: least_budget(instance, run.point.settings.hardening.serve, inputs.limits)
        for run, instance in instances.items()
        if run.method == "least_budget"
    }
    plans |= {run: least.plan for run, least in budgets.items()}
    solved = {run: (instance, plans[run]) for run, instance in instances.items()}
    calm = WorstSheds(inputs).of(list(solved.values()), inputs.limits)
    leading = list(filter(_is_in_headline, solved))
    expected = WorstSheds(inputs, is_expected=True).of([solved[run] for run in leading], inputs.limits)
    if jobs.clock.interrupted:
        flows = {run: instance.recourse.costs.flow for run, instance in instances.items()}
        return Planned({run: result.answer_record(plans[run], flow) for run, flow in flows.items()})
    overtime = jobs.clock.overtime()
    records = {
        run: _record(run, *solved[run], shed, inputs.wind, overtime)
        for run, shed in zip(solved, rounded(calm), strict=True)
    }
    for run, shed in zip(leading, rounded(expected), strict=True):
        records[run]["worst_expected_shed"] = shed
    has_prices_by_bus = any(np.ptp(block.price) for block in inputs.blocks)
    if overtime.has_cut_short and (job.settings.switching.switches or has_prices_by_bus):
        notes.append(_UNDISPATCHED)
    if any((one["worst_shed"]["mw"] or 0.0) > (one["shed_mw"] or 0.0) + SAME_MW for one in records.values()):
        notes.append(_CORRECTED)
    for run, least in budgets.items():
        records[run]["least_budget"] = result.budget_record(least)
        notes.append(f"{run.label}: {result.budget_line(records[run]['least_budget'])}")
    if job.settings.economics:
        _add_money(records)
    spans = [[block.level, block.hours] for block in inputs.blocks]
    return Planned(records, notes, {"blocks": spans}, f", from a pool of {inputs.pooled:,} outages")


def in_brief(plan: AnswerRecord) -> str:
    return f"harden {branch_list(plan['hardened'])}; {status_line(plan)}"


def _plans(instances: dict[Run, Instance], limits: Limits) -> dict[Run, Plan]:
    """A heuristic needs another answer first: the worst outage with nothing hardened, or what the best plan spends."""
    first = {
        run: replace(instance, choices=replace(instance.choices, most=0))
        if run.method == "worst_attack"
        else instance
        for run, instance in instances.items()
        if run.method not in ("greedy", "least_budget")
    }
    plans = dict(zip(first, harden.solve(list(first.values()), limits), strict=True))
    heuristic = {}
    for run, instance in instances.items():
        if run.method == "worst_attack":
            heuristic[run] = instance, worst_attack_plan(instance, plans[run].outage)
        elif run.method == "greedy":
            best = next(
                plan for main, plan in plans.items() if main.method == "ambiguous" and _asks_alike(main, run)
            )
            heuristic[run] = instance, greedy_plan(instance, best.hardened)
    return plans | dict(zip(heuristic, harden.attack(list(heuristic.values()), limits), strict=True))


def _add_money(records: dict[Run, PlannedRecord]) -> None:
    unhardened = [
        (run.point.settings.threat, one) for run, one in records.items() if run.method == "unhardened"
    ]
    for run, record in records.items():
        settings = run.point.settings
        before = next(one for threat, one in unhardened if threat == settings.threat)
        has_own_wind = run.method in OWN_RADIUS_MW and settings.wind.farms
        record.update(money_record(record, None if has_own_wind else before, settings.economics))


def _is_in_headline(run: Run) -> bool:
    """Whether its worst shed is also wanted under the worst plausible wind."""
    return run.method in ("ambiguous", "unhardened") and bool(run.point.settings.wind.farms)


def _asks_alike(run: Run, other: Run) -> bool:
    keys = {"threat", "hardening"}
    return bool(run.point.settings.model_dump(include=keys) == other.point.settings.model_dump(include=keys))


def _record(
    run: Run,
    instance: Instance,
    plan: Plan,
    worst_shed: WorstShedRecord,
    wind: list[WassersteinBall],
    clock: Clock,
) -> PlannedRecord:
    recourse, flow = instance.recourse, instance.recourse.costs.flow
    stated = recourse.wind if run.method in OWN_RADIUS_MW else wind  # whose radius may exceed the diameter
    blocks = [] if plan.harm is None else _blocks(plan, recourse, stated, clock)
    shed_mwh = sum(block["hours"] * block["expected_shed_mw"] for block in blocks)
    record: PlannedRecord = {
        "outages": run.point.settings.threat.outages,
        **result.answer_record(plan, flow),
        "seconds": round(plan.seconds, 3),
        "hardening_cost": rounded(plan.hardening_cost),
        "shed_cost": rounded(plan.harm),
        "shed_mw": blocks[recourse.costs.top]["expected_shed_mw"] if blocks else None,
        "shed_mwh": rounded(shed_mwh) if blocks else None,
        **result.map_record(plan, flow),
        "iterations": rounded(step_records(plan.steps)),
        "blocks": blocks,
        "worst_shed": worst_shed,
    }
    if flow.switching:
        record["opened"] = _foremost_opening(blocks)
    return record


def _foremost_opening(blocks: list[BlockRecord]) -> list[str]:
    """What is opened in the highest block at the least wind, of the scenarios with any probability and any opening."""
    cases = [
        (-block["level"], sum(wind_mw), opened)
        for block in blocks
        for wind_mw, chance, opened in zip(
            block["scenarios_mw"], block["worst"], block["opened"], strict=True
        )
        if chance > 0 and opened
    ]
    return min(cases)[2] if cases else []


def _blocks(
    plan: Plan, recourse: Recourse, stated: Sequence[WassersteinBall], clock: Clock
) -> list[BlockRecord]:
    """All that is needed to recompute the objective."""
    blocks, flow = [], recourse.costs.flow
    for place, (block, ball) in enumerate(zip(recourse.costs.blocks, recourse.wind, strict=True)):
        cost, shed_mw, opened = recourse.by_scenario(plan.outage, place, clock)
        worst = ball.worst_distribution(cost)
        record: BlockRecord = {
            "level": block.level,
            "hours": block.hours,
            "scenarios_mw": ball.scenarios_mw.tolist(),
            "reference": ball.reference.tolist(),
            "worst": worst.tolist(),
            "radius_mw": stated[place].radius_mw,
            "shed_mw": rounded(shed_mw.tolist()),
            "expected_shed_mw": rounded(float(worst @ shed_mw)),
        }
        if flow.switching:
            record["opened"] = [[flow.member_names[branch] for branch in branches] for branches in opened]
        blocks.append(record)
    return blocks
