"""The expansion and feeder studies when time runs out after the plan."""

import json

import pytest
from oracles.expansion import Staged, Static, write_study

from gridward.io.stored import read_json
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.stages import report_after_interrupt, run_stage
from gridward.pipeline.study_file import load_study
from gridward.pipeline.time_limits import jobs_at_limit
from gridward.report.progress import LiveTrials
from gridward.solve.clock import Clock

STORM = {"hours": 6, "total_length_km": 20, "landfall_wind_m_s": 55}
FEEDERS = {
    "feeder-storm": {
        "threat": STORM,
        "hardening": {"budget": 2_000_000},
        "scenarios": {"samples": 5},
        "hurricane": {},
        "sweep": {"hardening.budget": [1_000_000, 2_000_000]},
    },
    "feeder-hurricane": {"storm": STORM, "hardening": {"max_branches": 1}},
}
KINDS = [*FEEDERS, "expansion", "expansion-staged"]


def planned(folder, kind, samples, **more):
    evaluation = {"evaluation": {"samples": samples}} | more
    if kind in FEEDERS:
        folder.mkdir(exist_ok=True)
        file, settings = folder / "params.yaml", {"study": kind, "grid": {"source": "case33bw"}}
        file.write_text(json.dumps(settings | FEEDERS[kind] | evaluation), encoding="utf-8")
    else:
        file = write_study(folder, (Static if kind == "expansion" else Staged)(1), **evaluation)
    run_stage(file, "network")
    run_stage(file, "plan")
    return file


def reported(file):
    """The runs and the summary, once the missing stages are run."""
    jobs = Jobs(load_study(file))
    for job in (*jobs.report.needs, jobs.report):
        if not jobs.path(job).exists():
            run_stage(file, job.stage, job.key)
    folder = jobs.path(jobs.report)
    runs = read_json(folder / "results.json")["runs"]
    assert jobs.study.kind.report.headlines(runs)
    return runs, (folder / "summary.md").read_text("utf-8")


def mean_shed(run):
    return run["evaluation"].get("storm", run["evaluation"])["shed_mwh"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_evaluation_at_its_limit_keeps_the_trials_that_every_plan_met(tmp_path, monkeypatch, kind):
    file = planned(tmp_path / "cut", kind, 100)
    jobs = Jobs(load_study(file))
    for job in jobs.of_stage("evaluate"):
        with monkeypatch.context() as patch:

            def run_out(_, done, *__, patch=patch):
                if done >= 12:
                    patch.setattr(Clock, "_end_s", lambda _: 0.0)

            patch.setattr(LiveTrials, "show", run_out)
            run_stage(file, "evaluate", job.key)
    runs, summary = reported(file)
    (done,) = {mean_shed(run)["samples"] for run in runs} | {run["evaluation"]["trials_done"] for run in runs}
    assert 12 <= done < 100
    assert f"Time ran out after {done} of the 100" in summary
    assert jobs_at_limit(jobs) == jobs.of_stage("evaluate")
    if kind in FEEDERS:
        whole, summary = reported(planned(tmp_path / "whole", kind, done))
        assert list(map(mean_shed, runs)) == list(map(mean_shed, whole))
        assert mean_shed(runs[-1])["mean"] > 0 and "Time ran out" not in summary


@pytest.mark.parametrize("solver", [{}, {"time_limit_s": 0}])
@pytest.mark.parametrize("kind", KINDS)
def test_the_plans_are_reported_with_no_trials_at_all(tmp_path, kind, solver):
    file = planned(tmp_path, kind, 100, solver=solver)
    assert report_after_interrupt(Jobs(load_study(file)))
    runs, summary = reported(file)
    assert {run["evaluation"]["trials_done"] for run in runs} == {0}
    assert "Time ran out before enough of the 100" in summary
    assert runs[0]["status"] == ("limit" if solver else "proven")
    assert ("Optimal in this model" in summary) == (not solver)
