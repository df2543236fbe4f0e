"""Running the Snakemake workflow for a study, here or on a cluster."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from gridward.errors import InputError
from gridward.pipeline.jobs import WORK, Jobs
from gridward.pipeline.pins import pin_run
from gridward.pipeline.relay import Relay
from gridward.pipeline.shipped import slurm_profile, snakefile
from gridward.pipeline.stages import publish, report_after_interrupt
from gridward.pipeline.takeover import is_up_to_date, locked
from gridward.pipeline.time_limits import extend_limits
from gridward.report.exits import BAD_INPUT, FAILED, INTERRUPTED
from gridward.report.progress import say

_OPTIONS = (
    *("--workflow-profile", "none"),  # a folder from elsewhere must not bring options of its own
    *("--scheduler", "greedy"),
    "--nolock",  # the folder's own lock dies with its holder
    *("--rerun-triggers", "mtime"),  # an output's name says what it was made from
    *(
        "--keep-incomplete",
        "--ignore-incomplete",
    ),  # an output is whole if it is there, even if its job was killed
)


def run_workflow(jobs: Jobs, cores: int | None, profiles: Sequence[str] = (), goes_on: bool = False) -> int:
    """Runs the study and returns the exit code. Of several Snakemake profiles, the later overrides the earlier.

    With `goes_on`, the jobs that ended at their time limit are run again for twice as long.
    """
    options = [part for profile in profiles for part in _profile_options(profile)]
    if not profiles:
        options += ["--cores", str(cores or "all")]
    elif cores:
        options += ["--jobs", str(cores)]
    lock = locked(jobs.study.folder, "run")
    try:
        with _ending_as_interrupt():
            is_remote = bool(profiles or os.environ.get("SNAKEMAKE_PROFILE"))
            if goes_on:
                _go_on(jobs)
            if not is_up_to_date(jobs) and (code := _snakemake(jobs, options, is_remote)):
                if code == INTERRUPTED and report_after_interrupt(jobs):
                    publish.run(jobs, jobs.report)
                return code
            if not jobs.path(jobs.report).exists():
                raise jobs.changed()
            pin_run(jobs)
            return 0
    finally:
        lock.release()


def _go_on(jobs: Jobs) -> None:
    lock = locked(jobs.study.folder, "workflow")
    try:
        extend_limits(jobs)
    finally:
        lock.release()


def _profile_options(name: str) -> list[str]:
    if name != "slurm":  # Snakemake starts in the study's folder, and looks up a bare name by itself
        return ["--profile", str(Path(name).resolve()) if Path(name).exists() else name]
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError('--profile slurm: needs "pip install snakemake-executor-plugin-slurm"')
    if not shutil.which("sbatch"):
        raise InputError("--profile slurm: sbatch is not on the PATH; run this on the cluster's login node")
    if any(map(str.isspace, sys.executable)):  # Snakemake does not quote it in a job's script
        raise InputError(f'--profile slurm: install Gridward in a path with no spaces, not "{sys.prefix}"')
    # Without accounting the plugin's sacct never sees a job end, and waits for ever.
    return [
        "--profile",
        str(slurm_profile()),
        *(() if _has_accounting() else ("--slurm-status-command", "squeue")),
    ]


def _has_accounting() -> bool:
    try:
        return not subprocess.run(
            ["sacct", "-n", "-X"], capture_output=True, timeout=60, check=False
        ).returncode
    except (OSError, subprocess.TimeoutExpired):
        return False


@contextmanager
def _ending_as_interrupt() -> Iterator[None]:
    """Treats SIGTERM and SIGHUP as Ctrl-C, so that they stop the jobs too."""
    ended = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    ended = [number for number in ended if signal.getsignal(number) == signal.SIG_DFL]  # not under nohup
    for number in ended:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in ended:
            signal.signal(number, signal.SIG_DFL)


def _snakemake(jobs: Jobs, options: list[str], is_remote: bool) -> int:
    folder, relay, interrupted = jobs.study.folder, Relay(), False
    log = folder / WORK / "run.log"
    environment = os.environ | {
        "GRIDWARD_STUDY": jobs.study.file.name,
        "PYTHONIOENCODING": "utf-8",
        "PYTHONSAFEPATH": "1",  # a file in the study's folder must not stand in for a module, on any node
    }
    with (
        log.open("wb", buffering=0) as file,
        relay.following([folder / job.log for job in (*jobs.report.needs, jobs.report) if is_remote]),
        subprocess.Popen(
            [sys.executable, "-m", "snakemake", "--snakefile", str(snakefile()), *_OPTIONS, *options],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process,
    ):
        while True:
            try:
                for line in process.stdout or ():
                    with suppress(OSError):  # on a full disk the messages matter most
                        file.write(line)
                    relay.take(line.decode(errors="replace").rstrip("\r\n"))
                break
            except KeyboardInterrupt:  # keep reading: the jobs still have their best plans to tell
                interrupted = True
                _interrupt_jobs(process.pid)
    if not process.returncode and not interrupted:
        return 0
    if relay.saw_bad_input and not interrupted:
        return BAD_INPUT
    if not interrupted and not relay.saw_failure:
        cause = relay.cause or "a job was killed, perhaps for want of memory"
        say(f"failed: {cause}; the workflow's log is {log}")
    say("what was solved is kept; run again to go on")
    return INTERRUPTED if interrupted else FAILED


def _interrupt_jobs(snakemake: int) -> None:
    """Sends SIGINT to Snakemake and its jobs, since only a terminal signals the whole process group."""
    if os.name == "nt":  # the console has told them all, and Windows cannot send SIGINT to one process
        return
    import psutil

    with suppress(psutil.Error):
        for process in (parent := psutil.Process(snakemake), *parent.children(recursive=True)):
            with suppress(psutil.Error):
                process.send_signal(signal.SIGINT)
