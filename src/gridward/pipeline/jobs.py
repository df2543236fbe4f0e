"""A study's jobs, each named by a hash of its settings, its inputs' content and the code that it runs.

Timestamps mean nothing after a clone or `dvc checkout`; with such names a stale result cannot be picked up.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gridward.errors import InputError
from gridward.io.source_hash import code_version, module_version
from gridward.io.stored import digest
from gridward.pipeline.inputs import Inputs
from gridward.pipeline.kind import Stage
from gridward.pipeline.study_file import Point, Study
from gridward.report.labels import point_label
from gridward.solve.clock import Clock

WORK = Path("work")
OUTPUTS = {
    "network": "work/networks/{key}.json",
    "history": "work/histories/{key}.npz",
    "ambiguity": "work/ambiguity/{key}.json",
    "scenarios": "work/scenarios/{key}.json",
    "damage": "work/damage/{key}.npz",
    "plan": "work/plans/{key}.json",
    "simulate": "work/simulations/{key}.npz",
    "evaluate": "work/evaluations/{key}.json",
    "explain": "work/explanations/{key}.json",
    "report": "work/reports/{key}",
}
BENCHMARK = "work/benchmarks/{stage}-{key}.tsv"
LOG = "work/logs/{stage}-{key}.log"


@dataclass(frozen=True, eq=False)
class Run:
    """One method at one sweep point. Runs with the same `question`, a hash of what they solve, share a result."""

    point: Point
    method: str
    question: str

    @property
    def label(self) -> str:
        return f"{self.method}, {point_label(self.point.swept)}" if self.point.swept else self.method


@dataclass(frozen=True, eq=False)
class Job:
    """One execution of a stage, or of one of its `parts`. Its `runs` agree on all the settings that it reads."""

    stage: str
    key: str
    needs: tuple["Job", ...]
    runs: list[Run]
    part: int = 0
    parts: int = 1

    def needed(self, stage: str) -> list["Job"]:
        """The parts of an earlier stage, in order."""
        return [job for job in self.needs if job.stage == stage]

    @property
    def output(self) -> str:
        return OUTPUTS[self.stage].format(key=self.key)

    @property
    def log(self) -> str:
        return LOG.format(stage=self.stage, key=self.key)

    @property
    def settings(self) -> Any:
        return self.runs[0].point.settings

    @property
    def questions(self) -> list[Run]:
        return list({run.question: run for run in self.runs}.values())


class Jobs:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.inputs = Inputs(study)
        self.clock = Clock()  # that of the job being run; `stages.run_job` sets it
        self.threads: int | None = None  # that the job being run may use; None is every core
        self._jobs: dict[tuple[str, str], Job] = {}
        self.runs = [self._run(point, method) for point in study.points for method in point.settings.methods]
        self.serving: dict[Run, dict[str, Job]] = {run: {} for run in self.runs}  # each stage's first part
        self._parts: dict[Job, list[Job]] = {}  # by the first
        for stage in study.kind.stages:
            self._add(stage)
        needs = tuple(self._jobs.values())
        shown = [
            (run.point.swept, self.inputs.fingerprint(run.point.settings), run.method) for run in self.runs
        ]
        self.report = Job(
            "report",
            digest(shown, [job.key for job in needs], study.file.name, code_version()),
            needs,
            self.runs,
        )
        self._jobs["report", self.report.key] = self.report

    def get(self, stage: str, key: str) -> Job:
        if (stage, key) not in self._jobs:
            raise self.changed()
        return self._jobs[stage, key]

    def changed(self) -> InputError:
        return InputError(
            f"{self.study.file}: it, one of its inputs or Gridward changed during the run; run it again"
        )

    def of_stage(self, *stages: str) -> list[Job]:
        return [job for job in self._jobs.values() if job.stage in stages]

    def all_serving(self, run: Run, stages: Iterable[str] | None = None) -> list[Job]:
        """Every part of the jobs that serve a run in these stages, by default in all."""
        firsts = self.serving[run]
        return [job for name in (firsts if stages is None else stages) for job in self._parts[firsts[name]]]

    def path(self, job: Job) -> Path:
        return self.study.folder / job.output

    def read_by(self, job: Job) -> object:
        """The settings that a job reads, with each file's hash."""
        stages = [stage for stage in self.study.kind.stages if stage.name == job.stage]
        return self.inputs.fingerprint(stages[0].reads(job.settings)) if stages else self.study.file.name

    def _run(self, point: Point, method: str) -> Run:
        asked = self.study.kind.question(point.settings, method)
        return Run(point, method, digest(method, self.inputs.fingerprint(asked)))

    def _add(self, stage: Stage) -> None:
        kind, groups = self.study.kind, dict[str, list[Run]]()
        scaffold = ["gridward.pipeline.stages.plan"] * (stage.name == "plan")
        code = module_version(kind.module(stage.name), kind.settings.__module__, *scaffold)
        for run in self.runs:
            upstream = [self.serving[run][name].key for name in stage.needs]
            read = self.inputs.fingerprint(stage.reads(run.point.settings))
            key = digest(kind.package, stage.name, read, upstream, software() | {"code": code})
            if (parts := stage.parts(run.point.settings)) > 1:
                key = digest(key, parts)
            groups.setdefault(key, []).append(run)
        for key, runs in groups.items():
            if stage.by_question:
                key = digest(key, list(dict.fromkeys(run.question for run in runs)))
            needs, parts = tuple(self.all_serving(runs[0], stage.needs)), stage.parts(runs[0].point.settings)
            made = [
                Job(stage.name, digest(key, part) if part else key, needs, runs, part, parts)
                for part in range(parts)
            ]
            self._jobs |= {(stage.name, job.key): job for job in made}
            self._parts[made[0]] = made
            for run in runs:
                self.serving[run][stage.name] = made[0]


@cache
def software() -> dict[str, str]:
    """The versions on which a result depends."""
    return {"code": code_version()} | {name: version(name) for name in ("numpy", "highspy", "pandapower")}
