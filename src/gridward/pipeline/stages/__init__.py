"""The stages that all kinds of study share. Each module has `run(jobs, job)`, which writes the job's output."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridward.pipeline.jobs import Job, Jobs


def run_stage(study_file: str | Path, stage: str, key: str | None = None, threads: int | None = None) -> None:
    """Runs the job with this key, or else all of the stage's jobs. The stages before it must have run.

    `threads` limits the cores that a job uses.
    """
    from gridward.pipeline.jobs import OUTPUTS, Jobs
    from gridward.pipeline.seals import discard_unsound, is_sealed
    from gridward.pipeline.study_file import load_study

    jobs = Jobs(load_study(Path(study_file)))
    jobs.threads = threads
    if stage not in OUTPUTS:  # publishing and tracking work on the study as a whole
        import_module(f"{__name__}.{stage}").run(jobs, jobs.report)
        return
    for job in [jobs.get(stage, key)] if key else jobs.of_stage(stage):
        sealed = tuple(
            needed for needed in jobs.report.needs if needed in job.needs and is_sealed(jobs, needed)
        )
        for damaged in discard_unsound(jobs, sealed):  # since the run began
            run_job(jobs, damaged)
        run_job(jobs, job)


def run_job(jobs: "Jobs", job: "Job", is_interrupted: bool = False) -> None:
    """Runs one job. After Ctrl-C a plan job stores nothing, and a later one stores a partial output."""
    from gridward.pipeline.seals import sealing
    from gridward.pipeline.time_limits import timing

    is_shared = job.stage in ("plan", "report")  # these call the study's own modules
    module = import_module(f"{__name__}.{job.stage}" if is_shared else jobs.study.kind.module(job.stage))
    with sealing(jobs, job), timing(jobs, job) as jobs.clock:
        if is_interrupted:
            jobs.clock.interrupt()
        module.run(jobs, job)
    if jobs.clock.interrupted and not is_interrupted:
        raise KeyboardInterrupt


def report_after_interrupt(jobs: "Jobs") -> bool:
    """Writes the report with whatever evaluation was done. Returns False if a plan is still unsolved."""
    from gridward.pipeline.seals import discard_unsound
    from gridward.pipeline.time_limits import AFTER_THE_PLAN

    list(discard_unsound(jobs, (*jobs.report.needs, jobs.report)))
    missing = [job for job in jobs.report.needs if not jobs.path(job).exists()]
    if any(job.stage not in AFTER_THE_PLAN for job in missing):
        return False
    for job in missing:
        run_job(jobs, job, is_interrupted=True)
    if not jobs.path(jobs.report).exists():
        run_job(jobs, jobs.report)
    return True
