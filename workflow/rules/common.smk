import os
import sys
import uuid
from pathlib import Path

from snakemake.exceptions import WorkflowError

from gridward.errors import InputError
from gridward.pipeline.jobs import LOG, OUTPUTS, Jobs
from gridward.pipeline.resources import memory_mb, minutes
from gridward.pipeline.stages import publish
from gridward.pipeline.stages import track
from gridward.pipeline.study_file import DEFAULT_NAME, load_study
from gridward.pipeline.takeover import take_over
from gridward.report.progress import ERROR_PREFIX, say

STUDY = str(config.get("study", os.environ.get("GRIDWARD_STUDY", DEFAULT_NAME)))
if Path(STUDY).name != STUDY:
    raise WorkflowError(f"{STUDY} is in another folder: pass that with --directory, and only the name as study.")
try:
    JOBS = Jobs(load_study(Path(STUDY)))
except InputError as error:
    say(str(error), ERROR_PREFIX)
    raise WorkflowError("The study has the errors above.") from None

# A cluster job reads this file too, and must leave the folder to the process that sent it.
if workflow.is_main_process and not workflow.output_settings.dryrun:
    take_over(JOBS)

# -P: a file in the study's folder must not stand in for a Python module.
RUN = [sys.executable, "-P", "-m", "gridward.pipeline.stages"]


wildcard_constraints:
    key="[0-9a-f]+",


def needs(stage):
    """A job's inputs. Their names say all about their content, so their age does not count."""
    return lambda wildcards: [ancient(job.output) for job in JOBS.get(stage, wildcards.key).needs]


def log_of(stage):
    return LOG.format(stage=stage, key="{key}")


def memory_of(stage):
    return lambda wildcards, attempt: memory_mb(JOBS.get(stage, wildcards.key), attempt)


def minutes_of(stage):
    return lambda wildcards, attempt: minutes(JOBS, JOBS.get(stage, wildcards.key), attempt)


def asked_now(step):
    """A target that no earlier run can have left behind."""
    return f"work/{step}-{uuid.uuid4().hex}"


def steps_still_due():
    """What lies outside work/ can change unseen, so these two steps look for themselves."""
    if not workflow.is_main_process:
        return []
    return [asked_now(name) for name, step in (("published", publish), ("tracked", track)) if not step.is_done(JOBS)]
