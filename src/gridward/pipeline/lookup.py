"""What the names and tables in a study file stand for on its grid."""

from collections.abc import Callable
from dataclasses import dataclass, field

from gridward.grid.model import Grid
from gridward.io.planner_tables import read_exposed
from gridward.io.problems import Found, each_found
from gridward.io.sheet import Sheet, read_sheet
from gridward.pipeline.schema import TableFile
from gridward.pipeline.study_file import Study


@dataclass(frozen=True)
class Lookup:
    study: Study
    grid: Grid
    notes: list[str] = field(default_factory=list)

    def where(self, key: str) -> str:
        return f"{self.study.file}, {key}"

    def sheet(self, table: TableFile) -> Sheet:
        return read_sheet(self.study.folder / table.file, table.sheet)

    def each(self, names: list[str], key: str, find: Callable[[str, str], Found]) -> list[Found]:
        return each_found(((name, self.where(key)) for name in names), find)

    def branches(self, setting: list[str] | TableFile | None, key: str) -> frozenset[int]:
        """All of them, unless the setting names some."""
        if setting is None:
            return frozenset(range(len(self.grid.branches)))
        if isinstance(setting, TableFile):
            return read_exposed(self.sheet(setting), self.grid)
        return frozenset(self.each(setting, key, self.grid.branch))
