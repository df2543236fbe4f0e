"""The cores, memory and time that a job asks for. Each further attempt asks for twice the memory and time."""

import math

from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.time_limits import AFTER_THE_PLAN, SOLVING, limit_s

_UNLIMITED_MINUTES = 24 * 60
_SPARE_MINUTES = 15  # to start, and to store the best plan so far


def threads(jobs: Jobs, stage: str, cores: int) -> int:
    """An even share of the cores among the jobs that can run side by side, for a stage that can use several."""
    if not any(one.name == stage and one.is_parallel for one in jobs.study.kind.stages):
        return 1
    together = AFTER_THE_PLAN if stage in AFTER_THE_PLAN else (stage,)
    waiting = [job for job in jobs.report.needs if job.stage in together and not jobs.path(job).exists()]
    return max(cores // max(len(waiting), 1), 1)


def memory_mb(job: Job, attempt: int) -> int:
    return (4000 if job.stage in SOLVING else 2000) * 2 ** (attempt - 1)


def minutes(jobs: Jobs, job: Job, attempt: int) -> int:
    """The run time to ask for: enough for a solve to reach its own time limit and store its result."""
    needed = 30
    if job.stage in SOLVING:
        seconds = limit_s(jobs, job)
        needed = _UNLIMITED_MINUTES if seconds is None else math.ceil(1.1 * seconds / 60) + _SPARE_MINUTES
    return needed * 2 ** (attempt - 1)
