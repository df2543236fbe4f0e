"""The sections that the feeder studies' files share."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from gridward.io.grids.formats.opendss_script import read_script
from gridward.pipeline.kind import Stage
from gridward.pipeline.schema import KIND, GridName, Name, NetworkSection, Section, Table, TableFile, Text

Kilowatts = Annotated[float, Field(ge=0, le=1e9)]
Weight = Annotated[float, Field(ge=0.001, le=1000)]


class FeederName(GridName):
    def parts(self, folder: Path) -> list[str]:
        """With every file that an OpenDSS script calls, so that a change in any of them is seen."""
        if not self.lower().endswith(".dss"):
            return super().parts(folder)
        master, *called = read_script(folder / self).files
        beside = (Path(self).parent / os.path.relpath(file, master.parent) for file in called)
        return list(dict.fromkeys([str(self), *(Path(os.path.normpath(file)).as_posix() for file in beside)]))


def _table_or_value(value: object) -> str:
    is_table = isinstance(value, str | TableFile) or (isinstance(value, dict) and "file" in value)
    return KIND + ("file" if is_table else "value")


def _with_text_keys(value: object) -> object:
    return {str(key): inner for key, inner in value.items()} if isinstance(value, dict) else value


Weights = Annotated[dict[str, Weight], BeforeValidator(_with_text_keys), Tag(KIND + "value")]


class FeederSection(NetworkSection):
    source: Annotated[Text, AfterValidator(FeederName)]
    """A pandapower case name, or a pandapower, MATPOWER or OpenDSS file, or plain tables."""
    min_voltage_pu: Annotated[float, Field(ge=0, le=1.5)] | None = None
    """At every bus. By default the file's own limits, or else 0.9."""
    max_voltage_pu: Annotated[float, Field(ge=0.5, le=2)] | None = None
    """At every bus. By default the file's own limits, or else 1.1."""
    underground: list[Text] = []
    """Lines that are underground cable, as in `[60-62, 62-63]`, beside those that the file shows to be."""

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if (self.min_voltage_pu or 0) >= (self.max_voltage_pu or 2):
            raise ValueError("min_voltage_pu must be below max_voltage_pu")
        return self


class FeederLoadSection(Section):
    priority: Annotated[Weights | Table, Discriminator(_table_or_value)] = {}
    """How many times a bus's shed counts, as in `{24: 10}`, or a table of `bus` and `priority`. Others count once."""


class GeneratorsSection(Section):
    sites: list[Name] = []
    """The buses that are given a generator, beside any in the feeder's file."""
    capacity_kw: Annotated[float, Field(gt=0, le=1e9)] = 500.0
    """Of each."""
    capacity_kvar: Kilowatts | None = None
    """The reactive power that each can give or take. By default as much as `capacity_kw`."""
    feed: Literal["island", "downstream"] = "island"
    """A generator feeds its whole island, or only what lies downstream of it."""


FEEDER = Stage("network", (), lambda settings: settings.grid, module="gridward.feeders.network")
