"""Each fault ends in a clear message or a clean resume. Two runs in one folder are in test_workflow.py."""

import errno
import json
import os
import random
import resource
import shutil
import signal
import socket
import subprocess
import time

import pytest

from gridward.pipeline import seals
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.scaffold import contents
from gridward.pipeline.shipped import examples
from gridward.pipeline.stages import publish, run_job, run_stage, track
from gridward.pipeline.study_file import load_study
from gridward.pipeline.tracked import tracked_runs
from gridward.report.exits import exit_code


@pytest.fixture
def undisturbed(folder, answers):
    """The answers, and a folder that has not run."""
    folder.settings["compare"] = ["unhardened"]
    runs = answers(folder.results()["runs"])
    shutil.rmtree(folder.path / "work")
    return runs


def shown(folder, answers):
    return answers(json.loads((folder.path / "reports" / "results.json").read_text(encoding="utf-8"))["runs"])


def finished(jobs):
    """A job that runs again makes a new file."""
    paths = map(jobs.path, jobs.report.needs)
    return {path: (path.stat().st_ino, path.read_bytes()) for path in paths if path.exists()}


def resume(jobs):
    """As the workflow does, in this process."""
    everything = (*jobs.report.needs, jobs.report)
    list(seals.discard_unsound(jobs, everything))
    for job in everything:
        list(seals.discard_unsound(jobs, (job,)))
        if not jobs.path(job).exists():
            run_job(jobs, job)
    publish.run(jobs, jobs.report)


def test_run_killed_at_seeded_moments_goes_on_without_unlocking(folder, undisturbed, call, answers):
    jobs, chance, kept = folder.jobs(), random.Random(7), {}
    for name in ("Snakefile", "profiles/default/config.yaml"):
        folder.write(name, contents(examples()["harden"])[name].decode())
    for command, moment in (
        (("snakemake", "--cores", "1"), "work/pools/*"),  # while solving
        (("gridward", "run", "--cores", "1"), "work/evaluations/[!.]*"),  # as a job ends
        (("gridward", "run", "--cores", "1"), "mlflow.db*"),  # while MLflow builds its tables
    ):
        with subprocess.Popen(
            command, cwd=folder.path, stderr=subprocess.PIPE, start_new_session=True
        ) as run:
            while not any(folder.path.glob(moment)):
                assert run.poll() is None, run.stderr.read()
                time.sleep(0.005)
            time.sleep(chance.uniform(0, 0.1))
            os.killpg(run.pid, signal.SIGKILL)
        kept = finished(jobs) | kept
    assert len(kept) == len(jobs.report.needs)

    assert "warning" not in call(folder.path, "gridward", "run").stderr
    assert finished(jobs).items() >= kept.items()
    assert "warning" not in call(folder.path, "snakemake", "--cores", "1").stderr
    assert shown(folder, answers) == undisturbed
    assert [run.name for run in tracked_runs(folder.path)] == ["ambiguous base", "unhardened base"]


def test_disk_that_fills_at_any_write_is_named_and_loses_nothing(
    folder, undisturbed, answers, monkeypatch, capsys
):
    jobs, synced, refused, kept = folder.jobs(), os.fsync, set(), {}

    def full_once_for_each_file(descriptor):
        name = os.readlink(f"/proc/self/fd/{descriptor}")  # noqa: PTH115
        write = name, os.fstat(descriptor).st_size if "/seals/" in name else 0
        is_quick = "/work/reports/" not in name or name.endswith("results.json")  # drawing takes seconds
        if is_quick and write not in refused:
            refused.add(write)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        synced(descriptor)

    monkeypatch.setattr(os, "fsync", full_once_for_each_file)
    while code := exit_code(lambda: resume(jobs)):
        message = capsys.readouterr().err.splitlines()[-1]
        assert (code, message.endswith(": No space left on device")) == (1, True)
        assert message.startswith(f"gridward: failed: {folder.path}")
        assert not list(folder.path.rglob(".[0-9]*"))
        kept = finished(jobs) | kept
    assert len(refused) > 3 * len(jobs.report.needs)
    assert finished(jobs) == kept
    assert shown(folder, answers) == undisturbed


def test_disk_too_full_for_the_logs_still_gets_its_message_out(folder, call):
    folder.save()
    done = call(
        folder.path,
        *("gridward", "run", "--cores", "1"),
        code=1,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert "File too large" in done.stderr
    assert all(line.startswith("gridward: ") for line in done.stderr.splitlines())
    assert done.stderr.endswith("run again to go on\n")


def test_damaged_files_are_made_again(folder, undisturbed, answers, capsys):
    jobs = folder.jobs()
    resume(jobs)
    paths = {job.stage: jobs.path(job) for job in (*jobs.report.needs, jobs.report)}
    plan = json.loads(paths["plan"].read_text(encoding="utf-8"))
    for record in plan["plans"].values():
        record["objective"] /= 2
    paths["plan"].write_text(json.dumps(plan))  # still valid JSON
    paths["history"].write_bytes(paths["history"].read_bytes()[:100])
    paths["network"].write_bytes(b"")
    (paths["report"] / "plans.csv").unlink()
    next(folder.path.glob("work/seals/ambiguity-*")).write_bytes(b"\xff\x00")
    for pool in folder.path.glob("work/pools/*"):
        pool.write_bytes(pool.read_bytes().replace(b"1", b"2", 40))
    capsys.readouterr()
    resume(jobs)
    assert capsys.readouterr().err.count("is damaged") == 5
    assert shown(folder, answers) == undisturbed
    assert (folder.path / "reports" / "plans.csv").exists()


def test_stage_repairs_what_was_damaged_since_the_run_began(folder, answers):
    jobs = folder.jobs(compare=[])
    for stage in ("network", "history", "ambiguity", "plan", "evaluate"):
        run_stage(jobs.study.file, stage)
    plan, trials = map(jobs.path, jobs.of_stage("plan", "evaluate"))
    before = [answers(json.loads(path.read_bytes())) for path in (plan, trials)]
    plan.write_text('{"format": 1}')
    run_stage(jobs.study.file, "evaluate")
    assert [answers(json.loads(path.read_bytes())) for path in (plan, trials)] == before


def test_trials_of_a_plan_that_was_since_solved_otherwise_are_dropped(folder):
    jobs = folder.jobs(compare=[])
    for stage in ("network", "history", "ambiguity", "plan", "evaluate"):
        run_stage(jobs.study.file, stage)
    plan, trials = jobs.of_stage("plan", "evaluate")
    jobs.path(plan).unlink()
    assert not list(seals.discard_unsound(jobs, jobs.report.needs))
    with seals.sealing(jobs, plan):
        jobs.path(plan).write_text('{"format": 1, "plans": "as a time limit left them"}')
    assert list(seals.discard_unsound(jobs, jobs.report.needs)) == [trials]


@pytest.mark.filterwarnings("ignore")
def test_unreachable_server_costs_a_warning_and_no_result(folder, gridward, monkeypatch, capsys):
    folder.results(compare=[])
    jobs = folder.jobs(compare=[])
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@{address}")
        track.run(jobs, jobs.report)
        assert capsys.readouterr().err.endswith(f"on the next run: http://{address} does not answer\n")
        assert gridward("compare", code=1).err.endswith(f"read: http://{address} does not answer\n")
    assert not track.is_done(jobs)


@pytest.mark.filterwarnings("ignore")
def test_damaged_tracking_database_is_named_and_left_alone(released, gridward, capsys):
    (released / "mlflow.db").write_bytes(b"not SQLite" * 100)
    assert "mlflow.db is damaged; restore it" in gridward("compare", "--folder", released, code=1).err
    jobs = Jobs(load_study(released / "params.yaml"))
    shutil.copytree(released / "reports", jobs.path(jobs.report))
    track.run(jobs, jobs.report)
    assert "mlflow.db is damaged; restore it" in capsys.readouterr().err
    assert (released / "mlflow.db").read_bytes() == b"not SQLite" * 100
