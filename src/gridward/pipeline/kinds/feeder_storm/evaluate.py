"""Each plan on fresh storms, the same for all, and under the worst hurricane that it leaves possible."""

import numpy as np

from gridward.files.stored import read_json, write_json
from gridward.operation.lindistflow import LinDistFlow
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.feeder_shared.hurricane import worst_record
from gridward.pipeline.kinds.feeder_storm.setup import Setup
from gridward.pipeline.kinds.feeder_storm.storm import statistics, trials_record
from gridward.report.answers import Record, rounded
from gridward.report.progress import say
from gridward.solve.clock import Clock
from gridward.studies.feeder_hurricane.worst import worst_hurricane
from gridward.studies.feeder_storm.evaluate import Evaluation
from gridward.uncertainty.hurricane import Hurricane
from gridward.uncertainty.storms.damage import BOTH, EVALUATION


def run(jobs: Jobs, job: Job) -> None:
    setup, plans = Setup(jobs, job), read_json(jobs.path(job.needs[1]))["plans"]
    section, evaluation, records = setup.settings.evaluation, Evaluation(setup.islands), {}
    for asked in job.questions:
        measures = setup.measures_of(plans[asked.question])
        trials = evaluation.of(measures, setup.storm.in_batches(section.samples, section.seed, EVALUATION))
        cost = rounded(statistics(setup.settings.load.shed_price * trials.weighted_mwh))
        records[asked.question] = {"cost": cost} | trials_record(trials, setup.feeder)
        if setup.hurricane:
            records[asked.question]["hurricane"] = _worst(setup, setup.hurricane, measures)
    write_json(jobs.path(job), {"evaluations": records})
    say(f"evaluate: {len(records)} plans on {section.samples:,} fresh storms")


def _worst(setup: Setup, hurricane: Hurricane, measures: np.ndarray) -> Record:
    """At the highest load of the storm. A line with only one kind of upgrade can still lose the other part."""
    clock, level = Clock(setup.settings.solver.time_limit_s), max(setup.settings.threat.profile)
    flow = LinDistFlow(setup.feeder, setup.flow.weights, setup.flow.feed, clock)
    worst = worst_hurricane(
        flow, hurricane, np.flatnonzero(measures == BOTH).tolist(), setup.generators, level
    )
    return worst_record(flow, hurricane, worst, setup.generators, level)
