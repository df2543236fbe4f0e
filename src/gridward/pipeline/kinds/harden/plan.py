"""The plan, and beside it the robust, stochastic and unhardened ones, all from one pool."""

from dataclasses import asdict, replace
from functools import partial

from gridward.files.stored import write_json
from gridward.operation.switching import ReportedShed
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.pipeline.kinds.harden.questions import OWN_RADIUS_MW, Questions
from gridward.report import answers
from gridward.report.answers import Record, branch_list, members_record, plan_record, rounded, status_line
from gridward.report.progress import LiveBounds, say
from gridward.solve.clock import Clock
from gridward.studies.fixed_plan import judge
from gridward.studies.habits import greedy_plan, worst_attack_plan
from gridward.studies.harden import Limits, Plan, Question, harden
from gridward.studies.harm import Harm
from gridward.studies.least_budget import least_budget
from gridward.uncertainty.ambiguity import Ambiguity


def run(jobs: Jobs, job: Job) -> None:
    clock, live = Clock(job.settings.solver.time_limit_s), LiveBounds(every_s=5.0)
    asking = Questions(jobs, job, clock)
    with clock.stopping_on_interrupt():
        questions = {
            run: asking.of(run, partial(live.show, label=f"plan: {run.label}: ")) for run in job.questions
        }
        plans = _plans(questions, asking.limits)
        budgets = {
            run: least_budget(question, run.point.settings.hardening.serve, asking.limits)
            for run, question in questions.items()
            if run.method == "least_budget"
        }
    live.clear()
    plans |= {run: least.plan for run, least in budgets.items()}
    if clock.interrupted:
        # Not stored: the next run must go on from the pool instead of taking these as its answer.
        for asked, question in questions.items():
            record = plan_record(plans[asked], asking.setup.grid, question.attacker.harm.costs.flow.assets)
            say(f"plan: {asked.label}: harden {branch_list(record['hardened'])}; {status_line(record)}")
        raise KeyboardInterrupt
    records = {
        asked.question: {"outages": asked.point.settings.threat.outages}
        | _record(plans[asked], question.attacker.harm, asking.wind, asked.method)
        for asked, question in questions.items()
    }
    for asked, least in budgets.items():
        records[asked.question]["least_budget"] = answers.budget_record(least)
        asking.setup.notes.append(f"{asked.label}: {answers.budget_line(answers.budget_record(least))}")
    spans, notes = (
        [[block.level, block.hours] for block in asking.blocks],
        list(dict.fromkeys(asking.setup.notes)),
    )
    write_json(jobs.path(job), {"plans": records, "blocks": spans, "notes": notes})
    say(f"plan: {len(plans)} solved in {clock.seconds:.1f} s, from a pool of {asking.pooled:,} outages")


def _plans(questions: dict[Run, Question], limits: Limits) -> dict[Run, Plan]:
    """A habit starts from another answer: the worst outage with nothing hardened, or what the best plan spends."""
    first = {
        run: replace(question, choices=replace(question.choices, most=0))
        if run.method == "worst_attack"
        else question
        for run, question in questions.items()
        if run.method not in ("greedy", "least_budget")
    }
    plans = dict(zip(first, harden(list(first.values()), limits), strict=True))
    habits = {}
    for run, question in questions.items():
        if run.method == "worst_attack":
            habits[run] = question, worst_attack_plan(question, plans[run].outage)
        elif run.method == "greedy":
            best = next(
                plan for main, plan in plans.items() if main.method == "ambiguous" and _asks_alike(main, run)
            )
            habits[run] = question, greedy_plan(question, best.hardened)
    return plans | dict(zip(habits, judge(list(habits.values()), limits), strict=True))


def _asks_alike(run: Run, other: Run) -> bool:
    first, second = run.point.settings, other.point.settings
    return all(
        getattr(first, key).model_dump() == getattr(second, key).model_dump()
        for key in ("threat", "hardening")
    )


def _record(plan: Plan, harm: Harm, stated: list[Ambiguity], method: str) -> Record:
    flow = harm.costs.flow
    blocks = [] if plan.harm is None else _blocks(plan, harm, stated, method)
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


def _blocks(plan: Plan, harm: Harm, stated: list[Ambiguity], method: str) -> list[Record]:
    """All that is needed to recompute the objective, from fresh LPs so that no tie depends on past solves."""
    blocks, flow = [], harm.costs.flow
    for block, ball, as_stated in zip(harm.costs.blocks, harm.wind, stated, strict=True):
        cost, shed_mw, opened = ReportedShed(flow, block).with_openings(plan.outage, ball.scenarios_mw)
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
