import json
import os
import shlex
import sys
import uuid
from pathlib import Path

from snakemake.exceptions import WorkflowError

from gridward.errors import InputError
from gridward.pipeline.jobs import BENCHMARK, LOG, OUTPUTS, Jobs
from gridward.pipeline.resources import memory_mb, minutes, threads as share_of_cores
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

# Not a rule's parameter: two study files may share a job, and a changed parameter would run it again.
os.environ.update(GRIDWARD_STUDY=STUDY)


wildcard_constraints:
    key="[0-9a-f]+",


def needs(stage):
    """A job's inputs. Their names say all about their content, so their age does not count."""
    return lambda wildcards: [ancient(job.output) for job in JOBS.get(stage, wildcards.key).needs]


def settings_of(stage):
    return lambda wildcards: json.dumps(JOBS.read_by(JOBS.get(stage, wildcards.key)), ensure_ascii=False)


def conda_env(wildcards):
    """Jobs run in Snakemake's own Python, unless --config conda_env=NAME names an environment with Gridward."""
    return config.get("conda_env")


def command_of(stage):
    """-P: a file in the study's folder must not stand in for a Python module."""
    python = "python" if "conda_env" in config else sys.executable
    python = (f'"{python}"' if os.name == "nt" else shlex.quote(python)).replace("{", "{{").replace("}", "}}")
    return f'{python} -P -m gridward.pipeline.stages {{log:q}} {stage} {{wildcards.key}} {{threads}}'


def benchmark_of(stage):
    return BENCHMARK.format(stage=stage, key="{key}")


def log_of(stage):
    return LOG.format(stage=stage, key="{key}")


def threads_of(stage):
    """On a cluster a job asks for one core, unless a profile's set-threads gives it more."""

    def threads(wildcards):
        is_here = workflow.is_main_process and workflow.local_exec and workflow.resource_settings.cores
        return share_of_cores(JOBS, stage, workflow.cores) if is_here else 1

    return threads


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
