"""The best plan of each method, and the worst hurricane that it leaves possible."""

import math
from dataclasses import asdict
from functools import partial

from gridward.feeders.hurricane.generation import HurricanePlan, HurricaneProblem, plan_for_hurricanes
from gridward.feeders.inputs import operator, stored_feeder
from gridward.feeders.inputs.hurricane import hurricane_of, proving_of, worst_record
from gridward.io.stored import write_json
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.report.answers import Record
from gridward.report.progress import LiveBounds, say
from gridward.report.records import bounds_record, rounded
from gridward.studies.feeder_hurricane.inputs import choices_of
from gridward.studies.feeder_hurricane.report.words import bought, how_sure
from gridward.studies.harden.solver import Progress


def run(jobs: Jobs, job: Job) -> None:
    study, settings, feeder = jobs.study, job.settings, stored_feeder(jobs, job)
    clock, live = jobs.clock, LiveBounds(every_s=5.0)
    hurricane, notes = hurricane_of(study, feeder, settings.threat), list(feeder.notes)
    if safe := len(feeder.lines) - len(hurricane.exposed):
        notes.append(
            f"{safe:,} of the {len(feeder.lines):,} lines lie in no zone that has failures, so never fail"
        )
    unhurried = operator(study, feeder, settings.load, settings.generators)
    began_s, intact = clock.seconds, unhurried.shed_by_bus((), settings.load.level)
    # Each plan's record takes such an LP for each zone, so the search leaves time for those.
    records_s = (clock.seconds - began_s) * len(job.questions) * len(hurricane.zones)
    searching = clock.part(max(clock.remaining_s - records_s, clock.remaining_s / 2))
    if (intact_kw := 1000 * intact.sum()) > 1e-3:
        notes.append(
            f"with nothing down and no new generator the feeder already sheds {intact_kw:,.1f} kW, which every "
            "hurricane's figure includes; check its voltage limits, ratings and open switches"
        )

    def show(asked: Run, lower: float, upper: float) -> None:
        live.show(Progress(1000 * lower, 1000 * upper), f"plan: {asked.label}: ")

    # The main plans come first, so that a hard comparison cannot use up their time.
    runs = sorted(job.questions, key=lambda asked: asked.method != asked.point.settings.methods[0])
    questions, paid = [], []
    for asked in runs:
        choices, cost = choices_of(study, asked.point.settings, asked.method, feeder, hurricane, notes)
        flow = operator(study, feeder, settings.load, settings.generators, searching)
        questions.append(
            HurricaneProblem(flow, hurricane, choices, settings.load.level, partial(show, asked))
        )
        paid.append(cost)
    plans = plan_for_hurricanes(questions, settings.solver.gap, proving_of(settings.solver))
    live.clear()
    records = dict(
        zip(
            (asked.question for asked in runs),
            map(partial(_record, unhurried), questions, plans, paid),
            strict=True,
        )
    )
    if clock.interrupted:
        for asked in runs:
            say(
                f"plan: {asked.label}: {bought(records[asked.question])}. {how_sure(records[asked.question])}"
            )
        raise KeyboardInterrupt
    write_json(jobs.path(job), {"plans": records, "notes": list(dict.fromkeys(notes))})
    closed = sum(plan.certificate.status != "limit" for plan in plans)
    say(f"plan: {closed} of {len(plans)} plans within the gap in {clock.seconds:.1f} s")


def _record(unhurried: LinDistFlow, question: HurricaneProblem, plan: HurricanePlan, paid: float) -> Record:
    feeder, costs = question.operator.feeder, question.choices.costs
    labels = feeder.grid.branches.labels
    record = worst_record(unhurried, question.hurricane, plan.worst, plan.generators, question.level)
    for period, zone, failed in zip(
        record["periods"], question.hurricane.zones, plan.worst.damage, strict=True
    ):
        period["failed_branches"] = [labels[line] for line in failed]
        period["zone_branches"] = [labels[line] for line in zone.lines]
    sites = set(plan.members) - set(plan.hardened)
    record |= {
        **bounds_record(plan.certificate.scaled(1000)),
        "seconds": round(plan.seconds, 3),
        "shed_mw": max(period["shed_kw"] for period in record["periods"]) / 1000,
        "hardened": [feeder.line_names[line] for line in plan.hardened],
        "hardened_branches": [labels[line] for line in plan.hardened],
        "hardening_cost": math.fsum(costs[line] for line in plan.hardened),
        "generator_sites": [feeder.bus_names[one.bus] for one in plan.generators],
        "generator_cost": paid + math.fsum(costs[site] for site in sites),
        "iterations": [
            asdict(step) | {"lower_bound": 1000 * step.lower_bound, "upper_bound": 1000 * step.upper_bound}
            for step in plan.steps
        ],
    }
    return rounded(record)
