"""The finished report, copied from its hashed folder to where people look."""

import shutil
from pathlib import Path

from gridward.files.stored import atomically
from gridward.pipeline.jobs import Job, Jobs

_OPTIONAL = Path("plots/wind_fit.png")


def run(jobs: Jobs, job: Job) -> None:
    built = jobs.path(job)
    for name in _files(built):
        with atomically(jobs.study.reports / name) as partial:
            shutil.copyfile(built / name, partial)
    if not (built / _OPTIONAL).exists():
        (jobs.study.reports / _OPTIONAL).unlink(missing_ok=True)


def is_done(jobs: Jobs) -> bool:
    """By content, since DVC or Git may have put another version there."""
    built, shown = jobs.path(jobs.report), jobs.study.reports
    names = _files(built)
    return bool(names) and all(
        (shown / name).is_file() and (shown / name).read_bytes() == (built / name).read_bytes()
        for name in names
    )


def _files(folder: Path) -> list[Path]:
    return [file.relative_to(folder) for file in sorted(folder.rglob("[!.]*")) if file.is_file()]
