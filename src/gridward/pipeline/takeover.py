"""Taking a study's folder for one run, and clearing up after whatever ended the last."""

import shutil
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from gridward.pipeline.jobs import WORK, Jobs
from gridward.pipeline.seals import discard, discard_unsound
from gridward.pipeline.stages import publish, track
from gridward.pipeline.time_limits import interrupted_jobs
from gridward.report.progress import say

_ABANDONED_AFTER_S = 3600


def take_over(jobs: Jobs) -> None:
    """For Snakemake's main process, however it was started. The folder is held until that process ends."""
    folder = jobs.study.folder
    _hold(folder.resolve())
    _remove_abandoned(folder / WORK)
    _discard_unusable(jobs)


def is_up_to_date(jobs: Jobs) -> bool:
    """Whether Snakemake, which takes seconds to start, would find nothing to do."""
    lock = locked(jobs.study.folder, "workflow")
    try:
        _discard_unusable(jobs)
        return publish.is_done(jobs) and track.is_done(jobs)
    finally:
        lock.release()


def locked(folder: Path, name: str) -> FileLock:
    """Acquired, after waiting if need be. Unlike Snakemake's lock, it dies with its holder."""
    (folder / WORK).mkdir(exist_ok=True)
    lock = FileLock(folder / WORK / f"{name}.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say(f"waiting for another run in {folder.resolve()}")
        lock.acquire()
    return lock


@cache
def _hold(folder: Path) -> FileLock:
    return locked(folder, "workflow")


def _discard_unusable(jobs: Jobs) -> None:
    discard(jobs, interrupted_jobs(jobs))
    list(discard_unsound(jobs, (*jobs.report.needs, jobs.report)))


def _remove_abandoned(work: Path) -> None:
    """Half-written files. A young one may be a cluster job's that outlived its run."""
    for partial in (*work.glob(".[0-9]*.*"), *work.glob("*/.[0-9]*.*")):
        with suppress(OSError):
            if time.time() - partial.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(partial) if partial.is_dir() else partial.unlink()
