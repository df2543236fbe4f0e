"""Limits and Ctrl-C, on a clock that counts solves instead of seconds."""

import json
import signal

import numpy as np
import pytest

from gridward.pipeline import launch
from gridward.pipeline.stages import run_stage, track
from gridward.pipeline.takeover import is_up_to_date
from gridward.solve import highs
from gridward.solve.clock import OVERTIME_S, Clock, Stopped
from gridward.uncertainty.trials import run_trials

STAGES = ("network", "history", "ambiguity", "plan", "evaluate", "explain", "report")


class Time:
    now, per_solve, on_solve = 0.0, 0.0, None

    def monotonic(self):
        return self.now


@pytest.fixture
def time(monkeypatch):
    fake, run_alone = Time(), highs._run_alone

    def solve(model):
        fake.now += fake.per_solve
        if fake.on_solve:
            fake.on_solve()
        return run_alone(model)

    monkeypatch.setattr("gridward.solve.clock.time", fake)
    monkeypatch.setattr("gridward.report.progress.time", fake)
    monkeypatch.setattr(highs, "_run_alone", solve)
    return fake


@pytest.fixture
def workflow(monkeypatch, tools):
    """In Snakemake's place, the missing stages run in this process. The list has those that ran."""
    ran = []

    def run(jobs, *_):
        try:
            for stage in STAGES:
                if not all(jobs.path(job).exists() for job in jobs.of_stage(stage)):
                    ran.append(stage)
                    run_stage(jobs.study.file, stage)
        except KeyboardInterrupt:
            return 130
        run_stage(jobs.study.file, "publish")
        track.write_json(track._receipt(jobs), {})
        (jobs.study.folder / "mlflow.db").touch()
        return 0

    monkeypatch.setattr(launch, "_snakemake", run)
    return ran


def published(folder):
    return json.loads((folder.path / "reports" / "results.json").read_text(encoding="utf-8"))


def test_trials_cut_short_are_a_fair_sample_in_their_own_order(time):
    def solve(trials):
        time.now += len(trials)
        return 2.0 * trials

    told = []
    numbers, rows = run_trials(1000, solve, Clock(200), lambda *progress: told.append(progress))
    assert 200 <= len(numbers) <= 220
    assert rows.tolist() == (2.0 * np.sort(numbers)).tolist()
    assert np.bincount(numbers // 250).min() > 30
    assert all(needed_s == pytest.approx(count - done) for done, count, needed_s, _ in told)
    assert len(run_trials(1000, solve, Clock(5))[0]) == 0
    assert len(run_trials(3, solve, Clock())[0]) == 3


def test_a_part_ends_first_and_overtime_ends_later(time):
    clock = Clock(10)
    time.now = 4
    part, overtime = clock.part(2), clock.overtime()
    assert (part.remaining_s, overtime.remaining_s, clock.has_cut_short) == (2, 6 + OVERTIME_S, False)
    time.now = 7
    with pytest.raises(Stopped):
        part.check()
    assert clock.has_cut_short
    clock.interrupt()
    assert (clock.remaining_s, overtime.remaining_s, overtime.interrupted) == (0, OVERTIME_S, True)


@pytest.mark.parametrize("switches", [0, 1])
@pytest.mark.parametrize("limit_s", [6, 15])
def test_no_stage_solves_past_its_limit_and_overtime(folder, time, limit_s, switches):
    jobs = folder.jobs(solver={"time_limit_s": limit_s}, switching={"switches": switches})
    time.per_solve = 0.5
    for stage in STAGES:
        started = time.now
        run_stage(jobs.study.file, stage)
        assert time.now - started <= limit_s + OVERTIME_S + 2 * time.per_solve, stage
    plan = json.loads((jobs.path(jobs.report) / "results.json").read_text(encoding="utf-8"))["runs"][0]
    assert plan["status"] == "limit"
    assert plan["worst_shed"]["is_lower_bound"]


def test_evaluation_at_its_limit_keeps_its_trials_and_tells_its_progress(folder, time, capsys):
    jobs = folder.jobs(solver={"time_limit_s": 60}, evaluation={"samples": 5000})
    for stage in STAGES:
        time.per_solve = 0.3 * (stage == "evaluate")
        run_stage(jobs.study.file, stage)
    results = json.loads((jobs.path(jobs.report) / "results.json").read_text(encoding="utf-8"))
    (done,) = {run["evaluation"]["random_outages"]["cost"]["samples"] for run in results["runs"]}
    assert 10 <= done < 5000
    assert "to go, but the time limit ends them in" in capsys.readouterr().err
    assert f"from {done:,} of 5,000 trials" in (jobs.path(jobs.report) / "summary.md").read_text(
        encoding="utf-8"
    )


def test_a_job_at_its_limit_goes_on_only_when_told(folder, time, workflow, gridward):
    file, time.per_solve = folder.save(solver={"time_limit_s": 6}), 0.5
    assert "gridward run --continue" in gridward("run", file).err
    time.per_solve = 0.0
    workflow.clear()
    gridward("run", file)
    assert (workflow, published(folder)["runs"][0]["status"]) == ([], "limit")
    receipt = track._receipt(folder.jobs(solver={"time_limit_s": 6}))
    printed = gridward("run", file, "--continue").err
    assert "plan: going on, for up to 12 s" in printed
    assert "gives twice as long" not in printed
    assert workflow == ["plan", "evaluate", "explain", "report"]
    assert published(folder)["runs"][0]["status"] == "proven"
    assert track._receipt(folder.jobs(solver={"time_limit_s": 6})) != receipt
    assert "no job ended at its time limit" in gridward("run", file, "--continue").err


def test_ctrl_c_during_evaluation_gives_the_plans_report_and_the_next_run_finishes(
    folder, time, workflow, gridward
):
    file, solves = folder.save(), []

    def press():
        if workflow[-1] == "evaluate":
            solves.append(1)
            if len(solves) == 5:
                signal.raise_signal(signal.SIGINT)

    time.on_solve = press
    assert "(proven)" in gridward("run", file, code=130).out
    assert published(folder)["runs"][0]["evaluation"] == {}
    assert any("Ctrl-C ended the evaluation" in note for note in published(folder)["notes"])
    assert not is_up_to_date(folder.jobs())
    workflow.clear()
    gridward("run", file)
    assert workflow == ["evaluate", "explain", "report"]
    assert published(folder)["runs"][0]["evaluation"]["random_outages"]["cost"]["samples"] == 200
