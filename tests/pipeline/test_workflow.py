"""The real Snakemake, DVC and MLflow, on a small grid."""

import json
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from zipfile import ZipFile

import pytest

from gridward.pipeline.scaffold import contents
from gridward.pipeline.shipped import examples

ROOT = Path(__file__).parents[2]


def stages(done):
    return {line.split(": ")[1] for line in done.stderr.splitlines() if line.startswith("gridward: ")}


@pytest.mark.filterwarnings("ignore")
def test_two_runs_at_once_report_and_track_once_and_a_third_redoes_only_what_changed(folder, call, answers):
    from mlflow import MlflowClient

    folder.settings["sweep"] = {"threat.outages": [1, 2]}
    study = folder.save()
    with ThreadPoolExecutor() as pool:
        command = ("gridward", "run", str(study), "--json", "--cores", "2")
        both = [pool.submit(call, folder.path.parent, *command) for _ in range(2)]
    second, first = sorted((one.result() for one in both), key=lambda done: len(done.stderr))
    printed = json.loads(first.stdout)
    runs = printed["runs"]
    assert stages(first) - {"explain"} == {
        "network",
        "history",
        "ambiguity",
        "plan",
        "evaluate",
        "track",
        "pin",
    }
    assert second.stderr == f"gridward: waiting for another run in {folder.path}\n"
    assert second.stdout == first.stdout
    assert [Path(printed[key]).name for key in ("report", "page")] == ["summary.md", "report.html"]
    assert "solved" in next(folder.path.glob("work/logs/plan-*.log")).read_text(encoding="utf-8")
    assert [run["settings"] for run in runs] == [{"threat.outages": 1}] * 4 + [{"threat.outages": 2}] * 4

    client = MlflowClient(f"sqlite:///{folder.path / 'mlflow.db'}")
    tracked = client.search_runs([client.get_experiment_by_name("gridward/params").experiment_id])
    by_name = {run.info.run_name: run for run in tracked}
    main = by_name["ambiguous threat.outages=2"]
    assert len(tracked) == len(by_name) == 8
    assert (main.data.tags["hardened"], main.data.params["threat.outages"]) == (
        ",".join(runs[4]["hardened"]),
        "2",
    )
    assert (main.data.metrics["objective"], main.data.metrics["seconds"]) == (
        runs[4]["objective"],
        runs[4]["seconds"],
    )
    assert len(client.get_metric_history(main.info.run_id, "lower_bound")) == len(runs[4]["iterations"]) + 1

    for file in folder.path.rglob("*"):  # as after a checkout
        os.utime(file)
    summary = folder.path / "reports" / "summary.md"
    written = summary.read_bytes()
    summary.write_text("from another version")
    again = call(folder.path, "gridward", "run")
    assert (stages(again), summary.read_bytes()) == (set(), written)
    assert again.stdout.endswith("Report: reports/summary.md\n")

    folder.save(evaluation={"samples": 200, "seed": 3})
    assert stages(call(folder.path, "gridward", "run")) == {"evaluate", "track", "pin"}

    shutil.rmtree(folder.path / "work")  # one job at a time gives what two at once gave
    assert answers(folder.results()["runs"]) == answers(runs)


def test_bad_input_found_by_a_stage_ends_the_run_with_its_message_alone(folder, call):
    folder.save(threat={"exposed": ["1-9"]})
    done = call(folder.path, "gridward", "run", code=2)
    assert all(line.startswith("gridward: ") for line in done.stderr.splitlines())
    assert 'gridward: error: params.yaml, threat.exposed: data/grid.m has no branch "1-9"' in done.stderr
    assert not (folder.path / "reports").exists()


def test_dvc_pins_a_study_that_a_fresh_clone_reproduces(folder, call, tmp_path, monkeypatch):
    folder.path = folder.path.rename(tmp_path / "my study")  # DVC itself fails on braces in a path
    here, clone = folder.path, tmp_path / "clone"
    folder.save(compare=[])
    (tmp_path / "mlflow.py").write_text("raise ImportError('tracking is tested above, and takes seconds')")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, [str(tmp_path), os.getenv("PYTHONPATH")])))
    for name in ("dvc.yaml", ".gitignore", ".dvcignore", ".dvc/config", ".dvc/.gitignore"):
        folder.write(name, (ROOT / name).read_text())
    call(here, "git", "init", "-q")
    call(here, "dvc", "add", "data/grid.m")
    call(here, "dvc", "remote", "add", "-d", "store", str(tmp_path / "store"))
    call(here, "dvc", "repro")
    assert "up to date" in call(here, "dvc", "repro").stdout
    call(here, "git", "add", "-A")
    call(here, "git", "commit", "-qm", "Pin the study")
    call(here, "dvc", "push")

    call(tmp_path, "git", "clone", "-q", str(here), str(clone))
    call(clone, "dvc", "pull")
    assert (clone / "reports" / "inputs" / "network" / "buses.csv").exists()
    assert "plan" in stages(call(clone, "dvc", "repro", "--force"))
    for name in (
        "plans.csv",
        "inputs/network/branches.csv",
        "inputs/history/wind.csv",
        "metrics.json",
        "summary.md",
    ):
        assert (clone / "reports" / name).read_bytes() == (here / "reports" / name).read_bytes()

    call(clone, "dvc", "exp", "run", "-S", "hardening.cost=100")
    change = json.loads(call(clone, "dvc", "metrics", "diff", "--json").stdout)["reports/metrics.json"]
    assert change["base.ambiguous.objective"]["diff"] < 0


def edges(graph):
    """Of a Mermaid flowchart, by the rules' names."""
    names = dict(re.findall(r"(id\d+)\[(\w+)\]", graph))
    return {
        (names.get(one, one), names.get(other, other)) for one, other in re.findall(r"(\w+) --> (\w+)", graph)
    }


def test_snakemake_lints_draws_and_reports_the_workflow_and_runs_the_manuals_own_rule(folder, call, tmp_path):
    folder.path = here = folder.path.rename(tmp_path / "my study")
    folder.save(compare=[], explain=False)
    manual, made = (ROOT / "docs" / "pipeline.md").read_text(encoding="utf-8"), contents(examples()["harden"])
    for name in ("Snakefile", "profiles/default/config.yaml"):
        folder.write(name, made[name].decode())
    assert "good condition" in call(here, "snakemake", "--lint").stderr
    drawn = edges(call(here, "snakemake", "--rulegraph", "mermaid-js").stdout)
    assert {edge for edge in drawn if edge[1] not in ("study", "write_report")} <= edges(manual) <= drawn
    assert "solve_plans" in call(here, "snakemake", "--dag").stdout

    (rule,) = re.findall(r"(?ms)^```snakemake\n(.*?)^```", manual)
    folder.write("Snakefile", f"{made['Snakefile'].decode()}\n\n{rule}")
    call(here, "gridward", "run")
    assert not stages(call(here, "snakemake", "--cores", "1", "shortlist"))
    assert (here / "shortlist.csv").read_text().count("ambiguous") > 0
    assert next(here.glob("work/benchmarks/plan-*.tsv")).read_text().startswith("s\t")
    call(here, "snakemake", "--report", "workflow.zip")
    assert any(name.endswith("/plans.csv") for name in ZipFile(here / "workflow.zip").namelist())
