"""The plan, and beside it the robust, stochastic and unhardened ones, all from one pool."""

from dataclasses import asdict, replace
from functools import partial

import numpy as np

from gridward.io.stored import write_json
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.report import answers
from gridward.report.answers import Record, branch_list, members_record, plan_record, status_line
from gridward.report.progress import LiveBounds, say
from gridward.report.records import rounded
from gridward.solve.clock import Clock
from gridward.studies.harden.fixed_plan import judge
from gridward.studies.harden.generation import Instance, Limits, Plan, harden
from gridward.studies.harden.heuristics import greedy_plan, worst_attack_plan
from gridward.studies.harden.inputs.instances import OWN_RADIUS_MW, Instances
from gridward.studies.harden.least_budget import least_budget
from gridward.studies.harden.recourse import Recourse, ShedCosts
from gridward.studies.harden.report.words import SAME_MW
from gridward.uncertainty.ambiguity import Ambiguity

_CORRECTED = (
    "the worst shed is the most that any outage forces at the peak; earlier releases led with the shed of the "
    'costliest outage in the highest load block, which is less here, and which "shed_mw" still holds'
)
_UNDISPATCHED = (
    "the time limit left some outages without a dispatch of their own: their MW are their cost at the dearest price, "
    "which is too few where prices differ, and what the operator opens is not shown"
)


def run(jobs: Jobs, job: Job) -> None:
    clock, live = jobs.clock, LiveBounds(every_s=5.0)
    inputs = Instances(jobs, job, clock)
    instances = {
        run: inputs.of(run, partial(live.show, label=f"plan: {run.label}: ")) for run in job.questions
    }
    plans = _plans(instances, inputs.limits)
    budgets = {
        run: least_budget(instance, run.point.settings.hardening.serve, inputs.limits)
        for run, instance in instances.items()
        if run.method == "least_budget"
    }
    plans |= {run: least.plan for run, least in budgets.items()}
    worst_sheds = _worst_sheds(inputs, instances, plans)
    live.clear()
    if clock.interrupted:
        # Not stored: the next run must go on from the pool instead of taking these as its answer.
        for asked, instance in instances.items():
            record = plan_record(
                plans[asked], inputs.setup.grid, instance.attacker.recourse.costs.flow.assets
            )
            say(f"plan: {asked.label}: harden {branch_list(record['hardened'])}; {status_line(record)}")
        raise KeyboardInterrupt
    overtime = clock.overtime()
    records = {
        asked.question: {"outages": asked.point.settings.threat.outages}
        | _record(plans[asked], instance.attacker.recourse, inputs.wind, asked.method, overtime)
        | rounded(worst_sheds[asked])
        for asked, instance in instances.items()
    }
    if overtime.has_cut_short and (
        job.settings.switching.switches or any(np.ptp(block.price) for block in inputs.blocks)
    ):
        inputs.setup.notes.append(_UNDISPATCHED)
    if any((one["worst_shed"]["mw"] or 0.0) > (one["shed_mw"] or 0.0) + SAME_MW for one in records.values()):
        inputs.setup.notes.append(_CORRECTED)
    for asked, least in budgets.items():
        records[asked.question]["least_budget"] = answers.budget_record(least)
        inputs.setup.notes.append(f"{asked.label}: {answers.budget_line(answers.budget_record(least))}")
    spans, notes = (
        [[block.level, block.hours] for block in inputs.blocks],
        list(dict.fromkeys(inputs.setup.notes)),
    )
    write_json(jobs.path(job), {"plans": records, "blocks": spans, "notes": notes})
    say(f"plan: {len(plans)} solved in {clock.seconds:.1f} s, from a pool of {inputs.pooled:,} outages")


def _plans(instances: dict[Run, Instance], limits: Limits) -> dict[Run, Plan]:
    """A habit starts from another answer: the worst outage with nothing hardened, or what the best plan spends."""
    first = {
        run: replace(instance, choices=replace(instance.choices, most=0))
        if run.method == "worst_attack"
        else instance
        for run, instance in instances.items()
        if run.method not in ("greedy", "least_budget")
    }
    plans = dict(zip(first, harden(list(first.values()), limits), strict=True))
    heuristic = {}
    for run, instance in instances.items():
        if run.method == "worst_attack":
            heuristic[run] = instance, worst_attack_plan(instance, plans[run].outage)
        elif run.method == "greedy":
            best = next(
                plan for main, plan in plans.items() if main.method == "ambiguous" and _asks_alike(main, run)
            )
            heuristic[run] = instance, greedy_plan(instance, best.hardened)
    return plans | dict(zip(heuristic, judge(list(heuristic.values()), limits), strict=True))


def _worst_sheds(
    inputs: Instances, instances: dict[Run, Instance], plans: dict[Run, Plan]
) -> dict[Run, Record]:
    by_pool: dict[ShedCosts, list[Run]] = {}
    for run, instance in instances.items():
        by_pool.setdefault(instance.attacker.recourse.costs, []).append(run)
    records: dict[Run, Record] = {run: {} for run in instances}
    for key, is_expected in (("worst_shed", False), ("worst_expected_shed", True)):
        for pooled in by_pool.values():
            runs = [run for run in pooled if not is_expected or _is_in_headline(run)]
            solved = [(instances[run], plans[run]) for run in runs]
            sheds = (
                inputs.worst_sheds(runs[0], solved, inputs.limits, is_expected=is_expected) if runs else []
            )
            for run, shed in zip(runs, sheds, strict=True):
                records[run][key] = shed
    return records


def _is_in_headline(run: Run) -> bool:
    """Whether its worst shed is also wanted under the worst plausible wind."""
    return run.method in ("ambiguous", "unhardened") and bool(run.point.settings.wind.farms)


def _asks_alike(run: Run, other: Run) -> bool:
    first, second = run.point.settings, other.point.settings
    return all(
        getattr(first, key).model_dump() == getattr(second, key).model_dump()
        for key in ("threat", "hardening")
    )


def _record(plan: Plan, recourse: Recourse, stated: list[Ambiguity], method: str, clock: Clock) -> Record:
    flow = recourse.costs.flow
    blocks = [] if plan.harm is None else _blocks(plan, recourse, stated, method, clock)
    peak = max(blocks, key=lambda block: block["level"], default=None)
    record = plan_record(plan, flow.grid, flow.assets) | {
        "hardening_cost": plan.hardening_cost,
        "shed_cost": plan.harm,
        "shed_mw": peak["expected_shed_mw"] if peak else None,
        "shed_mwh": sum(block["hours"] * block["expected_shed_mw"] for block in blocks) if blocks else None,
        **members_record("hardened", plan.hardened, flow.grid, flow.assets),
        **members_record("outage", plan.outage, flow.grid, flow.assets),
        **({"opened": _foremost_opening(blocks)} if flow.switching else {}),
        "iterations": [asdict(step) for step in plan.steps],
    }
    return rounded(record) | {"blocks": blocks}


def _foremost_opening(blocks: list[Record]) -> list[str]:
    """That of the highest block at the least wind, of the scenarios that count and in which anything is opened."""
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
    plan: Plan, recourse: Recourse, stated: list[Ambiguity], method: str, clock: Clock
) -> list[Record]:
    """All that is needed to recompute the objective."""
    blocks, flow = [], recourse.costs.flow
    for place, (block, ball, as_stated) in enumerate(
        zip(recourse.costs.blocks, recourse.wind, stated, strict=True)
    ):
        cost, shed_mw, opened = recourse.by_scenario(plan.outage, place, clock)
        worst = ball.worst_distribution(cost)
        names = [[flow.member_names[branch] for branch in branches] for branches in opened]
        blocks.append(
            {
                "level": block.level,
                "hours": block.hours,
                "scenarios_mw": ball.scenarios_mw.tolist(),
                "reference": ball.reference.tolist(),
                "worst": worst.tolist(),
                "radius_mw": ball.radius_mw if method in OWN_RADIUS_MW else as_stated.radius_mw,
                **rounded({"shed_mw": shed_mw.tolist(), "expected_shed_mw": float(worst @ shed_mw)}),
                **({"opened": names} if flow.switching else {}),
            }
        )
    return blocks
