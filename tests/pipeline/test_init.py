"""gridward init. `.ci/wheel` takes an installed Gridward from there through a whole run."""

import json

import pytest

from gridward.pipeline import pins, scaffold
from gridward.pipeline.inputs import Inputs, with_files_moved
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.pins import pin_run
from gridward.pipeline.shipped import examples
from gridward.pipeline.stages import run_stage
from gridward.pipeline.study_file import load_study
from gridward.report.exits import ToolError


@pytest.mark.parametrize("name", examples())
def test_every_example_is_the_same_study_in_a_folder_of_its_own(name, tmp_path):
    for file, content in scaffold.contents(examples()[name]).items():
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_bytes(content)
    original, copy = load_study(examples()[name]), load_study(tmp_path / "params.yaml")
    assert (copy.kind, len(copy.points)) == (original.kind, len(original.points))
    assert list(Inputs(copy).sha256.values()) == list(Inputs(original).sha256.values())
    assert all(part.startswith("data/") and ".." not in part for part in Inputs(copy).sha256)


def test_new_folder_is_committed_and_each_run_leaves_it_pinned(gridward, call, tmp_path, monkeypatch, capsys):
    for variable in ("AUTHOR_NAME", "AUTHOR_EMAIL", "COMMITTER_NAME", "COMMITTER_EMAIL"):
        monkeypatch.delenv(f"GIT_{variable}")  # as on a new machine
    here = tmp_path / "new" / "mÿ study"
    printed = json.loads(gridward("init", here, "--example", "own-grid", "--json").out)
    assert sorted(printed["inputs"]) == ["data/grid-tables", "data/hardening-costs.csv"]
    assert not call(here, "git", "status", "--porcelain").stdout
    committed = call(here, "git", "ls-files").stdout.split()
    assert {"data/grid-tables.dvc", "dvc.yaml"} < set(committed)
    assert "data/hardening-costs.csv" not in committed
    study = here / "params.yaml"
    schema = study.read_text().splitlines()[0].removeprefix("# yaml-language-server: $schema=")
    assert "harden" in json.loads((here / schema).read_text(encoding="utf-8"))["properties"]["study"]["enum"]

    (here / "data" / "hardening-costs.csv").rename(here / "data" / "ours.csv")
    (here / "data" / "hardening-costs.csv.dvc").unlink()
    study.write_text(
        "study: harden\ngrid: {source: data/grid-tables}\nhardening: {cost: data/ours.csv}\ncompare: []"
    )
    for stage in (*(stage.name for stage in load_study(study).kind.stages), "report", "publish"):
        run_stage(study, stage)
    for said in ("gridward: pin: ", ""):
        capsys.readouterr()
        pin_run(Jobs(load_study(study)))
        assert capsys.readouterr().err[:15] == said
    assert (here / "data" / "ours.csv.dvc").exists()
    assert json.loads(call(here, "dvc", "status", "--json").stdout) == {}


def test_folder_in_use_is_refused_and_a_failure_leaves_nothing(gridward, tmp_path, monkeypatch):
    def broken(*_):
        raise ToolError("dvc: out of order")

    here = tmp_path / "mine"
    (here / "data").mkdir(parents=True)
    (here / "data" / "mine.csv").write_text("1")
    monkeypatch.setattr(scaffold, "dvc", broken)
    for folder in (here, here / "a" / "b"):
        assert "out of order" in gridward("init", folder, "--example", "own-grid", code=1).err
        assert [path.name for path in here.rglob("*")] == ["data", "mine.csv"]
    (here / "params.yaml").write_text("mine")
    assert "already has params.yaml" in gridward("init", here, code=2).err
    assert "is a file" in gridward("init", here / "params.yaml", code=2).err
    assert 'did you mean "own-grid"' in gridward("init", here / "c", "--example", "owngrid", code=2).err
    assert (here / "params.yaml").read_text() == "mine"


def test_braces_in_the_path_which_dvc_fails_on_are_named(folder, gridward, capsys):
    assert 'braces, and "my stüdy {1}" has one' in gridward("init", folder.path / "new", code=2).err
    assert not (folder.path / "new").exists()
    folder.write(".dvc/config", "")  # as if it had been moved here
    folder.write("dvc.yaml", scaffold.contents(examples()["harden"])["dvc.yaml"].decode())
    pins.git(folder.path, "init")
    pin_run(folder.jobs())
    assert "next run: DVC cannot work in a path with braces" in capsys.readouterr().err


def test_moving_files_changes_their_names_and_nothing_else():
    text = "study: risk  # risk\na: {file: &f 'ö.csv'}\nb: *f\nsweep:\n  risk: [risk, 1]\n"
    assert with_files_moved(text, {"ö.csv": "my data/ö.csv", "risk": "data/risk"}) == (
        'study: risk  # risk\na: {file: &f "my data/ö.csv"}\nb: *f\nsweep:\n  risk: [data/risk, 1]\n'
    )
