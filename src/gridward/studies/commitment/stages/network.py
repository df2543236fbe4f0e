"""The user's grid, or one bus where there is none."""

from gridward.io.grids.draft import Draft, DraftBus, DraftLoad, DraftUnit
from gridward.io.grids.store import grid_to_json
from gridward.io.stored import write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.stages import network

ONE_BUS = "system"


def run(jobs: Jobs, job: Job) -> None:
    if job.settings.grid:
        network.run(jobs, job)
        return
    draft = Draft(ONE_BUS)
    draft.buses.append(DraftBus("", ONE_BUS))
    draft.loads.append(DraftLoad("", ONE_BUS, 1.0))
    draft.units.append(DraftUnit("", ONE_BUS, ONE_BUS, 1.0))
    write_json(jobs.path(job), grid_to_json(draft.finish()) | {"notes": []})
