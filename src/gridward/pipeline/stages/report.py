"""The last stage: the results joined, and written out for people and for tools.

A plan job stores `plans` by question, an evaluate job `evaluations`, and an explain job `explanations` and
`discretisations`; any job may store `notes`. The kind's own `report` module has `headlines(runs)`, `figures(run)`, and
`write(jobs, results, folder)` for its summary, page and tables.
"""

import os
import shutil
from functools import cache
from importlib import import_module
from pathlib import Path

from gridward.io.source_hash import code_version
from gridward.io.stored import read_json, write_json, write_text
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.report.answers import Record
from gridward.report.labels import point_label

_ADDED_TO_A_RUN = {
    "evaluations": "evaluation",
    "explanations": "explanation",
    "discretisations": "discretisation",
}


def run(jobs: Jobs, job: Job) -> None:
    results, folder = _results(jobs), jobs.path(job)
    partial = folder.with_name(f".{os.getpid()}.{folder.name}")
    try:
        write_json(partial / "results.json", results, indent=1)
        write_json(partial / "metrics.json", _metrics(jobs, results["runs"]), indent=1)
        _write_inputs(jobs, partial / "inputs")
        jobs.study.kind.report.write(jobs, results, partial)
        shutil.rmtree(folder, ignore_errors=True)
        partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def joined(jobs: Jobs, runs: list[Run]) -> tuple[list[Record], list[str]]:
    """These runs' records, from the outputs of the jobs that serve them, and those jobs' notes."""
    stored = cache(lambda job: read_json(jobs.path(job)) if job.output.endswith(".json") else {})
    records, notes = [], []
    for asked in runs:
        record = {"method": asked.method, "settings": asked.point.swept}
        for content in map(stored, jobs.serving[asked].values()):
            notes += content.get("notes", [])
            record |= content.get("plans", {}).get(asked.question, {})
            for stored_as, key in _ADDED_TO_A_RUN.items():
                if asked.question in content.get(stored_as, {}):
                    record[key] = content[stored_as][asked.question]
        records.append(record | {"all_settings": all_settings(asked)})
    return records, list(dict.fromkeys(notes))


def all_settings(run: Run) -> Record:
    return run.point.settings.model_dump(mode="json", exclude_none=True)


def _results(jobs: Jobs) -> Record:
    runs, notes = joined(jobs, jobs.runs)
    return {"runs": runs, "notes": notes, "inputs_sha256": jobs.inputs.sha256, "code_version": code_version()}


def _write_inputs(jobs: Jobs, folder: Path) -> None:
    """What was read or drawn, as tables. Where a sweep has several, each goes in a folder numbered by its order."""
    for stage in jobs.study.kind.stages:
        module = "gridward.pipeline.stages.network_tables" if stage.name == "network" else stage.tables
        made = jobs.of_stage(stage.name) if module else []
        for number, job in enumerate(made, 1):
            inner = stage.name + f"-{number}" * (len(made) > 1)
            for name, text in import_module(str(module)).tables(jobs, job).items():
                write_text(folder / inner / name, text)


def _metrics(jobs: Jobs, runs: list[Record]) -> Record:
    """Without run times, so that the same inputs give the same file."""
    figures = jobs.study.kind.report.figures
    by_point: Record = {}
    for one in runs:
        point = by_point.setdefault(point_label(one["settings"]), {})
        point[one["method"]] = figures(one) | {"status": one["status"]}
    return by_point
