"""The memory and time that a job asks a cluster for. Each further attempt asks for twice as much."""

import math

from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.time_limits import SOLVING, limit_s

_UNLIMITED_MINUTES = 24 * 60
_SPARE_MINUTES = 15  # to start, and to store the best plan so far


def memory_mb(job: Job, attempt: int) -> int:
    return (4000 if job.stage in SOLVING else 2000) * 2 ** (attempt - 1)


def minutes(jobs: Jobs, job: Job, attempt: int) -> int:
    """The run time to ask for: enough for a solve to reach its own time limit and store its result."""
    needed = 30
    if job.stage in SOLVING:
        seconds = limit_s(jobs, job)
        needed = _UNLIMITED_MINUTES if seconds is None else math.ceil(1.1 * seconds / 60) + _SPARE_MINUTES
    return needed * 2 ** (attempt - 1)
