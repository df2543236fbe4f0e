"""Plans that the user gives: typed, in a table, or from an earlier run."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from gridward.pipeline.schema import (
    KIND,
    File,
    Name,
    Section,
    Text,
)

UNHARDENED = "unhardened"
LIST_OR_NOT = Discriminator(lambda value: KIND + ("value" if isinstance(value, list) else "file"))


def with_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


class PlanSource(Section):
    file: File | None = None
    """A table of branches, or a study's `results.json` or `plans.csv`."""
    sheet: Name | None = None
    """Its sheet, if it is a workbook."""
    method: Name | None = None
    """Which of a study's methods; its main one by default."""
    point: dict[str, Any] = {}
    """Which of a study's sweep points, as in `{threat.outages: 3}`."""
    run: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{8,32}$")] | None = None
    """Instead of a file, a tracked run's id, or its first eight or more characters."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.run is None):
            raise ValueError('a plan is a list of branches, or has either "file" or "run"')
        if self.run and (self.sheet or self.method or self.point):
            raise ValueError('a "run" is one plan already; "sheet", "method" and "point" go with "file"')
        return self


Plan = Annotated[
    Annotated[list[Text], Tag(KIND + "value")]
    | Annotated[
        PlanSource, BeforeValidator(with_file, json_schema_input_type=str | PlanSource), Tag(KIND + "file")
    ],
    LIST_OR_NOT,
]
