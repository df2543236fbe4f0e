import json

import pytest
from oracle import random_case

from gridward.pipeline.jobs import Jobs
from gridward.pipeline.stages import run_stage
from gridward.pipeline.study_file import load_study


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
