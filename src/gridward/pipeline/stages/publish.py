"""The finished report, copied from its hashed folder to where people look."""

import glob
import hashlib
import shutil
from contextlib import suppress
from pathlib import Path

from gridward.io.stored import atomically, write_text
from gridward.pipeline.jobs import Job, Jobs

_RECORD = ".published"  # a line for each file: its hash and its name


def run(jobs: Jobs, job: Job) -> None:
    built, shown = jobs.path(job), jobs.study.reports
    names = _files(built)
    for name in _left_over(built, shown):
        (shown / name).unlink()
        for parent in name.parents[:-1]:
            with suppress(OSError):  # unless it holds more
                (shown / parent).rmdir()
    for name in names:
        for abandoned in (shown / name).parent.glob(f".[0-9]*.{glob.escape(name.name)}"):
            abandoned.unlink()
        with atomically(shown / name) as partial:
            shutil.copyfile(built / name, partial)
    write_text(shown / _RECORD, "".join(_line(built, name) for name in names))


def is_done(jobs: Jobs) -> bool:
    """Whether reports/ holds this report, by content, since DVC or Git may have put another there."""
    built, shown = jobs.path(jobs.report), jobs.study.reports
    names = _files(built)
    lines = [_line(built, name) for name in names]
    return bool(names) and lines == _recorded(shown) == [_line(shown, name) for name in names]


def _left_over(built: Path, shown: Path) -> list[Path]:
    """The files that an earlier report had and this one lacks. One that a user has changed since is theirs."""
    recorded = _recorded(shown)
    earlier = list(built.parent.glob("[!.]*"))  # these tell where no record does, as after a crash

    def is_ours(name: Path) -> bool:
        twins = [folder for folder in earlier if (folder / name).is_file()]
        if not twins and not any(line.endswith(f" {name.as_posix()}\n") for line in recorded):
            return False
        return _line(shown, name) in (*recorded, *(_line(folder, name) for folder in twins))

    return [name for name in _files(shown) if not (built / name).exists() and is_ours(name)]


def _recorded(shown: Path) -> list[str]:
    try:
        return (shown / _RECORD).read_text(encoding="utf-8", errors="replace").splitlines(keepends=True)
    except OSError:
        return []


def _line(folder: Path, name: Path) -> str:
    file = folder / name
    return f"{hashlib.sha256(file.read_bytes()).hexdigest()} {name.as_posix()}\n" if file.is_file() else ""


def _files(folder: Path) -> list[Path]:
    return [file.relative_to(folder) for file in sorted(folder.rglob("[!.]*")) if file.is_file()]
