"""The list of a study's inputs, which DVC ties to its metrics."""

from gridward.io.stored import write_json
from gridward.pipeline.jobs import WORK, Job, Jobs


def run(jobs: Jobs, job: Job) -> None:
    prepared = [needed.output for needed in jobs.of_stage("network", "history")]
    write_json(
        jobs.study.folder / WORK / "inputs.json",
        {"sha256": jobs.inputs.sha256, "prepared": prepared},
        indent=1,
    )
