"""Each plan on fresh storms, the same for all, and under the worst hurricane that it leaves possible."""

import numpy as np

from gridward.feeders.hurricane.subproblem import worst_hurricane
from gridward.feeders.inputs.hurricane import worst_record
from gridward.feeders.inputs.storm import statistics, trials_record
from gridward.io.stored import read_json, write_json
from gridward.operation.feeder.simulation import Simulator, try_plans
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.answers import Record
from gridward.report.progress import LiveTrials, say
from gridward.report.records import rounded
from gridward.report.trials import how_many
from gridward.solve.clock import Clock
from gridward.studies.feeder_storm.inputs import StormInputs
from gridward.uncertainty.hurricane import Hurricane
from gridward.uncertainty.storms.damage import BOTH


def run(jobs: Jobs, job: Job) -> None:
    inputs, plans = StormInputs(jobs, job), read_json(jobs.path(job.needs[1]))["plans"]
    section, clock, live = inputs.settings.evaluation, jobs.clock, LiveTrials()
    measures = {asked.question: inputs.measures_of(plans[asked.question]) for asked in job.questions}
    records = {question: Record() for question in measures}
    # The hurricanes share half of the time, and go first, so that the storms get what they leave.
    share_s = clock.remaining_s / 2 / len(measures)
    for question, record in records.items():
        if inputs.hurricane:
            record["hurricane"] = _worst(inputs, inputs.hurricane, measures[question], clock.part(share_s))
    evaluation = Simulator(inputs.islands)
    tried = [(evaluation, one) for one in measures.values()]
    trials = try_plans(tried, inputs.storm, section.samples, section.seed, clock, live.show)
    live.clear()
    for record, own in zip(records.values(), trials, strict=False):
        cost = rounded(statistics(inputs.settings.load.shed_price * own.weighted_mwh))
        record |= {"cost": cost} | trials_record(own, inputs.feeder)
    done = len(trials[0].shed_mwh) if trials else 0
    for record in records.values():
        record |= {"trials_done": done, "trials_asked": section.samples}
    write_json(jobs.path(job), {"evaluations": records})
    say(f"evaluate: {len(records)} plans on {how_many(done, section.samples)} fresh storms")


def _worst(inputs: StormInputs, hurricane: Hurricane, measures: np.ndarray, clock: Clock) -> Record:
    """At the highest load of the storm. A line with only one kind of upgrade can still lose the other part."""
    flow, level = inputs.flow_until(clock), max(inputs.settings.threat.profile)
    worst = worst_hurricane(
        flow, hurricane, np.flatnonzero(measures == BOTH).tolist(), inputs.generators, level
    )
    return worst_record(inputs.flow_until(Clock()), hurricane, worst, inputs.generators, level)
