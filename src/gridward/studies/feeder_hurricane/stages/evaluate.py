"""Each plan on the storm study's sampled storms, the same for all."""

from functools import cache

import numpy as np

from gridward.feeders.inputs import generators_at, operator, stored_feeder
from gridward.feeders.inputs.storm import statistics, storm_of
from gridward.grid.feeder.model import Generator
from gridward.io.stored import read_json, write_json
from gridward.operation.feeder.islands import Islands
from gridward.operation.feeder.simulation import Simulator, try_plans
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.answers import Record
from gridward.report.progress import LiveTrials, say
from gridward.report.records import rounded
from gridward.report.trials import how_many
from gridward.uncertainty.storms.damage import BOTH, NONE


def run(jobs: Jobs, job: Job) -> None:
    settings = job.settings
    if settings.storm is None:
        write_json(jobs.path(job), {"evaluations": {asked.question: {} for asked in job.questions}})
        return
    feeder, plans = stored_feeder(jobs, job), read_json(jobs.path(job.needs[1]))["plans"]
    storm, notes = storm_of(jobs.study, feeder, settings.storm, "storm")
    flow = operator(jobs.study, feeder, settings.load, settings.generators, jobs.clock)
    lines = {label: line for line, label in enumerate(feeder.grid.branches.labels)}

    @cache
    def evaluation_with(generators: tuple[Generator, ...]) -> Simulator:
        return Simulator(Islands(flow, generators, settings.storm.profile))

    tried = []
    for asked in job.questions if jobs.clock.remaining_s else ():
        plan, measures = plans[asked.question], np.full(len(lines), NONE)
        # A hardened line gets new poles and new conductors, and can still fail.
        measures[[lines[tuple(label)] for label in plan["hardened_branches"]]] = BOTH
        sites = map(feeder.bus_names.index, plan["generator_sites"])
        tried.append((evaluation_with(generators_at(sites, asked.point.settings.generators)), measures))
    section, live = settings.evaluation, LiveTrials()
    trials = try_plans(tried, storm, section.samples, section.seed, jobs.clock, live.show)
    live.clear()
    done = len(trials[0].shed_mwh) if trials else 0
    records: Record = {
        asked.question: {"trials_done": done, "trials_asked": section.samples} for asked in job.questions
    }
    for record, own in zip(records.values(), trials, strict=False):
        record["storm"] = {
            "shed_mwh": statistics(own.shed_mwh),
            "weighted_shed_mwh": statistics(own.weighted_mwh),
        }
    write_json(jobs.path(job), {"evaluations": rounded(records), "notes": notes})
    say(f"evaluate: {len(records)} plans on {how_many(done, section.samples)} sampled storms")
