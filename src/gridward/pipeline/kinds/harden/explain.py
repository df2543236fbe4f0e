"""What a plan's parts are worth, and what comes next best."""

from gridward.files.stored import write_json
from gridward.pipeline.jobs import Job, Jobs


def run(jobs: Jobs, job: Job) -> None:
    write_json(jobs.path(job), {"explanations": {}})
