"""The commitment study from its file to its page."""

import math
import signal

import pytest

import gridward
from gridward.pipeline.stages import run_stage
from gridward.solve.clock import Clock, Stopped
from gridward.studies.commitment.decision_rule import AffineRule, RuleBound
from gridward.studies.commitment.model.dispatch import RecourseLp
from gridward.studies.commitment.stages import evaluate

RING = "A,B,0.1,20\nB,C,0.1,500\nA,C,0.1,500\n"


@pytest.fixture
def study(tmp_path, monkeypatch):
    def run(branches=RING, **settings):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "grid").mkdir(exist_ok=True)
        files = {
            "grid/buses.csv": "bus,load_mw\nA,0\nB,0\nC,90\n",
            "grid/branches.csv": "from_bus,to_bus,reactance_pu,rating_mw\n" + branches,
            "grid/generators.csv": "bus,max_mw\nA,500\n",
            "units.csv": "name,bus,max_mw,cost_per_mwh\nfar,A,500,10\n",
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        settings = {"load": {"profile": [1.0]}, "evaluation": {"samples": 10}} | settings
        return gridward.run_study("commitment", {"source": "grid"}, units="units.csv", **settings)

    return run


def test_a_congested_ring_sheds_only_where_there_is_load_and_the_report_says_so(study):
    result = study(uncertainty={"load_rise": 0.1})
    runs = {run["method"]: run for run in result.records}
    assert runs["robust"]["objective"] == pytest.approx(60 * 10 + 39 * 1000)
    assert runs["robust"]["worst_day"]["shortfall_by_bus_mwh"] == pytest.approx({"C": 39})
    assert runs["robust"]["evaluation"]["forecast_cost"] == pytest.approx(60 * 10 + 30 * 1000)
    assert any("sheds at most its own demand" in note for note in result.notes)


def test_a_radial_grid_gets_no_note_on_the_limits_of_shed(study):
    assert not any("its own demand" in note for note in study("A,B,0.1,20\nB,C,0.1,500\n").notes)


def summary(result, folder):
    return result.save(folder / "out").with_name("summary.md").read_text("utf-8")


def test_an_assumed_answer_states_this_studys_assumption(study, tmp_path, monkeypatch):
    monkeypatch.setattr(AffineRule, "solve", lambda _: RuleBound(math.inf, []))
    wind = {"farms": [{"bus": "B", "forecast_mw": [20]}]}
    result = study(RING.replace("20", "0.01"), wind=wind, uncertainty={"budget": 1}, solver={"gap": 0})
    assert result.records[0]["status"] == "assumed"
    for text in (summary(result, tmp_path), " ".join(result.headlines)):
        assert "never forces more than 1,000 MW" in text and "losing a branch" not in text


@pytest.mark.parametrize(("batches", "kept"), [(7, 13), (3, 0)])
def test_an_evaluation_cut_short_keeps_the_same_days_for_every_schedule(
    study, tmp_path, monkeypatch, batches, kept
):
    whole = study(evaluation={"samples": 40}).records
    dispatched, turns = evaluate._dispatched, iter(range(batches))

    def until_time_is_up(*arguments):
        if next(turns, None) is None:
            raise Stopped
        return dispatched(*arguments)

    monkeypatch.setattr(evaluate, "_dispatched", until_time_is_up)
    result = study(evaluation={"samples": 40}, solver={"time_limit_s": 500})
    days = result.records[0]["evaluation"]["daily"]["day"]
    assert len(days) == kept
    for run, full in zip(result.records, whole, strict=True):
        costs = [full["evaluation"]["daily"]["cost"][day - 1] for day in days]
        assert run["evaluation"]["daily"]["cost"] == pytest.approx(costs)
        assert (run["evaluation"]["cost"] or {"samples": 0})["samples"] == kept
    assert ("| 13 of 40 |" if kept else "before enough of the 40 days") in summary(result, tmp_path)


def test_with_no_time_at_all_nothing_is_solved_and_the_report_has_certain_bounds(
    study, tmp_path, monkeypatch
):
    monkeypatch.setattr(Clock, "_end_s", lambda _: -60.0)
    monkeypatch.setattr(RecourseLp, "solve", lambda *_: pytest.fail("solved after the limit"))
    result = study(uncertainty={"load_rise": 0.1}, sweep={"uncertainty.budget": [0, 1]})
    run = result.records[3]
    assert (run["status"], run["objective"], run["lower_bound"]) == ("limit", None, 0)
    assert run["upper_bound"] == pytest.approx(99 * 1000 + 500 * (10 + 1000))
    assert "Time ran out before any day was dispatched" in summary(result, tmp_path)


def test_ctrl_c_tells_the_schedules_reached_and_stores_none(folder, monkeypatch, capsys):
    folder.write("data/units.csv", "name,max_mw,cost_per_mwh\nonly,500,10\n")
    folder.write("data/load.csv", "load\n100\n120\n")
    folder.settings = {"study": "commitment", "units": "data/units.csv", "day": {"hours": 2}}
    jobs = folder.jobs(load={"forecast": "data/load.csv"}, compare=["deterministic"])
    for stage in ("network", "scenarios"):
        run_stage(jobs.study.file, stage)
    solve = RecourseLp.solve

    def interrupting(lp, errors_mw):
        outcome = solve(lp, errors_mw)
        signal.raise_signal(signal.SIGINT)
        monkeypatch.setattr(RecourseLp, "solve", solve)
        return outcome

    monkeypatch.setattr(RecourseLp, "solve", interrupting)
    with pytest.raises(KeyboardInterrupt):
        run_stage(jobs.study.file, "plan")
    told = capsys.readouterr().err
    assert told.count("deterministic: 1 units run") == 1 and "robust" not in told
    assert not jobs.path(jobs.of_stage("plan")[0]).exists()
