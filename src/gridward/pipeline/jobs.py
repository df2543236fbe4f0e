"""A study's jobs, each named by a hash of its settings, its inputs' content and the code.

Timestamps mean nothing after a clone or `dvc checkout`; with such names a stale result cannot be picked up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

from gridward.errors import InputError
from gridward.files.stored import code_version, digest, file_sha256
from gridward.grid.read import is_case_name
from gridward.pipeline.schema import Method, Settings, TableFile
from gridward.pipeline.study_file import Point, Study
from gridward.report.labels import point_label

WORK = Path("work")
OUTPUTS = {
    "network": "work/networks/{key}.json",
    "history": "work/histories/{key}.npz",
    "ambiguity": "work/ambiguity/{key}.json",
    "plan": "work/plans/{key}.json",
    "evaluate": "work/evaluations/{key}.json",
    "report": "work/reports/{key}",
}
_version = cache(version)


@dataclass(frozen=True, eq=False)
class Run:
    """One method at one sweep point. Runs that ask the same share a `question`."""

    point: Point
    method: Method
    question: str

    @property
    def label(self) -> str:
        return f"{self.method}, {point_label(self.point.swept)}" if self.point.swept else self.method


@dataclass(frozen=True, eq=False)
class Job:
    """`runs` are those it serves; they agree on all the settings that the job reads."""

    stage: str
    key: str
    needs: tuple["Job", ...]
    runs: list[Run]

    @property
    def output(self) -> str:
        return OUTPUTS[self.stage].format(key=self.key)

    @property
    def settings(self) -> Settings:
        return self.runs[0].point.settings

    @property
    def questions(self) -> list[Run]:
        return list({run.question: run for run in self.runs}.values())


class Jobs:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.input_hashes: dict[str, str] = {}
        self._jobs: dict[tuple[str, str], Job] = {}
        self.runs = [self._run(point, method) for point in study.points for method in point.settings.methods]
        self.serving: dict[Run, dict[str, Job]] = {run: {} for run in self.runs}
        self._add("network", (), self._network_settings)
        self._add("history", (), self._history_settings)
        self._add("ambiguity", ("history",), lambda settings: settings.ambiguity.model_dump())
        # One pool serves every method, cost, budget and threat, so all of those are one job.
        self._add("plan", ("network", "ambiguity"), self._operation_settings, by_question=True)
        self._add("evaluate", ("network", "history", "plan"), self._evaluation_settings, by_question=True)
        needs = tuple(job for job in self._jobs.values() if job.stage != "history")
        shown = [(run.point.swept, run.point.settings.model_dump(), run.method) for run in self.runs]
        self.report = Job(
            "report", digest(shown, [job.key for job in needs], study.file.name), needs, self.runs
        )
        self._jobs["report", self.report.key] = self.report

    def get(self, stage: str, key: str) -> Job:
        if (stage, key) not in self._jobs:
            raise InputError(
                f"{self.study.file}: it, one of its inputs or Gridward changed during the run; run it again"
            )
        return self._jobs[stage, key]

    def of_stage(self, *stages: str) -> list[Job]:
        return [job for job in self._jobs.values() if job.stage in stages]

    def path(self, job: Job) -> Path:
        return self.study.folder / job.output

    def _run(self, point: Point, method: Method) -> Run:
        threat, hardening = point.settings.threat, point.settings.hardening
        asked: list[object] = [
            method,
            threat.model_dump(),
            self._table_hash(threat.exposed, "threat.exposed"),
        ]
        cost_hash = self._table_hash(hardening.cost, "hardening.cost")
        return Run(
            point,
            method,
            digest(asked if method == "unhardened" else [*asked, hardening.model_dump(), cost_hash]),
        )

    def _add(
        self,
        stage: str,
        needed: tuple[str, ...],
        reads: Callable[[Settings], object],
        by_question: bool = False,
    ) -> None:
        groups: dict[str, list[Run]] = {}
        for run in self.runs:
            upstream = [self.serving[run][name].key for name in needed]
            groups.setdefault(digest(stage, reads(run.point.settings), upstream, code_version()), []).append(
                run
            )
        for key, runs in groups.items():
            if by_question:
                key = digest(key, list(dict.fromkeys(run.question for run in runs)))
            job = self._jobs[stage, key] = Job(
                stage, key, tuple(self.serving[runs[0]][name] for name in needed), runs
            )
            for run in runs:
                self.serving[run][stage] = job

    def _network_settings(self, settings: Settings) -> object:
        source = settings.grid.source
        content = None if is_case_name(source, self.study.folder) else self._hash(source, "grid.source")
        return settings.grid.model_dump(exclude={"angle_limit_deg"}), content, _version("pandapower")

    def _history_settings(self, settings: Settings) -> object:
        wind, record = settings.wind, settings.load.record
        files = [(wind.history.file, "wind.history.file"), (record and record.file, "load.record.file")]
        files += [(farm.power_curve, "wind.farms.power_curve") for farm in wind.farms]
        blocks = record.model_dump() if record else len(settings.load.blocks)
        return (
            wind.model_dump(),
            blocks,
            [self._hash(file, key) for file, key in files if file],
            _version("numpy"),
        )

    def _operation_settings(self, settings: Settings) -> object:
        prices = self._table_hash(settings.load.shed_price, "load.shed_price")
        solver = settings.solver.model_dump(), _version("highspy")
        return settings.grid.angle_limit_deg, settings.load.model_dump(), prices, solver

    def _evaluation_settings(self, settings: Settings) -> object:
        exposed = self._table_hash(settings.threat.exposed, "threat.exposed")
        return settings.evaluation.model_dump(), settings.threat.model_dump(), exposed

    def _table_hash(self, setting: object, key: str) -> str | None:
        return self._hash(setting.file, key) if isinstance(setting, TableFile) else None

    def _hash(self, file: str, key: str) -> str:
        if file not in self.input_hashes:
            try:
                self.input_hashes[file] = file_sha256(self.study.folder / file)
            except InputError as error:
                is_pinned = (self.study.folder / f"{file}.dvc").is_file() if len(file) < 200 else False
                raise InputError(
                    f"{self.study.file}, {key}: {error}" + '; "dvc pull" fetches it' * is_pinned
                ) from None
        return self.input_hashes[file]
