"""How far a plan may be from the best for all storms, and what knowing the storm beforehand would be worth."""

from contextlib import suppress

import numpy as np

from gridward.io.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import LiveTrials, say
from gridward.report.records import OptimalityGap, bounds_record, rounded
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import weakest
from gridward.studies.feeder_storm.branch_and_cut import branch_and_cut
from gridward.studies.feeder_storm.inputs import StormInputs
from gridward.studies.feeder_storm.result import StormExplanation, StormPlanRecord, WaitAndSee
from gridward.studies.feeder_storm.solution_quality import Replication, gap_interval, wait_and_see
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.uncertainty.storms.damage import CHECKING


def run(jobs: Jobs, job: Job) -> None:
    inputs, plans, clock = StormInputs(jobs, job), read_json(jobs.path(job.needs[1]))["plans"], jobs.clock
    section, live = inputs.settings.bounds, LiveTrials("explain: ")
    main = next(asked.question for asked in job.questions if asked.method == "stochastic")
    measures = {asked.question: inputs.measures_of(plans[asked.question]) for asked in job.questions}
    records = {question: StormExplanation() for question in measures}
    replications: list[Replication] = []
    with suppress(Stopped):
        for number in range(section.replications):
            clock.check()
            sample = Sample(inputs.islands, inputs.storms(CHECKING, number))
            best = branch_and_cut(sample, inputs.upgrades, measures[main], inputs.settings.solver.gap, clock)
            replications.append(Replication(sample, best))
            # Renewed after each replication and for all plans at once, so that a stop keeps the last.
            records = {
                question: {"optimality_gap": _gap(inputs, own, replications)}
                for question, own in measures.items()
            }
            left_s = clock.seconds * (section.replications - len(replications)) / len(replications)
            live.show(len(replications), section.replications, left_s, clock.remaining_s)
    if section.wait_and_see:
        records[main]["wait_and_see"] = _wait_and_see(inputs, plans[main], clock, live)
    live.clear()
    write_json(jobs.path(job), {"explanations": rounded(records)})
    say(f"explain: {job.runs[0].label}: bounds in {clock.seconds:.1f} s")


def _gap(inputs: StormInputs, measures: np.ndarray, replications: list[Replication]) -> OptimalityGap:
    price, confidence = inputs.settings.load.shed_price, inputs.settings.bounds.confidence
    estimate, most = gap_interval(measures, replications, confidence)
    return {
        "estimate": price * estimate,
        "interval": (0.0, price * most),
        "confidence": confidence,
        "replications": len(replications),
        "status": weakest(one.best.certificate.status for one in replications),
    }


def _wait_and_see(inputs: StormInputs, plan: StormPlanRecord, clock: Clock, live: LiveTrials) -> WaitAndSee:
    price, gap = inputs.settings.load.shed_price, inputs.settings.solver.gap
    measures, cost = inputs.measures_of(plan), plan["weighted_shed_mwh"]
    storms = inputs.storms()
    known = wait_and_see(inputs.islands, storms, inputs.upgrades, measures, cost, gap, clock, live.show)
    known = known.scaled(price)
    least, most = max(plan["lower_bound"] - known.upper, 0.0), max(plan["upper_bound"] - known.lower, 0.0)
    return {
        **bounds_record(known),
        "objective": known.upper,
        "perfect_information": max(plan["upper_bound"] - known.upper, 0.0),
        "perfect_information_bounds": (least, most),
    }
