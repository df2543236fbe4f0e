"""One MLflow run per sweep point and method, all from one writer. A failure here loses nothing."""

import re
import time
from itertools import chain, count
from pathlib import Path
from typing import Any

from gridward.io.stored import FORMAT, digest, file_sha256, read_json, write_json
from gridward.io.text import read_text
from gridward.pipeline import tracking_store as store
from gridward.pipeline.jobs import WORK, Job, Jobs, software
from gridward.pipeline.kind import Kind
from gridward.pipeline.pins import file_md5s, git_commit
from gridward.pipeline.tracked import FOLDER_TAG, STUDY_TAG, folder_id
from gridward.report.answers import Record
from gridward.report.labels import flattened, point_label
from gridward.report.progress import say

_KEY_TAG = "gridward.key"
_LONGEST_VALUE = 5000  # within MLflow's limits for parameters and tags


def run(jobs: Jobs, job: Job) -> None:
    from filelock import FileLock

    results, folder = read_json(jobs.path(job) / "results.json"), jobs.study.folder
    try:
        with FileLock(folder / WORK / "tracking.lock"):  # SQLite takes one writer
            added = _log(jobs, results)
        write_json(_receipt(jobs), {"runs": len(results["runs"])})
    except Exception as error:  # MLflow raises many kinds, and none may fail the study
        say(
            f"warning: MLflow tracking failed and is tried again on the next run: {store.cause(error, folder)}"
        )
        return
    say(f"track: {added} new runs in {'the MLflow server' if store.server() else store.DATABASE}")


def is_done(jobs: Jobs) -> bool:
    is_there = store.server() or (jobs.study.folder / store.DATABASE).exists()
    return bool(is_there) and jobs.path(jobs.report).exists() and _receipt(jobs).exists()


def _receipt(jobs: Jobs) -> Path:
    """Named by the results themselves, since a job that ended at its limit may come out otherwise next time."""
    name = digest(file_sha256(jobs.path(jobs.report) / "results.json"), store.server())
    return jobs.study.folder / WORK / "tracked" / f"{name}.json"


def _experiment(client: Any, jobs: Jobs) -> str:
    """The id of the study's experiment. MLflow keeps a deleted one's name, so the next free number is added."""
    folder = jobs.study.folder
    name = store.EXPERIMENT_PREFIX + jobs.study.file.stem + f" [{folder_id(folder)}]" * bool(store.server())
    for numbered in chain([name], (f"{name} ({number})" for number in count(2))):
        found = client.get_experiment_by_name(numbered)
        if found is None or found.lifecycle_stage == "active":
            break
    if found:
        return str(found.experiment_id)
    return str(client.create_experiment(numbered, None if store.server() else store.artifact_root(folder)))


def _log(jobs: Jobs, results: Record) -> int:
    folder, kind = jobs.study.folder, jobs.study.kind
    client = store.client(store.server()) if store.server() else store.local_client(folder)
    experiment = _experiment(client, jobs)
    shared = {
        f"sha256.{place}": f"{sha256} {file}"
        for place, (file, sha256) in enumerate(jobs.inputs.sha256.items())
    }
    shared |= {f"gridward.{part}_version": version for part, version in software().items()}
    shared |= {STUDY_TAG: jobs.study.file.stem, FOLDER_TAG: folder_id(folder)}
    if commit := git_commit(folder):
        shared["mlflow.source.git.commit"] = commit
    pins, added = _pins(jobs), 0
    for record in results["runs"]:
        answer = record["status"], kind.report.figures(record), [record.get(key) for key in kind.named_lists]
        key = digest(record["all_settings"], record["method"], jobs.inputs.sha256, software(), answer)
        earlier = client.search_runs([experiment], f"tags.`{_KEY_TAG}` = '{key}'")
        if any(one.info.status == "FINISHED" for one in earlier):
            continue
        for unfinished in earlier:  # left by a killed job
            client.delete_run(unfinished.info.run_id)
        run_id = _log_run(client, experiment, kind, record, shared | {_KEY_TAG: key})
        client.log_dict(run_id, record, "plan.json")
        client.log_dict(run_id, pins, "pins.json")
        client.set_terminated(run_id)
        added += 1
    return added


def _pins(jobs: Jobs) -> Record:
    """What rebuilding needs even if nothing is ever committed: the study file, and DVC's name for each input."""
    md5 = {name: file_md5s(jobs.study.folder / name) for name in jobs.inputs.sha256}
    return {"format": FORMAT, "study": read_text(jobs.study.file), "md5": md5}


def _log_run(client: Any, experiment: str, kind: Kind, record: Record, tags: dict[str, str]) -> str:
    from mlflow.entities import Metric, Param

    tags = tags | {"method": record["method"], "status": record["status"]}
    tags |= {key: _cut(",".join(record[key])) for key in kind.named_lists if key in record}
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
    metrics += [
        Metric(_accepted(key), float(value), now, 0)
        for key, value in flattened(kind.report.figures(record)).items()
        if key not in bounds and value is not None
    ]
    settings = flattened(record["all_settings"]) | {"method": record["method"]}
    client.log_batch(
        run_id, metrics, [Param(_accepted(key), _cut(str(value))) for key, value in settings.items()]
    )
    return run_id


def _accepted(key: str) -> str:
    """A key in the characters that MLflow allows. A user's own name in it may have others."""
    plain = re.sub(r"[^\w.\- ]", "_", key)[:200]
    return key if plain == key else f"{plain}_{digest(key)[:6]}"


def _cut(value: str) -> str:
    """Shortens a value to MLflow's limit, with a hash so that different values still differ."""
    return value if len(value) <= _LONGEST_VALUE else f"{value[:_LONGEST_VALUE]}… {digest(value)}"
