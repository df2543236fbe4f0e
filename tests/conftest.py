import json
import os
import shutil
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
from oracles.grids import random_case

from gridward.cli import main
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.stages import run_stage
from gridward.pipeline.study_file import load_study

RELEASED = Path(__file__).parent / "pipeline" / "released"
QUICK_SEEDS = 4
SLOW_FILES = ("test_manual.py", "test_cut_evaluations.py", "test_damaged_files.py", "test_any_input.py")


class Folder:
    """A study folder with a small congested grid."""

    def __init__(self, path):
        self.path, self.case = path, random_case(5, buses=5, extra=3)
        self.case.farms = [1, 3]
        self.write("data/grid.m", self.case.matpower())
        self.settings = {
            "study": "harden",
            "grid": {"source": "data/grid.m"},
            "load": {"blocks": [{"level": 1.0, "hours": 2}, {"level": 0.7, "hours": 5}], "shed_price": 10},
            "wind": {"farms": [{"bus": 2, "capacity_mw": 60}, {"bus": 4, "capacity_mw": 40}]},
            "ambiguity": {"bins": 4},
            "threat": {"outages": 2},
            "hardening": {"cost": 600},
            "evaluation": {"samples": 200},
        }

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(text, encoding="utf-8")

    def save(self, **sections):
        self.write("params.yaml", json.dumps(self.settings | sections))
        return self.path / "params.yaml"

    def jobs(self, **sections):
        return Jobs(load_study(self.save(**sections)))

    def results(self, **sections):
        """Runs the stages in this process."""
        jobs = self.jobs(**sections)
        for stage in (*(stage.name for stage in jobs.study.kind.stages), "report"):
            run_stage(jobs.study.file, stage)
        self.report = jobs.path(jobs.report)
        return json.loads((self.report / "results.json").read_text(encoding="utf-8"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    return Folder(tmp_path / "my stüdy {1}")


@pytest.fixture
def tools(folder, tmp_path, monkeypatch):
    """The environment in which a user would run Gridward, Snakemake, Git and DVC."""
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / "dvc-site"))
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "no-git-config"))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # each job would compile Gridward anew
    for role in ("AUTHOR", "COMMITTER"):
        for key in ("NAME", "EMAIL"):
            monkeypatch.setenv(f"GIT_{role}_{key}", "test")


@pytest.fixture
def call(tools):
    """call(folder, *command, code=0) runs a program there, and checks its exit code."""

    def called(folder, *command, code=0, **options):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False, **options)
        assert done.returncode == code, done.stdout + done.stderr
        return done

    return called


@pytest.fixture
def gridward(tools, capsys):
    """gridward(*arguments, code=0) runs a command in this process, and gives its `out` and `err`."""

    def called(*arguments, code=0):
        capsys.readouterr()
        found, printed = main(list(map(str, arguments))), capsys.readouterr()
        assert found == code, printed.out + printed.err
        return printed

    return called


@pytest.fixture
def released(folder, tmp_path, request):
    """A copy of the study that a release left: 0.1, unless the test names another as its indirect parameter."""
    copy = shutil.copytree(RELEASED / getattr(request, "param", "0.1"), tmp_path / "released stüdy")
    with closing(sqlite3.connect(copy / "mlflow.db")) as database:
        database.executescript((copy / "mlflow.sql").read_text(encoding="utf-8"))
    return copy


@pytest.fixture
def answers():
    """answers(runs) is what two runs of one study must agree on."""

    def without_times(value):
        if isinstance(value, dict):
            timed = [key for key in value if key.endswith(("seconds", "iterations"))]
            return {key: without_times(inner) for key, inner in value.items() if key not in timed}
        return list(map(without_times, value)) if isinstance(value, list) else value

    return without_times


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick tier keeps the first cases of each seeded test, and none that needs a browser or outside programs."""
    cases = Counter()
    for item in items:
        cases[item.path, item.originalname] += 1
        is_further_seed = "seed" in item.fixturenames and cases[item.path, item.originalname] > QUICK_SEEDS
        if is_further_seed or item.path.name in SLOW_FILES or {"call", "chromium"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    # The manual's tests are the longest, and at the end they would leave the other workers idle.
    items.sort(key=lambda item: item.path.name != "test_manual.py")


@pytest.fixture(scope="session")
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """open_page(path) gives Playwright's page, offline. A request, console error or sideways overflow fails."""
    context = chromium.new_context(offline=True)

    def opened(path, width=1100):
        page, address, problems = context.new_page(), path.resolve().as_uri(), []
        page.set_viewport_size({"width": width, "height": 900})
        page.on("request", lambda request: request.url == address or problems.append(request.url))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(address, timeout=120_000)
        assert not problems
        overflow = page.evaluate(
            "document.documentElement.scrollWidth - document.documentElement.clientWidth"
        )
        assert overflow <= 0, f"the page is {overflow} pixels too wide"
        return page

    yield opened
    context.close()
