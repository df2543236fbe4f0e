"""The hurricane study's file."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridward.feeders.settings import FeederLoadSection, FeederSection, GeneratorsSection
from gridward.feeders.settings.hurricane import HurricaneSection
from gridward.feeders.settings.storm import StormEvaluationSection, StormSection
from gridward.pipeline.schema import Money, MoneyOrFile, Name, Section, SolverSection, StudySettings

Method = Literal["optimal_sites", "given_sites", "no_generators", "unhardened"]
Count = Annotated[int, Field(ge=0, le=10**9)]


class HurricaneLoadSection(FeederLoadSection):
    level: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Scales every load."""


class PlacementSection(GeneratorsSection):
    sites: list[Name] = []
    """The buses that the plan `given_sites` puts a generator at. Every plan also has those in the feeder's file."""
    count: Count | None = None
    """The most generators that `optimal_sites` places. By default as many as `sites`, or as the budget buys."""
    candidates: Annotated[list[Name], Field(min_length=1)] | None = None
    """The buses that it may choose from, one generator each. By default all."""
    cost: MoneyOrFile | None = None
    """Per generator, or a table of `bus` and `cost`. It is paid from `hardening.budget`, at given sites too."""


class LineHardeningSection(Section):
    budget: Money | None = None
    """The most money to spend on lines and generators. If lines have no cost it counts them."""
    max_branches: Count | None = None
    """The most lines to harden."""
    cost: MoneyOrFile = 0.0
    """Per line, or a table of `from_bus`, `to_bus` and `cost`. A line that it leaves out cannot be hardened."""
    cost_per_km: Money = 0.0
    """Added to `cost`, by each line's length."""

    @property
    def has_costs(self) -> bool:
        return self.cost != 0 or self.cost_per_km != 0


class Settings(StudySettings):
    study: Literal["feeder-hurricane"]
    grid: FeederSection
    load: HurricaneLoadSection = HurricaneLoadSection()
    generators: PlacementSection = PlacementSection()
    threat: HurricaneSection = HurricaneSection()
    hardening: LineHardeningSection = LineHardeningSection()
    compare: list[Method] | None = None
    """Other plans to show beside the main one. By default all that `generators` makes possible."""
    storm: StormSection | None = None
    """The `threat` of a `feeder-storm` study. Every plan is tried on its sampled storms too."""
    evaluation: StormEvaluationSection = StormEvaluationSection()
    solver: SolverSection = SolverSection()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        generators, hardening = self.generators, self.hardening
        if generators.cost and hardening.budget is not None and not hardening.has_costs:
            raise ValueError(
                "generators.cost is money, but hardening.budget counts lines while they have no cost; "
                "give hardening.cost too"
            )
        if generators.candidates and "optimal_sites" not in self._possible:
            raise ValueError('generators.candidates needs "count" or "cost"')
        for method, needs in (("optimal_sites", "count"), ("given_sites", "sites")):
            if method in (self.compare or ()) and method not in self._possible:
                raise ValueError(f'compare: "{method}" needs generators.{needs}')
        return self

    @property
    def most_sites(self) -> float:
        generators = self.generators
        if generators.count is not None:
            return generators.count
        is_bought = generators.cost is not None and self.hardening.budget is not None
        return math.inf if is_bought or not generators.sites else len(generators.sites)

    @property
    def methods(self) -> list[Method]:
        possible = self._possible
        return list(dict.fromkeys([possible[0], *(possible if self.compare is None else self.compare)]))

    @property
    def _possible(self) -> list[Method]:
        """The main one first."""
        generators, with_generators = self.generators, list[Method]()
        if generators.sites:
            with_generators = ["given_sites", "optimal_sites"]
        if generators.count is not None or (generators.cost is not None and not generators.sites):
            with_generators = ["optimal_sites", *with_generators[:1]]
        return [*with_generators, "no_generators", "unhardened"]
