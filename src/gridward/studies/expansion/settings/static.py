"""The expansion study's file."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from gridward.errors import listing
from gridward.pipeline.schema import KIND, Name, Section
from gridward.studies.expansion.settings import ExpansionSettings, Price, Rate

Method = Literal["cost", "regret", "expected"]


def _in_order(ends: list[float]) -> list[float]:
    if ends[0] > ends[1]:
        raise ValueError(f"write the lower end first: [{ends[1]:g}, {ends[0]:g}]")
    return ends


def _form(value: Any) -> str:
    return KIND + ("set" if isinstance(value, dict | FutureSet) else "name")


_TWO = Field(min_length=2, max_length=2)
Factors = Annotated[list[Annotated[float, Field(ge=0, le=10)]], _TWO, AfterValidator(_in_order)]
Change = Annotated[list[Annotated[float, Field(ge=-1e7, le=1e7)]], _TWO, AfterValidator(_in_order)]


class Horizon(Section):
    years: Annotated[int, Field(ge=1, le=200)] = 20
    """How many years of operation count."""
    discount_rate: Rate = 0.1
    """Per year. The first year is not discounted."""
    cost_growth: Rate = 0.0
    """How much the cost of operation grows each year."""


class Demand(Section):
    each: Factors = [0.95, 1.05]
    """The lowest and highest multiple of its load that each bus can take, in each block apart."""
    buses: dict[Name, Factors] = {}
    """Other ranges for these buses."""
    total: Factors | None = None
    """The lowest and highest multiple of a block's total load."""


class PlantChange(Section):
    bus: Name
    """Where it is."""
    technology: Name | None = None
    """Which of the units there change, in proportion; all by default."""
    change_mw: Change
    """The least and most new capacity. Retirement is negative."""
    cost_per_mwh: Price | None = None
    """Makes it a new plant with this cost, beside any units at the bus."""


class Capacity(Section):
    plants: Annotated[list[PlantChange], Field(max_length=1000)] = []
    """Ranges by bus."""
    technologies: dict[Name, Change] = {}
    """The least and most new MW of a technology: over its `plants`, or else over all its units in proportion."""
    total_mw: Change | None = None
    """The least and most new MW in all."""


class FutureSet(Section):
    demand: Demand = Demand()
    capacity: Capacity = Capacity()


class Settings(ExpansionSettings):
    study: Literal["expansion"]
    horizon: Horizon = Horizon()
    futures: Annotated[
        Annotated[FutureSet, Tag(KIND + "set")] | Annotated[Name, Tag(KIND + "name")], Discriminator(_form)
    ] = FutureSet()
    """What may happen; or the name of one of `sets`, which a sweep can then go through."""
    sets: dict[Name, FutureSet] = {}
    """Sets of futures by name, each written as `futures` is."""
    compare: list[Method] = ["regret", "expected"]
    """Other plans to show. The main method, `cost`, always runs. Without `regret`, no worst regret is sought."""

    @model_validator(mode="after")
    def _names_a_set(self) -> Self:
        if isinstance(self.futures, str) and self.futures not in self.sets:
            raise ValueError(
                f'futures: "{self.futures}" is not among the sets: {listing(self.sets) or "there are none"}'
            )
        if self.sets and "futures" not in self.model_fields_set:
            raise ValueError(f'"futures" must name the set to use, such as {next(iter(self.sets))}')
        return self

    @property
    def methods(self) -> list[Method]:
        return list(dict.fromkeys(["cost", *self.compare]))
