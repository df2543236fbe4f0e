"""The plan, and beside it the robust, stochastic and unhardened ones, all from one pool."""

import math
from dataclasses import asdict
from functools import partial

import numpy as np

from gridward.files.stored import read_json, write_json
from gridward.grid.store import grid_from_json
from gridward.operation.shed import LoadShed
from gridward.pipeline.jobs import WORK, Job, Jobs, Run
from gridward.pipeline.kinds.harden.setup import Setup
from gridward.pipeline.schema import SolverSection
from gridward.report.answers import Record, branch_list, plan_record, rounded, status_line
from gridward.report.progress import LiveBounds, say
from gridward.solve.clock import Clock
from gridward.solve.cover import Choices
from gridward.studies.attacker import Attacker
from gridward.studies.harden import Limits, Plan, Proving, Question, harden
from gridward.studies.harm import Harm, ShedCosts
from gridward.uncertainty.ambiguity import Ambiguity

_RADIUS_MW: dict[str, float] = {"robust": math.inf, "stochastic": 0.0}


def run(jobs: Jobs, job: Job) -> None:
    clock, live = Clock(job.settings.solver.time_limit_s), LiveBounds(every_s=5.0)
    network, ambiguity = (read_json(jobs.path(needed)) for needed in job.needs)
    setup = Setup(jobs.study, grid_from_json(network))
    blocks = setup.blocks(job.settings, ambiguity["history"].get("blocks"))
    wind = [
        Ambiguity(np.array(block["scenarios_mw"]), np.array(block["reference"]), block["radius_mw"])
        for block in ambiguity["wind"]
    ]
    attackers: dict[tuple[float, ...], Attacker] = {}

    def question(run: Run) -> Question:
        settings = run.point.settings
        balls = [ball.with_radius(_RADIUS_MW.get(run.method, ball.radius_mw)) for ball in wind]
        if (radii := tuple(ball.radius_mw for ball in balls)) not in attackers:
            attackers[radii] = Attacker(Harm(costs, balls))
        threat = setup.threat(settings.threat)
        nothing = Choices(np.zeros(len(setup.grid.branches)), most=0)
        choices = nothing if run.method == "unhardened" else setup.choices(settings.hardening, threat)
        return Question(attackers[radii], threat, choices, partial(live.show, label=f"plan: {run.label}: "))

    with clock.stopping_on_interrupt():
        scenarios = [ball.scenarios_mw for ball in wind]
        costs = ShedCosts(
            setup.flow(job.settings), blocks, scenarios, clock, jobs.study.folder / WORK / "pools"
        )
        questions = list(map(question, job.questions))
        plans = harden(questions, _limits(job.settings.solver))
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
    say(f"plan: {len(plans)} solved in {clock.seconds:.1f} s, from a pool of {len(costs.known):,} outages")


def _limits(solver: SolverSection) -> Limits:
    proving: Proving = "never" if solver.prove == "never" else "always" if solver.prove else "if cheap"
    return Limits(solver.gap, proving)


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
                "radius_mw": ball.radius_mw if method in _RADIUS_MW else as_stated.radius_mw,
                **rounded({"shed_mw": shed_mw.tolist(), "expected_shed_mw": float(worst @ shed_mw)}),
            }
        )
    return blocks
