"""What a Snakemake rule calls: python -m gridward.pipeline.stages STUDY STAGE [KEY]."""

import os
import sys
from importlib import import_module
from pathlib import Path

from gridward.report.exits import exit_code


def run_stage(study_file: str, stage: str, key: str | None = None) -> None:
    """Stages that take no key work on the study as a whole."""
    from gridward.pipeline.jobs import Jobs
    from gridward.pipeline.study_file import load_study

    jobs = Jobs(load_study(Path(study_file)))
    import_module(f"gridward.pipeline.stages.{stage}").run(jobs, jobs.get(stage, key) if key else jobs.report)


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads: one job, one core
    sys.exit(exit_code(lambda: run_stage(*sys.argv[1:])))
