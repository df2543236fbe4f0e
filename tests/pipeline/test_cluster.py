"""What a cluster needs of the workflow. docs/cluster.md says how it was tried on a real Slurm."""

import re

import pytest

from gridward.errors import InputError
from gridward.pipeline.launch import _profile_options
from gridward.pipeline.relay import Relay
from gridward.pipeline.resources import memory_mb, minutes, threads
from gridward.pipeline.shipped import root, slurm_profile


def test_every_rule_is_local_or_says_what_it_needs_and_tracking_is_local():
    text = "".join(file.read_text() for file in (root() / "workflow" / "rules").glob("*.smk"))
    rules = dict(re.findall(r"(?ms)^rule (\w+):(.*?)(?=^\S|\Z)", text))
    local = {name for name, body in rules.items() if "localrule: True" in body}
    assert local == {"publish_report", "track_runs"} < set(rules)
    for name in set(rules) - local:
        assert all(key in rules[name] for key in ("log:", "threads:", "mem_mb=", "runtime=")), name


def test_jobs_that_can_use_several_cores_share_them_evenly(folder):
    one, swept = folder.jobs(), folder.jobs(sweep={"solver.gap": [0.1, 0.2, 0.3]})
    assert [threads(one, stage, 8) for stage in ("network", "plan", "explain")] == [1, 8, 4]
    assert [threads(swept, "plan", cores) for cores in (2, 8)] == [1, 2]


def test_snakemake_accepts_the_shipped_profile():
    pytest.importorskip("snakemake_executor_plugin_slurm")
    from snakemake.cli import parse_args

    options = parse_args(["--profile", str(slurm_profile())])[1]
    assert (options.executor, options.retries, options.keep_going) == ("slurm", 1, True)


def test_solve_is_given_more_time_than_its_limit_and_twice_as_much_on_a_second_attempt(folder):
    jobs = folder.jobs(solver={"time_limit_s": 7200})
    (plan,) = jobs.of_stage("plan")
    assert 120 < minutes(jobs, plan, 1) == minutes(jobs, plan, 2) / 2 < 180
    assert memory_mb(plan, 2) == 2 * memory_mb(plan, 1)
    unlimited = folder.jobs(solver={"time_limit_s": None})
    assert minutes(unlimited, unlimited.of_stage("plan")[0], 1) == 24 * 60


def test_messages_of_jobs_on_other_machines_are_shown_once_and_old_ones_not(tmp_path, capsys):
    old, new = tmp_path / "old.log", tmp_path / "new.log"
    old.write_text("gridward: error: from last week\n")
    relay = Relay()
    with relay.following([old, new, tmp_path / "never.log"]):
        new.write_text("gridward: plan: solved\nnoise\ngridward: plan: solved\ngridward: half a li")
    relay.take("WorkflowError: At least one job did not complete")
    relay.take("    message: SLURM-job '3' failed, SLURM status is: 'TIMEOUT'. For further details")
    assert (capsys.readouterr().err, relay.saw_bad_input) == ("gridward: plan: solved\n", False)
    assert relay.cause == "SLURM-job '3' failed, SLURM status is: 'TIMEOUT'"


def test_slurm_profile_without_slurm_is_refused_in_a_line(folder, gridward, monkeypatch):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    monkeypatch.setenv("PATH", "")
    assert "sbatch is not on the PATH" in gridward("run", folder.save(), "--profile", "slurm", code=2).err


@pytest.mark.parametrize(("code", "extra"), [(0, []), (1, ["--slurm-status-command", "squeue"])])
def test_jobs_are_watched_with_squeue_where_slurm_keeps_no_accounts(tmp_path, monkeypatch, code, extra):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    for name in ("sbatch", "sacct"):
        (tmp_path / name).write_text(f"#!/bin/sh\nexit {code}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("sys.executable", "/tools/python")
    assert _profile_options("slurm") == ["--profile", str(slurm_profile()), *extra]
    monkeypatch.setattr("sys.executable", "/my tools/python")
    with pytest.raises(InputError, match="no spaces"):
        _profile_options("slurm")
