import os
import sys
import uuid
from pathlib import Path

from snakemake.exceptions import WorkflowError

from gridward.errors import InputError
from gridward.pipeline.jobs import OUTPUTS, Jobs
from gridward.pipeline.stages import publish, track
from gridward.pipeline.study_file import DEFAULT_NAME, load_study
from gridward.report.progress import ERROR_PREFIX, say

STUDY = str(config.get("study", os.environ.get("GRIDWARD_STUDY", DEFAULT_NAME)))
if Path(STUDY).name != STUDY:
    raise WorkflowError(f"{STUDY} is in another folder: pass that with --directory, and only the name as study.")
try:
    JOBS = Jobs(load_study(Path(STUDY)))
except InputError as error:
    say(str(error), ERROR_PREFIX)
    raise WorkflowError("The study has the errors above.") from None

# -P: a file in the study's folder must not stand in for a Python module.
STAGE = [sys.executable, "-P", "-m", "gridward.pipeline.stages", STUDY]


wildcard_constraints:
    key="[0-9a-f]+",


def needs(stage):
    """A job's inputs. Their names say all about their content, so their age does not count."""
    return lambda wildcards: [ancient(job.output) for job in JOBS.get(stage, wildcards.key).needs]


def asked_now(step):
    """A target that no earlier run can have left behind."""
    return f"work/{step}-{uuid.uuid4().hex}"


def steps_still_due():
    """What lies outside work/ can change unseen, so these two steps look for themselves."""
    return [asked_now(name) for name, step in (("published", publish), ("tracked", track)) if not step.is_done(JOBS)]
