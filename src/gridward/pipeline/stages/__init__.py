"""The stages that all kinds of study share. Each module has `run(jobs, job)`, which writes the job's output."""

from importlib import import_module
from pathlib import Path


def run_stage(study_file: str | Path, stage: str, key: str | None = None) -> None:
    """The job with this key, or else all of the stage's jobs. The stages before it must have run."""
    from gridward.pipeline.jobs import OUTPUTS, Jobs
    from gridward.pipeline.study_file import load_study

    jobs = Jobs(load_study(Path(study_file)))
    kind = jobs.study.kind
    is_own = any(one.name == stage and not one.is_shared for one in kind.stages)
    # Pinning, publishing and tracking have no jobs of their own: they work on the study as a whole.
    for job in [jobs.get(stage, key)] if key else jobs.of_stage(stage) if stage in OUTPUTS else [jobs.report]:
        (kind.module(stage) if is_own else import_module(f"{__name__}.{stage}")).run(jobs, job)
