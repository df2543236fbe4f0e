"""The memory and time that a job asks a cluster for. Each further attempt asks for twice as much."""

import math

from gridward.pipeline.jobs import Job

_SOLVING = ("plan", "evaluate", "explain")
_UNLIMITED_MINUTES = 24 * 60
_SPARE_MINUTES = 15  # to start, and to store the best plan so far


def memory_mb(job: Job, attempt: int) -> int:
    return (4000 if job.stage in _SOLVING else 2000) * 2 ** (attempt - 1)


def minutes(job: Job, attempt: int) -> int:
    """A solve must reach its own time limit, and report, before the cluster ends it."""
    needed = 30
    if job.stage in _SOLVING:
        limit_s = getattr(getattr(job.settings, "solver", None), "time_limit_s", None)
        needed = _UNLIMITED_MINUTES if limit_s is None else math.ceil(1.1 * limit_s / 60) + _SPARE_MINUTES
        needed = needed if job.stage == "plan" else max(needed, 60)
    return needed * 2 ** (attempt - 1)
