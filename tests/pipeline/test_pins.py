"""After any run, `reproduce` finds every input, or the run said that it would not; and what is published is tracked."""

import json
import shutil

import pytest

from gridward.pipeline import tracking_store
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.pins import file_md5s, pin_run
from gridward.pipeline.stages import run_stage, track
from gridward.pipeline.study_file import load_study
from gridward.pipeline.tracked import find_run, of_folder, tracked_runs
from gridward.pipeline.versions import Versions


def test_inputs_that_dvc_cannot_add_are_kept_all_the_same(gridward, call, tmp_path, capsys):
    root = tmp_path / "root"
    gridward("init", root, "--example", "own-grid")
    (here := root / "part").mkdir()
    (root / "work").mkdir()
    (root / "reports").mkdir()
    files = {
        "edited.csv": "from_bus,to_bus\n",
        "new.csv": "from_bus,to_bus\n1,2\n",
        "../reports/results.json": '{"runs": []}',
        "../../outside.csv": "from_bus,to_bus\n2,3\n",
    }
    for name, text in files.items():
        (here / name).write_text(text)
    call(here, "git", "add", "edited.csv")
    call(here, "git", "commit", "-qm", "Track it in Git")
    (here / "edited.csv").write_text("from_bus,to_bus\n3,4\n")
    plans = {f"plan {place}": {"file": name} for place, name in enumerate(files)}
    study = {"study": "risk", "grid": {"source": "case14"}, "plans": plans}
    (here / "params.yaml").write_text(json.dumps(study))
    jobs = Jobs(load_study(here / "params.yaml"))
    md5s = {name: file_md5s(here / name) for name in files}
    capsys.readouterr()
    pin_run(jobs)
    said = capsys.readouterr().err
    assert "warning" not in said
    assert "edited.csv, ../reports/results.json, ../../outside.csv: neither committed" in said
    assert (here / "new.csv.dvc").exists()
    assert "work" not in call(here, "git", "status", "--porcelain", "-uall").stdout
    for place, name in enumerate(files):
        (here / name).write_text("changed")
        found = Versions(here, None).restore(
            name, jobs.inputs.sha256[name], md5s[name], tmp_path / str(place)
        )
        assert found == "DVC's cache"


def test_a_folder_without_dvc_says_once_that_nothing_is_pinned(folder, capsys):
    for is_said in (True, False):
        pin_run(folder.jobs())
        assert ("data/grid.m: not pinned" in capsys.readouterr().err) == is_said


@pytest.mark.filterwarnings("ignore")
def test_another_answer_is_tracked_also_after_its_experiment_was_deleted_and_folders_stay_apart(
    folder, tmp_path, monkeypatch
):
    folder.settings |= {"compare": [], "explain": False, "wind": {}, "evaluation": {"samples": 1}}
    results, jobs = folder.results(), folder.jobs()

    def tracked_with(objective):
        results["runs"][0]["objective"] = objective
        (folder.report / "results.json").write_text(json.dumps(results))
        assert not track.is_done(jobs)
        track.run(jobs, jobs.report)
        return [(run.study, run.metrics["objective"]) for run in tracked_runs(folder.path)]

    assert tracked_with(1.0) == [("params", 1.0)]
    assert tracked_with(2.0) == [("params", 1.0), ("params", 2.0)]
    client = tracking_store.local_client(folder.path)
    client.delete_experiment(client.get_experiment_by_name("gridward/params").experiment_id)
    assert tracked_with(3.0) == [("params", 3.0)]

    monkeypatch.chdir(tmp_path)
    shutil.copyfile(folder.path / "mlflow.db", "server.db")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path / 'server.db'}")
    other = shutil.copytree(folder.path, tmp_path / "other")
    for here in (folder.path, other):
        run_stage(here / "params.yaml", "track")
    runs = tracked_runs(other)
    (own,) = of_folder(runs, other)
    assert len({run.experiment for run in runs}) == len(runs) == 3
    assert find_run(runs, own.name, folder.path) is not own
    assert find_run(runs, own.id, folder.path) is own
