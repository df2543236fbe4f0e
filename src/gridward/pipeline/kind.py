"""What the pipeline needs to know of a kind of study. docs/architecture.md says how to add one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal

from gridward.pipeline.schema import StudySettings

StageName = Literal[
    "network", "history", "ambiguity", "scenarios", "damage", "plan", "simulate", "evaluate", "explain"
]


@dataclass(frozen=True)
class Stage:
    """Runs that agree on what `reads` takes from their settings, and on the jobs before, share one job.

    A file named in what is read counts by its content. A job that works `by_question` answers each run apart.
    """

    name: StageName
    needs: tuple[StageName, ...]
    reads: Callable[[Any], object]
    by_question: bool = False
    module: str | None = None  # for a stage that studies share; otherwise it is in the study's `stages`
    tables: str | None = None  # a module whose `tables(jobs, job)` gives the output as CSV text
    is_parallel: bool = False  # whether a job can use several cores, as many as `Jobs.threads`
    # How many jobs share its work. A later stage needs them all.
    parts: Callable[[Any], int] = lambda settings: 1


@dataclass(frozen=True)
class Kind:
    """`package` is a study's `stages`, with a module per stage. Its `report` lies beside it: see `stages.report`."""

    package: str
    settings: type[StudySettings]
    stages: tuple[Stage, ...]
    question: Callable[[Any, str], object]  # what tells apart the runs that share a job, beside their method
    named_lists: tuple[str, ...]  # the keys of a run that hold names, which tracking keeps and compares
    # For settings added since the first release: the values that give what a run tracked without them did.
    earlier_values: Mapping[str, object] = field(default_factory=dict)

    def module(self, stage: str) -> str:
        """The name of the module whose `run(jobs, job)` does a stage."""
        return next(one.module for one in self.stages if one.name == stage) or f"{self.package}.{stage}"

    @property
    def report(self) -> Any:
        return import_module("..report", self.package)


def _network(settings: Any) -> object:
    return [
        getattr(settings.grid, key)
        for key in ("source", "capacity", "rating", "coordinates", "open", "close")
    ]


NETWORK = Stage("network", (), _network, module="gridward.pipeline.stages.network")
