"""A study's runs, grouped by the point of the sweep."""

from dataclasses import dataclass
from itertools import groupby
from typing import Generic, TypeVar

from gridward.report.labels import point_label
from gridward.report.records import AnyRecord

R = TypeVar("R", bound=AnyRecord)


@dataclass(frozen=True)
class SweepPoint(Generic[R]):
    plans: dict[str, R]  # by method, with the main one first

    @property
    def main(self) -> R:
        return next(iter(self.plans.values()))

    @property
    def label(self) -> str:
        return point_label(self.main["settings"])

    def labelled(self, text: str, lead: str = "") -> str:
        """The text after this point's label, if the study has a sweep."""
        return f"{lead}{self.label}: {text}" if self.main["settings"] else text


def sweep_points(runs: list[R]) -> list[SweepPoint[R]]:
    groups = groupby(runs, key=lambda run: run["settings"])
    return [SweepPoint({run["method"]: run for run in group}) for _, group in groups]
