"""Each plan on the storm study's sampled storms, the same for all."""

from gridward.files.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.feeder_shared.setup import generators_at, operator, stored_feeder
from gridward.pipeline.kinds.feeder_storm.storm import storm_of, under_storms
from gridward.report.answers import Record
from gridward.report.progress import say


def run(jobs: Jobs, job: Job) -> None:
    settings = job.settings
    if settings.storm is None:
        write_json(jobs.path(job), {"evaluations": {asked.question: {} for asked in job.questions}})
        return
    feeder, plans = stored_feeder(jobs, job), read_json(jobs.path(job.needs[1]))["plans"]
    storm, notes = storm_of(jobs.study, feeder, settings.storm, "storm")
    flow, trials = operator(jobs.study, feeder, settings.load, settings.generators), settings.evaluation
    lines = {label: line for line, label in enumerate(feeder.grid.branches.labels)}
    records: Record = {}
    for asked in job.questions:
        plan = plans[asked.question]
        hardened = [lines[tuple(label)] for label in plan["hardened_branches"]]
        generators = generators_at(
            map(feeder.bus_names.index, plan["generator_sites"]), asked.point.settings.generators
        )
        tried = under_storms(flow, storm, settings.storm, hardened, generators, trials.samples, trials.seed)
        records[asked.question] = {"storm": {key: tried[key] for key in ("shed_mwh", "weighted_shed_mwh")}}
    write_json(jobs.path(job), {"evaluations": records, "notes": notes})
    say(f"evaluate: {len(records)} plans on {trials.samples:,} sampled storms")
