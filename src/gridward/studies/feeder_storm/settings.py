"""The storm study's file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridward.feeders.settings import FeederLoadSection, FeederSection, GeneratorsSection
from gridward.feeders.settings.hurricane import HurricaneSection
from gridward.feeders.settings.storm import StormEvaluationSection, StormSection
from gridward.pipeline.schema import Money, Section, Seed, StudySettings, Table

Method = Literal["stochastic", "heuristic", "worst_case", "unhardened"]
Measure = Literal["poles", "conductors", "both"]


class StormLoadSection(FeederLoadSection):
    shed_price: Annotated[float, Field(gt=0, le=1e12)] = 1000.0
    """Per MWh not served, times the bus's priority."""


class LineCosts(Section):
    poles: Table | None = None
    """A table of `from_bus`, `to_bus` and `cost`. A line that it leaves out cannot have this measure."""
    conductors: Table | None = None
    """The same for new conductors."""
    both: Table | None = None
    """The same for both at once."""


class UpgradesSection(Section):
    budget: Money | None = None
    """The most money to spend. With none, all is bought that saves anything."""
    measures: Annotated[list[Measure], Field(min_length=1)] = ["poles", "conductors", "both"]
    """What can be done to a line."""
    pole_cost: Money = 6000.0
    """To upgrade one pole."""
    conductor_cost_per_km: Money = 434_960.0
    """To upgrade conductors; 700,000 a mile."""
    both_cost_per_km: Money | None = None
    """To upgrade both at once. By default the sum of the two."""
    line_costs: LineCosts = LineCosts()
    """Costs line by line, in place of those rates."""


class StormScenariosSection(Section):
    samples: Annotated[int, Field(ge=2, le=10_000)] = 100
    """How many sampled storms the plan is chosen for."""
    seed: Seed = 1
    """For those, and for the replications' storms."""


class BoundsSection(Section):
    wait_and_see: bool = True
    """Also plan for each storm as if it were known beforehand, for the value of perfect information."""
    replications: Annotated[int, Field(ge=0, le=100)] = 2
    """Fresh samples to solve for the confidence interval on the optimality gap; 0 for no interval."""
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """Of that interval."""


class StormSolverSection(Section):
    gap: Annotated[float, Field(ge=0, le=1)] = 1e-4
    """Relative, on the sampled storms."""
    time_limit_s: Annotated[float, Field(ge=0)] | None = 600.0
    """Wall time for a sweep point's plans; as much again for their evaluation, and for `bounds`. `null` for none."""


class Settings(StudySettings):
    study: Literal["feeder-storm"]
    grid: FeederSection
    load: StormLoadSection = StormLoadSection()
    generators: GeneratorsSection = GeneratorsSection()
    threat: StormSection = StormSection()
    hardening: UpgradesSection = UpgradesSection()
    scenarios: StormScenariosSection = StormScenariosSection()
    hurricane: HurricaneSection | None = None
    """The `threat` of a `feeder-hurricane` study. Every plan is tried under its worst case too."""
    compare: list[Method] | None = None
    """Other plans to show beside `stochastic`. By default all; `worst_case` needs a `hurricane`."""
    bounds: BoundsSection = BoundsSection()
    evaluation: StormEvaluationSection = StormEvaluationSection()
    solver: StormSolverSection = StormSolverSection()

    @model_validator(mode="after")
    def _a_hurricane_to_plan_for(self) -> Self:
        if "worst_case" in (self.compare or ()) and self.hurricane is None:
            raise ValueError('compare: "worst_case" needs a "hurricane" section')
        return self

    @property
    def methods(self) -> list[Method]:
        others: list[Method] = ["heuristic", "worst_case", "unhardened"]
        if self.hurricane is None:
            others.remove("worst_case")
        return list(dict.fromkeys(["stochastic", *(others if self.compare is None else self.compare)]))
