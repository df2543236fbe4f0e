"""The staged expansion study's file."""

from typing import Annotated, Literal

from pydantic import Field

from gridward.pipeline.schema import Name, Section, Table
from gridward.studies.expansion.settings import ExpansionSettings, Rate, Share

Method = Literal["cost", "expected"]


class Periods(Section):
    count: Annotated[int, Field(ge=1, le=30)] = 4
    """How many there are. A line is paid for, and in service, from the start of one."""
    years: Annotated[int, Field(ge=1, le=50)] = 5
    """The length of each."""
    discount_rate: Rate = 0.1
    """Per year. The first year is not discounted."""
    load_growth: Rate = 0.01
    """Per year. A period has the load of its first year."""


class Fleet(Section):
    retiring: list[Name] = []
    """Technologies, or units by name, that close at some time and are gone in the last period."""
    new_generators: Table | None = None
    """A table like `generators`, of units that may be built at any time, or never."""
    built_by_end: Share = 0.7
    """The least share of those units' capacity that stands in the last period."""
    pace: Share = 0.5
    """The new capacity in a period is at least this share of that in the next."""
    capacity_kept: Share = 0.0
    """All capacity in a period is at least this share of that in the period before, or today."""
    renewable_share: Share = 0.0
    """The least share of the new capacity that is renewable, in every period."""
    renewables: list[Name] = ["wind", "solar", "geothermal", "hydro", "biomass"]
    """The technologies that count as renewable."""


class Settings(ExpansionSettings):
    study: Literal["expansion-staged"]
    periods: Periods = Periods()
    futures: Fleet = Fleet()
    compare: list[Method] = ["expected"]
    """Other plans to show. The main method, `cost`, always runs."""

    @property
    def methods(self) -> list[Method]:
        return list(dict.fromkeys(["cost", *self.compare]))
