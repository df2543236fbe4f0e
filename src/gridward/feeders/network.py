"""The `network` stage of the feeder studies: reads and checks the user's feeder, and stores it."""

import numpy as np

from gridward.io.feeders.build import feeder_from_draft
from gridward.io.feeders.store import feeder_to_json
from gridward.io.stored import write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.stages.network import edited_draft
from gridward.report.progress import say


def run(jobs: Jobs, job: Job) -> None:
    section = job.settings.grid
    with np.errstate(all="ignore"):  # an overflow or a division by zero is refused by its result
        feeder = feeder_from_draft(edited_draft(jobs, job, as_feeder=True))
    feeder = feeder.with_voltage_limits(section.min_voltage_pu, section.max_voltage_pu)
    feeder = feeder.with_underground(section.underground, f"{jobs.study.file}, grid.underground")
    _ = feeder.voltage_band  # refuses limits that nothing can meet
    write_json(jobs.path(job), feeder_to_json(feeder))
    say(f"network: {len(feeder.bus_names):,} buses and {len(feeder.lines):,} lines from {section.source}")
