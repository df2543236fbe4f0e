"""Wind farms, and a user's records of wind and load."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from gridward.pipeline.schema import File, Megawatts, Name, RecordLayout, Section


class Farm(Section):
    bus: Name
    """Where it is."""
    capacity_mw: Annotated[float, Field(gt=0, le=1e9)]
    """The most it gives."""
    mean_mw: Megawatts | None = None
    """The mean of its normal draws; half its capacity by default."""
    column: Name | None = None
    """Its column in the record."""
    power_curve: File | None = None
    """A table that turns the record's wind speeds into output."""
    scale: Annotated[float, Field(gt=0, le=1e9)] = 1.0
    """Multiplies its column."""
    replaces: list[Name] | None = None
    """The names of units at that bus that are this farm; `[]` for none."""

    @model_validator(mode="after")
    def _mean_within_capacity(self) -> Self:
        if (self.mean_mw or 0) > self.capacity_mw:
            raise ValueError('"mean_mw" is above "capacity_mw"')
        return self


class WindRecord(RecordLayout):
    file: File | None = None
    """A record with a column per farm. Without one, wind is drawn from a normal distribution."""


class RecordedWind(Section):
    farms: Annotated[list[Farm], Field(max_length=1000)] = []
    history: WindRecord = WindRecord()

    @model_validator(mode="after")
    def _farms_fit_history(self) -> Self:
        check_farms(self.farms, self.history.file)
        return self


class LoadFile(RecordLayout):
    file: File
    """A load record. Its peak stands for the grid's own load."""
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """The columns to add up."""


class BlockedLoadFile(LoadFile):
    blocks: Annotated[int, Field(ge=1, le=100)] = 3
    """How many blocks to make of it."""


def check_farms(farms: Sequence[Farm], record: str | None) -> None:
    if record is not None and not farms:
        raise ValueError('a record needs "farms", each with its "bus" and "capacity_mw"')
    if record is None and any(farm.column or farm.power_curve or farm.scale != 1 for farm in farms):
        raise ValueError('a farm\'s "column", "power_curve" and "scale" need "history.file"')
