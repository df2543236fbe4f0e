"""One module per stage, each with a function `run(jobs, job)` that writes the job's output."""

from importlib import import_module
from pathlib import Path


def run_stage(study_file: str | Path, stage: str, key: str | None = None) -> None:
    """The job with this key, or else all of the stage's jobs. The stages before it must have run."""
    from gridward.pipeline.jobs import Jobs
    from gridward.pipeline.study_file import load_study

    jobs = Jobs(load_study(Path(study_file)))
    # Pinning, publishing and tracking have no jobs of their own: they work on the study as a whole.
    for job in [jobs.get(stage, key)] if key else jobs.of_stage(stage) or [jobs.report]:
        import_module(f"gridward.pipeline.stages.{stage}").run(jobs, job)
