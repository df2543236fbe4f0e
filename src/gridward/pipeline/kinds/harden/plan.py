"""The plan, and beside it the robust, stochastic and unhardened ones, all from one pool."""

from dataclasses import asdict
from functools import partial

from gridward.files.stored import write_json
from gridward.operation.shed import LoadShed
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.harden.questions import OWN_RADIUS_MW, Questions
from gridward.report.answers import Record, branch_list, plan_record, rounded, status_line
from gridward.report.progress import LiveBounds, say
from gridward.solve.clock import Clock
from gridward.studies.harden import Plan, harden
from gridward.studies.harm import Harm
from gridward.uncertainty.ambiguity import Ambiguity


def run(jobs: Jobs, job: Job) -> None:
    clock, live = Clock(job.settings.solver.time_limit_s), LiveBounds(every_s=5.0)
    asking = Questions(jobs, job, clock)
    setup, blocks, wind = asking.setup, asking.blocks, asking.wind
    with clock.stopping_on_interrupt():
        questions = [
            asking.of(run, partial(live.show, label=f"plan: {run.label}: ")) for run in job.questions
        ]
        plans = harden(questions, asking.limits)
    live.clear()
    if clock.interrupted:
        # Not stored: the next run must go on from the pool instead of taking these as its answer.
        for asked, plan in zip(job.questions, plans, strict=True):
            record = plan_record(plan, setup.grid)
            say(f"plan: {asked.label}: harden {branch_list(record['hardened'])}; {status_line(record)}")
        raise KeyboardInterrupt
    records = {
        asked.question: {"outages": asked.point.settings.threat.outages}
        | _record(plan, solved.attacker.harm, wind, asked.method)
        for asked, solved, plan in zip(job.questions, questions, plans, strict=True)
    }
    spans = [[block.level, block.hours] for block in blocks]
    write_json(jobs.path(job), {"plans": records, "blocks": spans, "notes": list(dict.fromkeys(setup.notes))})
    say(f"plan: {len(plans)} solved in {clock.seconds:.1f} s, from a pool of {asking.pooled:,} outages")


def _record(plan: Plan, harm: Harm, stated: list[Ambiguity], method: str) -> Record:
    grid = harm.costs.flow.grid
    blocks = [] if plan.harm is None else _blocks(plan, harm, stated, method)
    record = plan_record(plan, grid) | {
        "hardening_cost": plan.hardening_cost,
        "shed_cost": plan.harm,
        "shed_mw": max(blocks, key=lambda block: block["level"])["expected_shed_mw"] if blocks else None,
        "shed_mwh": sum(block["hours"] * block["expected_shed_mw"] for block in blocks) if blocks else None,
        "hardened_branches": [grid.branches.labels[branch] for branch in plan.hardened],
        "outage_branches": [grid.branches.labels[branch] for branch in plan.outage],
        "iterations": [asdict(step) for step in plan.steps],
    }
    return rounded(record) | {"blocks": blocks}


def _blocks(plan: Plan, harm: Harm, stated: list[Ambiguity], method: str) -> list[Record]:
    """All that is needed to recompute the objective, from fresh LPs so that no tie depends on past solves."""
    blocks = []
    for block, ball, as_stated in zip(harm.costs.blocks, harm.wind, stated, strict=True):
        cost, shed_mw = LoadShed.for_reporting(harm.costs.flow, block).across(plan.outage, ball.scenarios_mw)
        worst = ball.worst_distribution(cost)
        blocks.append(
            {
                "level": block.level,
                "hours": block.hours,
                "scenarios_mw": ball.scenarios_mw.tolist(),
                "reference": ball.reference.tolist(),
                "worst": worst.tolist(),
                "radius_mw": ball.radius_mw if method in OWN_RADIUS_MW else as_stated.radius_mw,
                **rounded({"shed_mw": shed_mw.tolist(), "expected_shed_mw": float(worst @ shed_mw)}),
            }
        )
    return blocks
