"""The time that each solving job may take, and a record of the jobs that it or Ctrl-C cut short."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gridward.io.stored import write_text
from gridward.pipeline.jobs import WORK, Job, Jobs
from gridward.pipeline.seals import discard
from gridward.report.progress import duration, say
from gridward.solve.clock import Clock

AFTER_THE_PLAN = ("simulate", "evaluate", "explain")
SOLVING = ("plan", *AFTER_THE_PLAN)
_LEAST_EVALUATION_S = 5.0
_LEAST_EXTENSION_S = 10.0


def limit_s(jobs: Jobs, job: Job) -> float | None:
    stated: float | None = job.settings.solver.time_limit_s if job.stage in SOLVING else None
    if stated is not None and job.stage in ("simulate", "evaluate"):
        stated = max(stated, _LEAST_EVALUATION_S)
    return _read(jobs, job).get("extended_s", stated)


@contextmanager
def timing(jobs: Jobs, job: Job) -> Iterator[Clock]:
    """Gives the job's clock, and records how the job ended. Until then it counts as cut short."""
    clock = Clock(limit_s(jobs, job))
    if job.stage not in SOLVING:
        yield clock
        return
    _write(jobs, job, ended="interrupted" if job.stage in AFTER_THE_PLAN else "limit")
    with clock.stopping_on_interrupt():
        yield clock
    if clock.interrupted and (clock.has_cut_short or job.stage in AFTER_THE_PLAN):
        _write(jobs, job, ended="interrupted")
    else:
        _write(jobs, job, ended="limit" if clock.has_cut_short else "done")


def interrupted_jobs(jobs: Jobs) -> list[Job]:
    return _ended(jobs, "interrupted")


def jobs_at_limit(jobs: Jobs) -> list[Job]:
    return _ended(jobs, "limit")


def extend_limits(jobs: Jobs) -> None:
    """Discards the outputs of the jobs that ended at their limit, and doubles their time."""
    limited = jobs_at_limit(jobs)
    for job in limited:
        longer_s = max(2 * (limit_s(jobs, job) or 0.0), _LEAST_EXTENSION_S)
        _write(jobs, job, extended_s=longer_s)
        say(f"{job.stage}: going on, for up to {duration(longer_s)}")
    if not limited:
        say("no job ended at its time limit")
    discard(jobs, limited)


def _ended(jobs: Jobs, how: str) -> list[Job]:
    solving = jobs.of_stage(*SOLVING)
    return [job for job in solving if jobs.path(job).exists() and _read(jobs, job).get("ended") == how]


def _path(jobs: Jobs, job: Job) -> Path:
    return jobs.study.folder / WORK / "limits" / f"{job.stage}-{job.key}"


def _read(jobs: Jobs, job: Job) -> dict[str, Any]:
    try:
        record = json.loads(_path(jobs, job).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def _write(jobs: Jobs, job: Job, **changes: object) -> None:
    write_text(_path(jobs, job), json.dumps(_read(jobs, job) | changes))
