"""The user's grid into checked tables."""

from gridward.io.grids.read import read_grid
from gridward.io.grids.store import grid_to_json
from gridward.io.stored import write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import say


def run(jobs: Jobs, job: Job) -> None:
    section = job.settings.grid
    grid = read_grid(section.source, section.capacity, section.rating, jobs.study.folder)
    write_json(jobs.path(job), grid_to_json(grid))
    say(f"network: {len(grid.buses.names):,} buses and {len(grid.branches):,} branches from {section.source}")
