"""One part of the sampled storms that the plans are chosen for."""

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json
from gridward.pipeline.damage import damage_model
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import say
from gridward.uncertainty.storms.sample import PLANNING


def run(jobs: Jobs, job: Job) -> None:
    grid, section = grid_from_json(read_json(jobs.path(job.needs[0]))), job.settings.scenarios
    model = damage_model(jobs.study, job.settings, grid)
    sample = model.sample(PLANNING, section.seed, section.samples, job.part, job.parts)
    sample.save(jobs.path(job))
    part = f" (part {job.part + 1} of {job.parts})" * (job.parts > 1)
    drawn = "" if model.is_exact else f"{len(sample):,} storms sampled from "
    say(f"damage{part}: {drawn}{len(model.events):,} events, with {len(sample.asset):,} failures in all")
