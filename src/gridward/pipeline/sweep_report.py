"""The frame of a report on a sweep: its last point in full, and the others folded away."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic

from gridward.grid.model import Grid
from gridward.io.stored import read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.report import page as kit
from gridward.report.labels import as_text, point_label
from gridward.report.records import Results
from gridward.report.sweeps import R, SweepPoint, sweep_points
from gridward.solve.status import weakest

Blocks = list[kit.Block | str | None]

_MOST_POINTS_IN_FULL = 12


class SweepReport(Generic[R]):
    def __init__(self, jobs: Jobs, results: Results[R], grid_of: Callable[[dict[str, Any]], Grid]) -> None:
        """`grid_of` reads what the network stage stored."""
        self.subject, self.results = jobs.study.file.name, results
        self.points = sweep_points(results["runs"])
        self.status = weakest(point.main["status"] for point in self.points)
        self.swept = list(self.points[0].main["settings"])
        maps = {job: kit.Network.of(grid_of(read_json(jobs.path(job)))) for job in jobs.of_stage("network")}
        self.networks = {
            point_label(run.point.swept): maps[jobs.serving[run]["network"]] for run in jobs.runs
        }

    def axis(self) -> Sequence[object]:
        """For a chart over the sweep: the values if one number is swept, or else the points' labels."""
        values = [point.main["settings"][self.swept[0]] for point in self.points]
        is_numeric = len(self.swept) == 1 and all(type(value) in (int, float) for value in values)
        return values if is_numeric else [point.label for point in self.points]

    def table(
        self, header: list[str], cells: Callable[[SweepPoint[R]], list[object]], title: str
    ) -> kit.Table:
        """A row per point: its swept values, its main plan's status, then its `cells`."""
        rows = [
            [*map(as_text, point.main["settings"].values()), kit.Status(point.main["status"]), *cells(point)]
            for point in self.points
        ]
        return kit.Table([*self.swept, "status", *header], rows, title)

    def folded(self, blocks: Callable[[SweepPoint[R], kit.Network], Blocks]) -> list[kit.Section]:
        """A closed section for each point before the last."""
        return [
            kit.Section(f"At {point.label}", blocks(point, self.networks[point.label]), folded=True)
            for point in self.points[:-1][:_MOST_POINTS_IN_FULL]
        ]

    def write(self, folder: Path, page: kit.Page, tables: Mapping[str, str]) -> None:
        """Writes the page, with the notes and provenance at its end, and the CSV tables."""
        for name, text in tables.items():
            write_text(folder / f"{name}.csv", text)
        closing = kit.notes_section(self.results["notes"]), kit.provenance_section(self.results, self.subject)
        kit.write_page(replace(page, sections=[*page.sections, *closing]), folder)
