"""Each plan on the storm study's sampled storms, the same for all."""

from functools import cache

import numpy as np

from gridward.feeders.evaluate import shed_record, simulate
from gridward.feeders.inputs import generators_at, operator, stored_feeder
from gridward.feeders.inputs.storm import storm_of
from gridward.io.stored import read_json, write_json
from gridward.operation.feeder.islands import Islands
from gridward.operation.feeder.simulation import Simulator
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import say
from gridward.report.records import rounded
from gridward.report.trials import how_many
from gridward.studies.feeder_hurricane.result import HurricaneEvaluation, HurricanePlanRecord
from gridward.uncertainty.storms.damage import BOTH, NONE


def run(jobs: Jobs, job: Job) -> None:
    settings = job.settings
    if settings.storm is None:
        write_json(jobs.path(job), {"evaluations": {asked.question: {} for asked in job.questions}})
        return
    plans: dict[str, HurricanePlanRecord] = read_json(jobs.path(job.needs[1]))["plans"]
    feeder = stored_feeder(jobs, job)
    storm, notes = storm_of(jobs.study, feeder, settings.storm, "storm")
    flow = operator(jobs.study, feeder, settings.load, settings.generators, jobs.clock)
    lines = {label: line for line, label in enumerate(feeder.grid.branches.labels)}
    simulator_with = cache(lambda generators: Simulator(Islands(flow, generators, settings.storm.profile)))
    tried = []
    for asked in job.questions if jobs.clock.remaining_s else ():
        plan, measures = plans[asked.question], np.full(len(lines), NONE)
        # A hardened line gets new poles and new conductors, and can still fail.
        measures[[lines[start, end, circuit] for start, end, circuit in plan["hardened_branches"]]] = BOTH
        sites = map(feeder.bus_names.index, plan["generator_sites"])
        tried.append((simulator_with(generators_at(sites, asked.point.settings.generators)), measures))
    trials, counts = simulate(tried, storm, settings.evaluation, jobs.clock)
    records: dict[str, HurricaneEvaluation] = {asked.question: {**counts} for asked in job.questions}
    for record, own in zip(records.values(), trials, strict=False):
        record["storm"] = shed_record(own)
    write_json(jobs.path(job), {"evaluations": rounded(records), "notes": notes})
    done = how_many(counts["trials_done"], counts["trials_asked"])
    say(f"evaluate: {len(records)} plans on {done} sampled storms")
