"""Running the Snakemake workflow for a study, showing only Gridward's own messages."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from gridward.errors import InputError
from gridward.pipeline.jobs import WORK, Jobs
from gridward.report.exits import BAD_INPUT, FAILED, INTERRUPTED
from gridward.report.progress import ERROR_PREFIX, PREFIX, say


def run_workflow(jobs: Jobs, cores: int | None) -> int:
    """The exit code. A lock that dies with its holder stands in for Snakemake's, which outlives a crash."""
    work = jobs.study.folder / WORK
    work.mkdir(exist_ok=True)
    lock = FileLock(work / "run.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say(f"waiting for another run in {jobs.study.folder.resolve()}")
        lock.acquire()
    # Left running, the jobs would outlive the lock. So being told to end is taken as Ctrl-C.
    ended = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    ended = [number for number in ended if signal.getsignal(number) == signal.SIG_DFL]  # not under nohup
    for number in ended:
        signal.signal(number, signal.default_int_handler)
    try:
        return _snakemake(jobs, cores, work / "run.log")
    finally:
        for number in ended:
            signal.signal(number, signal.SIG_DFL)
        lock.release()


def snakefile() -> Path:
    """In the package when installed from a wheel, else at the root of the checkout."""
    package = Path(__file__).parents[1]
    for folder in (package / "_workflow", package.parents[1]):
        if (folder / "Snakefile").is_file():
            return folder / "Snakefile"
    raise InputError(f"{package}: this installation has no Snakefile; install Gridward again")


def _snakemake(jobs: Jobs, cores: int | None, log: Path) -> int:
    command = [
        sys.executable,
        "-P",
        "-m",
        "snakemake",
        "--snakefile",
        str(snakefile()),
        "--cores",
        str(cores or "all"),
    ]
    command += ["--nolock", "--rerun-incomplete", "--scheduler", "greedy", "--quiet", "all"]
    environment = os.environ | {"GRIDWARD_STUDY": jobs.study.file.name, "PYTHONIOENCODING": "utf-8"}
    shown: set[str] = set()
    interrupted = False
    with (
        log.open("w", encoding="utf-8", buffering=1) as file,
        subprocess.Popen(
            command,
            cwd=jobs.study.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        while True:
            try:
                for line in process.stdout or ():
                    file.write(line)
                    if line.startswith(PREFIX) and line not in shown:  # parallel jobs meet the same error
                        shown.add(line)
                        say(line.removeprefix(PREFIX).rstrip("\n"))
                break
            except KeyboardInterrupt:  # keep reading: the jobs still have their best plans to tell
                interrupted = True
                _interrupt_jobs(process.pid)
    if interrupted:
        say("what was solved is kept; run again to go on")
        return INTERRUPTED
    if any(line.startswith(ERROR_PREFIX) for line in shown):
        return BAD_INPUT
    if process.returncode:
        say(f"failed: the workflow stopped; its log is {log}")
    return FAILED if process.returncode else 0


def _interrupt_jobs(snakemake: int) -> None:
    """A terminal tells them all, but a signal sent to this process alone must be passed on."""
    import psutil

    with suppress(psutil.Error):
        for process in (parent := psutil.Process(snakemake), *parent.children(recursive=True)):
            with suppress(psutil.Error):
                process.send_signal(signal.SIGINT)
