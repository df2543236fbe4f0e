"""The best plan of each method, and the worst hurricane that it leaves possible."""

import math
from functools import partial

from gridward.feeders.evaluate import worst_record
from gridward.feeders.hurricane.generation import HurricanePlan, HurricaneProblem
from gridward.feeders.hurricane.subproblem import Proving
from gridward.feeders.inputs import operator, stored_feeder
from gridward.feeders.inputs.hurricane import hurricane_of
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.stages.plan import Planned
from gridward.report.progress import ShowBounds
from gridward.report.records import bounds_record, rounded, step_records
from gridward.studies import feeder_hurricane
from gridward.studies.feeder_hurricane.inputs import choices_of
from gridward.studies.feeder_hurricane.report.words import bought, how_sure
from gridward.studies.feeder_hurricane.result import HurricanePlanRecord


def solve(jobs: Jobs, job: Job, show: ShowBounds) -> Planned:
    study, settings, clock, feeder = jobs.study, job.settings, jobs.clock, stored_feeder(jobs, job)
    hurricane, notes = hurricane_of(study, feeder, settings.threat), list(feeder.notes)
    if safe := len(feeder.lines) - len(hurricane.exposed):
        notes.append(
            f"{safe:,} of the {len(feeder.lines):,} lines lie in no zone that has failures, so never fail"
        )
    untimed = operator(study, feeder, settings.load, settings.generators)
    began_s, intact = clock.seconds, untimed.shed_by_bus((), settings.load.level)
    # Each plan's record takes such an LP for each zone, so the search leaves time for those.
    records_s = (clock.seconds - began_s) * len(job.questions) * len(hurricane.zones)
    searching = clock.part(max(clock.remaining_s - records_s, clock.remaining_s / 2))
    if (intact_kw := 1000 * intact.sum()) > 1e-3:
        notes.append(
            f"with nothing down and no new generator the feeder already sheds {intact_kw:,.1f} kW, which every "
            "hurricane's figure includes; check its voltage limits, ratings and open switches"
        )

    def show_kwh(label: str, lower: float, upper: float) -> None:
        show(label, 1000 * lower, 1000 * upper)

    # The main plans come first, so that a hard comparison cannot use up their time.
    runs = sorted(job.questions, key=lambda asked: asked.method != asked.point.settings.methods[0])
    problems = []
    for asked in runs:
        choices = choices_of(study, asked.point.settings, asked.method, feeder, hurricane, notes)
        flow = operator(study, feeder, settings.load, settings.generators, searching)
        on_progress = partial(show_kwh, asked.label)
        problems.append(HurricaneProblem(flow, hurricane, choices, settings.load.level, on_progress))
    prove = settings.solver.prove
    proving: Proving = "never" if prove == "never" else "always" if prove else "if cheap"
    plans = feeder_hurricane.solve(problems, settings.solver.gap, proving)
    records = dict(zip(runs, map(partial(_record, untimed), problems, plans), strict=True))
    closed = sum(plan.certificate.status != "limit" for plan in plans)
    return Planned(records, notes, remark=f", {closed} of them within the gap")


def in_brief(plan: HurricanePlanRecord) -> str:
    return f"{bought(plan)}. {how_sure(plan)}"


def _record(untimed: LinDistFlow, problem: HurricaneProblem, plan: HurricanePlan) -> HurricanePlanRecord:
    feeder, choices, worst = untimed.feeder, problem.choices, worst_record(untimed, plan.worst)
    labels, sites = feeder.grid.branches.labels, set(plan.members) - set(plan.hardened)
    for period, zone, failed in zip(
        worst["periods"], problem.hurricane.zones, plan.worst.damage, strict=True
    ):
        period["failed_branches"] = [labels[line] for line in failed]
        period["zone_branches"] = [labels[line] for line in zone.lines]
    record: HurricanePlanRecord = {
        **worst,
        **bounds_record(plan.certificate.scaled(1000)),
        "seconds": round(plan.seconds, 3),
        "shed_mw": max(period["shed_kw"] for period in worst["periods"]) / 1000,
        "hardened": [feeder.line_names[line] for line in plan.hardened],
        "hardened_branches": [labels[line] for line in plan.hardened],
        "hardening_cost": math.fsum(choices.costs[line] for line in plan.hardened),
        "generator_sites": [feeder.bus_names[one.bus] for one in plan.generators],
        "generator_cost": choices.given_cost + math.fsum(choices.costs[site] for site in sites),
        "iterations": step_records(plan.steps, 1000),
    }
    return rounded(record)
