"""The strict types and sections that study files share. A key's docstring is its entry in the manual."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag

from gridward.grid.model import Capacity, Rating, bus_id
from gridward.io.grids.read import is_case_name
from gridward.io.records.model import MeasurementUnit

KIND = "kind:"  # marks the branches of a union, so that errors can leave them out


class FileName(str):
    """A path from the study's folder to an input, which the pipeline hashes."""

    def parts(self, folder: Path) -> list[str]:
        """The files and folders that reading it opens."""
        return [str(self)]


class GridName(FileName):
    def parts(self, folder: Path) -> list[str]:
        return [] if is_case_name(self, folder) else [str(self)]


def _as_name(value: Any) -> Any:
    return bus_id(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_file(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[$€£]?[0-9][0-9,. ]*[kKM]?", value):
        raise ValueError(f'write "{value}" as a plain number, with no quotes, signs or separators')
    return {"file": value} if isinstance(value, str) else value


def _kind(value: Any) -> str:
    return KIND + ("file" if isinstance(value, str | dict | TableFile) else "value")


Name = Annotated[str, Field(min_length=1), BeforeValidator(_as_name, json_schema_input_type=str | float)]
Text = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
File = Annotated[Text, AfterValidator(FileName)]
Money = Annotated[float, Field(ge=0, le=1e15)]
Megawatts = Annotated[float, Field(ge=0, le=1e9)]
Seed = Annotated[int, Field(ge=0)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    def _exclusive(self, key: str, *others: str) -> None:
        clashing = [
            other for other in others if other in self.model_fields_set and getattr(self, other) is not None
        ]
        if getattr(self, key) is not None and clashing:
            raise ValueError(f'"{key}" and "{clashing[0]}" exclude each other; keep one')


class TableFile(Section):
    file: File
    """A CSV or Excel file."""
    sheet: Name | None = None
    """Its sheet, if it is a workbook."""


Table = Annotated[
    TableFile, BeforeValidator(_as_file, json_schema_input_type=str | TableFile), Tag(KIND + "file")
]
MoneyOrFile = Annotated[Annotated[Money, Tag(KIND + "value")] | Table, Discriminator(_kind)]
NamesOrFile = Annotated[Annotated[list[Text], Tag(KIND + "value")] | Table, Discriminator(_kind)]


class RecordLayout(Section):
    unit: MeasurementUnit | None = None
    """The record's unit, where its headings do not say."""
    sheet: Name | None = None
    """Its sheet, if it is a workbook."""
    decimal: Literal[".", ","] | None = None
    """Its decimal mark, where the numbers leave that open."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Day or month first, where the dates leave that open."""
    time_column: Name | None = None
    """The heading of its times."""
    name_column: Name | None = None
    """In a long table, the heading of the series' names."""
    value_column: Name | None = None
    """In a long table, the heading of the values."""
    step_minutes: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The time from row to row, where it has no times."""


class NetworkSection(Section):
    """What every study may say of its grid or feeder."""

    source: Annotated[Text, AfterValidator(GridName)]
    """A pandapower case name, a file or a folder."""
    coordinates: Table | None = None
    """A table of `bus`, `x` and `y`, or `lon` and `lat`, in place of the file's own."""
    open: list[Text] = []
    """Branches to take out of service."""
    close: list[Text] = []
    """Branches to put in service that the file has out."""


class GridSection(NetworkSection):
    capacity: Capacity = "max"
    """A unit gives up to its rated maximum, or up to its set point."""
    rating: Rating = "normal"
    """Which branch rating holds."""
    angle_limit_deg: Annotated[float, Field(gt=0, le=360)] | None = None
    """Every bus's angle stays within ± this."""


class SolverSection(Section):
    gap: Annotated[float, Field(ge=0, le=1)] = 1e-4
    """Relative; the default or less is closed fully."""
    time_limit_s: Annotated[float, Field(ge=0)] | None = 600.0
    """Wall time for a plan job, with all its methods and points, and again for each job after it; `null` for none."""
    prove: Literal[True, False, "never"] = False
    """`false` proves when that is cheap, `true` insists, `never` skips it."""


class StudySettings(Section):
    """One point of a sweep."""

    format: Literal[1] = 1
    """The version of this layout."""

    @property
    def methods(self) -> Sequence[str]:
        """The plans made at this point, the main one first."""
        raise NotImplementedError
