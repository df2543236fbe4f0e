"""A checksum beside each job's output, so that a damaged or stale one is made again instead of believed.

A seal has a line for the output, then one for each output that it was made from: a solve that its time limit
ended may come out otherwise the next time, and the trials of the old plan must not be shown beside the new.
"""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridward.io.stored import write_text
from gridward.pipeline.jobs import WORK, Job, Jobs
from gridward.report.progress import say

_PENDING = "pending"


@contextmanager
def sealing(jobs: Jobs, job: Job) -> Iterator[None]:
    """Records the checksums around a job. Outputs are atomic, so one beside a pending seal is complete."""
    list(discard_unsound(jobs, (job,)))
    made_from = [_own_line(jobs, needed) for needed in job.needs]
    _write(jobs, job, [_PENDING, *made_from])
    yield
    _write(jobs, job, [_sha256(jobs.path(job)), *made_from])


def discard_unsound(jobs: Jobs, among: tuple[Job, ...]) -> Iterator[Job]:
    """Removes and yields each job whose output cannot be trusted. A job must come after those it needs."""
    for job in among:
        if jobs.path(job).exists() and not _is_sound(jobs, job):
            _remove(jobs.path(job))
            yield job


def discard(jobs: Jobs, chosen: list[Job]) -> None:
    """Removes these jobs' outputs and all that was made from them, the last first."""
    gone = set(chosen)
    for job in (every := (*jobs.report.needs, jobs.report)):
        if gone.intersection(job.needs):
            gone.add(job)
    for job in reversed(every):
        if job in gone:
            _remove(jobs.path(job))


def is_sealed(jobs: Jobs, job: Job) -> bool:
    return _path(jobs, job).exists()


def _is_sound(jobs: Jobs, job: Job) -> bool:
    own, *made_from = _read(jobs, job)
    found = _sha256(jobs.path(job))
    if not found or own not in (found, _PENDING) or len(made_from) != len(job.needs):
        say(f"warning: {job.output} is damaged, and is made again if it is needed")
        return False
    if own == _PENDING:
        _write(jobs, job, [found, *made_from])
    # What is gone does not count: whatever is made in its place gets another seal.
    return all(
        not jobs.path(needed).exists() or line == _own_line(jobs, needed)
        for needed, line in zip(job.needs, made_from, strict=True)
    )


def _own_line(jobs: Jobs, job: Job) -> str:
    line = _read(jobs, job)[0]
    return _sha256(jobs.path(job)) if line in ("", _PENDING) else line


def _path(jobs: Jobs, job: Job) -> Path:
    return jobs.study.folder / WORK / "seals" / f"{job.stage}-{job.key}"


def _read(jobs: Jobs, job: Job) -> list[str]:
    try:
        return _path(jobs, job).read_text(encoding="ascii", errors="replace").split("\n")
    except OSError:
        return [""]


def _write(jobs: Jobs, job: Job, lines: list[str]) -> None:
    write_text(_path(jobs, job), "\n".join(lines))


def _sha256(path: Path) -> str:
    """The checksum of an output, or empty if it cannot be read. Snakemake's hidden time stamp is skipped."""
    summed = hashlib.sha256()
    with suppress(OSError):
        for file in sorted(path.rglob("[!.]*")) if path.is_dir() else [path]:
            summed.update(file.relative_to(path).as_posix().encode())
            summed.update(b"" if file.is_dir() else hashlib.sha256(file.read_bytes()).digest())
        return summed.hexdigest()
    return ""


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
