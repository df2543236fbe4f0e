"""One MLflow run per sweep point and method, all from one writer. A failure here loses nothing."""

import logging
import os
import subprocess
import time
from pathlib import Path
from typing import Any

from gridward.files.stored import digest, read_json, write_json
from gridward.pipeline.jobs import WORK, Job, Jobs
from gridward.pipeline.kind import Kind
from gridward.report.answers import Record
from gridward.report.labels import flattened, point_label
from gridward.report.progress import say

DATABASE = "mlflow.db"
_KEY_TAG = "gridward.key"
_LONGEST_VALUE = 5000  # within MLflow's limits for parameters and tags
_QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}


def run(jobs: Jobs, job: Job) -> None:
    from filelock import FileLock

    results = read_json(jobs.path(job) / "results.json")
    try:
        # SQLite takes one writer, and two that create the database at once damage it.
        with FileLock(jobs.study.folder / WORK / "tracking.lock"):
            added = _log(jobs, results)
    except Exception as error:  # MLflow raises many kinds, and none may fail the study
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0][:200]
        say(f"warning: MLflow tracking failed and is tried again on the next run: {cause}")
        return
    write_json(_receipt(jobs), {"runs": len(results["runs"])})
    say(f"track: {added} new runs in {'the MLflow server' if _server() else DATABASE}")


def is_done(jobs: Jobs) -> bool:
    return _receipt(jobs).exists() and bool(_server() or (jobs.study.folder / DATABASE).exists())


def _server() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI", "")


def _receipt(jobs: Jobs) -> Path:
    return jobs.study.folder / WORK / "tracked" / f"{digest(jobs.report.key, _server())}.json"


def _log(jobs: Jobs, results: Record) -> int:
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient

    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.ERROR)
    folder, name = jobs.study.folder, f"gridward/{jobs.study.file.stem}"
    client = MlflowClient(_server() or f"sqlite:///{os.path.relpath(folder / DATABASE)}")
    found = client.get_experiment_by_name(name)
    artifacts = None if _server() else (folder / "mlruns").resolve().as_uri()
    experiment = found.experiment_id if found else client.create_experiment(name, artifacts)
    shared = {
        f"sha256.{place}": f"{sha256} {file}"
        for place, (file, sha256) in enumerate(jobs.inputs.sha256.items())
    }
    shared |= {"gridward.code_version": results["code_version"], **_git_commit(folder)}
    added = 0
    for record in results["runs"]:
        key = digest(record["all_settings"], record["method"], jobs.inputs.sha256, results["code_version"])
        earlier = client.search_runs([experiment], f"tags.`{_KEY_TAG}` = '{key}'")
        if any(one.info.status == "FINISHED" for one in earlier):
            continue
        for unfinished in earlier:  # left by a killed job
            client.delete_run(unfinished.info.run_id)
        _log_run(client, experiment, jobs.study.kind, record, shared | {_KEY_TAG: key})
        added += 1
    return added


def _log_run(client: Any, experiment: str, kind: Kind, record: Record, tags: dict[str, str]) -> None:
    from mlflow.entities import Metric, Param

    tags = tags | {"method": record["method"], "status": record["status"]}
    tags |= {key: ",".join(record[key])[:_LONGEST_VALUE] for key in kind.named_lists}
    name = f"{record['method']} {point_label(record['settings'])}"[:200]
    run_id = client.create_run(experiment, tags=tags, run_name=name).info.run_id
    now = int(time.time() * 1000)
    steps = [*record["iterations"], record | {"iteration": len(record["iterations"]) + 1}]
    bounds = ("lower_bound", "upper_bound", "seconds")
    metrics = [
        Metric(key, step[key], now, step["iteration"])
        for step in steps
        for key in bounds
        if step[key] is not None
    ]
    final = flattened(kind.module("report").figures(record)).items()
    metrics += [Metric(key, float(value), now, 0) for key, value in final if key not in bounds]
    settings = flattened(record["all_settings"]) | {"method": record["method"]}
    client.log_batch(
        run_id, metrics, [Param(key, str(value)[:_LONGEST_VALUE]) for key, value in settings.items()]
    )
    client.log_dict(run_id, record, "plan.json")
    client.set_terminated(run_id)


def _git_commit(folder: Path) -> dict[str, str]:
    try:
        found = subprocess.run(
            ["git", "rev-parse", "HEAD"], cwd=folder, capture_output=True, text=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return {}
    return {"mlflow.source.git.commit": found.stdout.strip()}
