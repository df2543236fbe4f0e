"""The user's grid into checked tables."""

import numpy as np

from gridward.io.grids.draft import Draft
from gridward.io.grids.edits import place_buses, switch_branches
from gridward.io.grids.read import read_draft
from gridward.io.grids.store import grid_to_json
from gridward.io.sheet import read_sheet
from gridward.io.stored import write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import say


def run(jobs: Jobs, job: Job) -> None:
    section = job.settings.grid
    with np.errstate(all="ignore"):  # an overflow or a division by zero is refused by its result
        grid = edited_draft(jobs, job).finish(section.capacity, section.rating)
    write_json(jobs.path(job), grid_to_json(grid))
    say(f"network: {len(grid.buses.names):,} buses and {len(grid.branches):,} branches from {section.source}")


def edited_draft(jobs: Jobs, job: Job, as_feeder: bool = False) -> Draft:
    """The grid as its file has it, with the study's own switching and coordinates."""
    section, folder = job.settings.grid, jobs.study.folder
    draft = read_draft(section.source, folder, as_feeder)
    if section.open or section.close:
        switch_branches(draft, section.open, section.close, f"{jobs.study.file}, grid")
    if table := section.coordinates:
        place_buses(draft, read_sheet(folder / table.file, table.sheet))
    return draft
