"""gridward compare and gridward reproduce, on runs of this release and of the first."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from gridward.io.stored import read_json
from gridward.pipeline.differences import mismatches
from gridward.pipeline.jobs import Jobs, software
from gridward.pipeline.stages import run_stage, track
from gridward.pipeline.study_file import load_study
from gridward.pipeline.tracked import tracked_runs

pytestmark = pytest.mark.filterwarnings("ignore")
CHEAP, DEAR = "ambiguous load.shed_price=1000", "ambiguous load.shed_price=10000"
CHOSEN = ["Northfield-Lakeside", "Northfield-Midtown", "Lakeside-Harbour", "Ridge-Southgate"]


def tracked(study):
    """Runs and tracks it in this process, and gives its newest run's id."""
    for stage in (*(stage.name for stage in load_study(study).kind.stages), "report", "track"):
        run_stage(study, stage)
    assert track.is_done(Jobs(load_study(study)))
    return tracked_runs(study.parent)[-1].id


def contents(folder):
    return {
        file: file.read_bytes()
        for file in folder.rglob("*")
        if file.is_file() and "tmp" not in file.parts[-3:]
    }


def test_study_of_the_first_release_opens(released, gridward):
    runs = read_json(released / "reports" / "results.json")["runs"]
    assert [run.method for run in Jobs(load_study(released / "params.yaml")).runs] == [
        run["method"] for run in runs
    ]
    listed = json.loads(gridward("compare", "--folder", released, "--json").out)["runs"]
    assert [(run["objective"], run["status"]) for run in listed] == [
        (run["objective"], "proven") for run in runs
    ]
    lines = gridward("compare", "--folder", released).out.splitlines()
    assert lines[3].split()[3:] == ["params", "proven", "1,700,000", *DEAR.split()]


@pytest.mark.parametrize("way", ["in the folder", "without mlruns", "through MLflow"])
def test_chosen_runs_show_only_the_settings_and_branches_that_differ(released, gridward, monkeypatch, way):
    if way == "without mlruns":
        shutil.rmtree(released / "mlruns")
    if way == "through MLflow":
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{released / 'mlflow.db'}")
    found = json.loads(gridward("compare", CHEAP, "0246", "--folder", released, "--json").out)
    assert found["settings"] == {"load.shed_price": [1000, 10000]}
    assert found["metrics"]["objective"] == [520_000, 1_700_000]
    assert found["plans"]["hardened"] == {"in_all": [], "others": [[], CHOSEN]}
    assert found["inputs_sha256"] == found["software"] == {}
    rows = [line.split() for line in gridward("compare", CHEAP, DEAR, "--folder", released).out.splitlines()]
    assert ["load.shed_price", "1,000", "10,000"] in rows
    assert ["Ridge-Southgate", "-", "yes"] in rows
    assert not any("threat.outages" in row for row in rows)


def test_unknown_run_or_folder_is_named(released, gridward, tmp_path):
    def refusal(*arguments):
        return gridward(*arguments, "--folder", released, code=2).err

    assert f'did you mean "{CHEAP}"' in refusal("compare", "ambigous load.shed_price=1000")
    assert "is the start of d1eba1af, dc7682f7" in refusal("reproduce", "d")
    assert "no tracked run has this id or name" in refusal("reproduce", "")
    assert "mlflow.db: no such file" in gridward("compare", "--folder", tmp_path, code=2).err
    assert not (tmp_path / "mlflow.db").exists()


def test_run_of_the_first_release_is_rebuilt_from_git_and_dvc(released, gridward, call):
    call(released, "git", "init", "-q")
    call(released, "dvc", "init", "-q")
    call(released, "dvc", "add", "data/grid-tables")
    call(released, "git", "add", "params.yaml", "data")
    call(released, "git", "commit", "-qm", "After the run")
    shutil.rmtree(released / "data")
    (released / "params.yaml").write_text("study: harden\ngrid: {source: case14}\n")
    found = json.loads(gridward("reproduce", DEAR, "--folder", released, "--json").out)
    assert (found["matched"], found["rebuilt"]["hardened"]) == (True, CHOSEN)
    assert [source[:3] for source in found["inputs"].values()] == ["DVC", "Git"]
    assert found["software"] == {"tracked": {"code": "8d050301aee5c4737e03"}, "rebuilt": software()}


def test_run_that_comes_out_otherwise_is_said_to_with_what_differs(released, gridward):
    (file,) = released.glob("mlruns/0246*/artifacts/plan.json")
    record = json.loads(file.read_text())
    file.write_text(json.dumps(record | {"objective": 1_600_000.0, "hardened": CHOSEN[:1]}))
    printed = gridward("reproduce", DEAR, "--folder", released, code=1).out
    rows = [line.split() for line in printed.splitlines()]
    assert "did NOT match" in printed
    assert ["objective", "1,600,000", "1,700,000"] in rows
    assert ["code", "version", "8d050301aee5c4737e03", software()["code"]] in rows
    assert any(row[:2] == ["hardened", CHOSEN[0]] for row in rows)

    file.unlink()  # which leaves MLflow's own figures to go by
    with closing(sqlite3.connect(released / "mlflow.db")) as database, database:
        database.execute("UPDATE latest_metrics SET value = 5 WHERE key = 'shed_mw'")
    found = json.loads(gridward("reproduce", DEAR, "--folder", released, "--json", code=1).out)
    assert found["differences"] == [{"key": "shed_mw", "tracked": 5, "rebuilt": 0}]


def test_input_that_is_nowhere_to_be_found_is_named(released, gridward):
    with (released / "data" / "hardening-costs.csv").open("a") as file:
        file.write("\n")
    message = gridward("reproduce", DEAR, "--folder", released, code=2).err
    assert "data/hardening-costs.csv: the version that run 02465986 had (SHA-256 3ea9af243017)" in message


def test_run_never_committed_is_rebuilt_from_dvc_and_touches_nothing(released, gridward, call, tmp_path):
    study, costs = released / "params.yaml", released / "data" / "hardening-costs.csv"
    outside = shutil.copytree(released / "data" / "grid-tables", tmp_path / "grid ö")
    costs.write_text(costs.read_text().replace("340000", "350000"))
    settings = {"grid": {"source": str(outside)}, "hardening": {"cost": "data/hardening-costs.csv"}}
    study.write_text(
        json.dumps(settings | {"study": "harden", "compare": [], "solver": {"time_limit_s": None}})
    )
    call(released, "dvc", "init", "-q", "--no-scm")
    call(released, "dvc", "add", "data/hardening-costs.csv")
    run = tracked(study)
    assert (released / "mlruns" / run / "artifacts" / "pins.json").exists()  # here, not where it was made

    found = json.loads(gridward("compare", DEAR, run, "--folder", released, "--json").out)
    assert found["settings"]["wind.farms.0.bus"] == ["Ridge", None]
    assert (
        len(set(found["inputs_sha256"]["data/hardening-costs.csv"]))
        == len(set(found["software"]["code"]))
        == 2
    )

    (released / ".dvc" / "cache").rename(tmp_path / "store")
    call(released, "dvc", "remote", "add", "-d", "store", str(tmp_path / "store"))
    for file in (study, costs, costs.with_suffix(".csv.dvc"), *released.glob("work/plans/*")):
        file.write_text("changed since")
    before = contents(tmp_path / "released stüdy")
    printed = gridward("reproduce", run[:8], "--folder", released)
    assert f"Run {run[:8]} (ambiguous base) matched." in printed.out
    assert "data/hardening-costs.csv: from DVC's remote" in printed.out
    assert "plan: 1 solved" in printed.err
    assert contents(released) == before


def test_users_names_as_keys_and_long_values_are_tracked(released):
    jobs = Jobs(load_study(released / "params.yaml"))
    results = read_json(released / "reports" / "results.json")
    results["runs"] = results["runs"][:1]
    results["runs"][0]["all_settings"] |= {"plans": {"A (1)": "x" * 9000, "A [1]": "x" * 9001, "../b": 1}}
    jobs.path(jobs.report).mkdir(parents=True)
    (jobs.path(jobs.report) / "results.json").write_text(json.dumps({"format": 1, **results}))
    track.run(jobs, jobs.report)
    run = tracked_runs(released)[-1]
    assert len({text for key, text in run.params.items() if key.startswith("plans.")}) == 3
    assert run.settings["plans.A (1)"] == "x" * 9000


def test_only_times_and_solver_noise_are_passed_over():
    record = {"objective": 1e6, "seconds": 1, "blocks": [{"worst": [0.5, 0.5]}], "shed_mw": None}
    assert not list(mismatches(record, record | {"objective": 1e6 + 0.01, "seconds": 9, "added_later": 1}))
    other = {"objective": 1e6 + 10, "blocks": [{"worst": [0.5, 0.4]}], "shed_mw": 0}
    assert [one["key"] for one in mismatches(record, other)] == ["objective", "blocks.0.worst.1", "shed_mw"]


def test_a_plan_shown_for_comparison_is_not_listed_as_stopped(released, gridward):
    with closing(sqlite3.connect(released / "mlflow.db")) as store, store:
        store.execute("UPDATE tags SET value = 'limit' WHERE key = 'status'")
        store.execute("UPDATE tags SET value = 'heuristic' WHERE key = 'method' AND value != 'ambiguous'")
    rows = gridward("compare", "--folder", released).out.splitlines()[1:]
    assert sorted(row.split()[4] for row in rows) == ["comparison", "comparison", "limit", "limit"]
    listed = json.loads(gridward("compare", "--folder", released, "--json").out)["runs"]
    assert {run["status"] for run in listed} == {"limit"}


@pytest.mark.parametrize("released", ["953fd23"], indirect=True)
def test_a_folder_that_init_made_earlier_reproduces_runs_and_compares(released, gridward, call):
    earlier = [run.id for run in tracked_runs(released)]
    for run in earlier:
        assert json.loads(gridward("reproduce", run, "--folder", released, "--json").out)["matched"]
    call(released, "snakemake", "--cores", "2")
    assert "figures can differ from those of earlier releases" in (
        released / "reports" / "summary.md"
    ).read_text("utf-8")
    runs = tracked_runs(released)
    (again,) = [run.id for run in runs if run.id not in earlier and run.name == runs[0].name]
    assert len(runs) == 2 * len(earlier) == 4
    compared = json.loads(gridward("compare", runs[0].id, again, "--folder", released, "--json").out)
    assert compared["settings"]["ambiguity.bins"] == [5, 10]
