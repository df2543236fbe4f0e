"""A tracked run made again from its pinned inputs, in a scratch folder that holds no earlier result."""

import json
import os
import shutil
import tempfile
from pathlib import Path

from gridward.errors import InputError, listing, raise_problems
from gridward.io.stored import write_text
from gridward.io.text import read_text
from gridward.pipeline.differences import mismatches
from gridward.pipeline.inputs import file_names, with_files_moved
from gridward.pipeline.jobs import Jobs, software
from gridward.pipeline.stages import run_job
from gridward.pipeline.stages.report import joined
from gridward.pipeline.study_file import load_study
from gridward.pipeline.tracked import SHORT_ID, TrackedRun
from gridward.pipeline.tracked_study import restore_study
from gridward.pipeline.versions import Versions
from gridward.report.answers import Record
from gridward.report.labels import flattened


def rebuild(run: TrackedRun, folder: Path) -> Record:
    """Runs again the jobs that served a run, with any runs that shared them, and compares the results."""
    pins, versions = run.artifact("pins.json") or {}, Versions(folder, run.git_commit)
    with tempfile.TemporaryDirectory(prefix="gridward-") as name:
        scratch = Path(name)
        file = _mirrored(scratch, folder) / f"{Path(run.study).name}.yaml"
        study, place, drift = restore_study(run, pins, versions, file)
        sources = _restore_inputs(run, pins.get("md5", {}), versions, scratch, folder)
        moved = {
            str(one): str(_mirrored(scratch, Path(one)))
            for one in file_names(study)
            if Path(one).is_absolute()
        }
        write_text(file, with_files_moved(read_text(file), moved))
        jobs = Jobs(load_study(file))
        if unpinned := set(jobs.inputs.sha256.values()) - set(run.inputs_sha256.values()):
            names = listing(name for name, sha256 in jobs.inputs.sha256.items() if sha256 in unpinned)
            raise InputError(f"run {run.id[:SHORT_ID]}: was not tracked with {names}, which its study reads")
        at_point = {one.method: one for one in jobs.runs if one.point is jobs.study.points[place]}
        for job in jobs.all_serving(asked := at_point[run.settings["method"]]):
            run_job(jobs, job)
        text = json.dumps(joined(jobs, [asked])[0][0], ensure_ascii=False)
    for old, new in moved.items():
        text = text.replace(new, old)
    record = json.loads(text)
    if run.record:
        differences = list(mismatches(run.record, record))
    else:  # its plan.json is lost, which leaves the figures and the names
        known = {"status": run.tags["status"], **run.metrics, **run.named_lists}
        differences = list(mismatches(known, record | flattened(study.kind.report.figures(record))))
    return {
        "matched": not differences,
        "differences": differences and drift + differences,  # a setting counts if it may explain the rest
        "inputs": sources,
        "software": {"tracked": run.software, "rebuilt": software()},
        "rebuilt": record,
    }


def _mirrored(scratch: Path, path: Path) -> Path:
    """Maps a path into the scratch folder, so that neither an absolute path nor ".." leads out of it."""
    return scratch.joinpath("root", *Path(os.path.abspath(path)).parts[1:])  # noqa: PTH100


def _restore_inputs(
    run: TrackedRun, md5: Record, versions: Versions, scratch: Path, folder: Path
) -> dict[str, str | None]:
    sources = {}
    for place, (name, sha256) in enumerate(run.inputs_sha256.items()):
        found, target = scratch / str(place), _mirrored(scratch, folder / name)
        sources[name] = versions.restore(name, sha256, md5.get(name, {}), found)
        if sources[name]:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copytree(found, target, dirs_exist_ok=True) if found.is_dir() else found.replace(target)
    raise_problems(
        [
            f"{name}: the version that run {run.id[:SHORT_ID]} had (SHA-256 {run.inputs_sha256[name][:12]}) "
            "is not in the folder, in DVC's cache or remote, or in Git"
            for name, source in sources.items()
            if source is None
        ]
    )
    return sources
