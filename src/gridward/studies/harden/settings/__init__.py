"""The hardening study's file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridward.pipeline.schema import (
    File,
    GridSection,
    Money,
    MoneyOrFile,
    Name,
    RecordLayout,
    Section,
    Seed,
    SolverSection,
    StudySettings,
)
from gridward.studies.harden.settings.threat import SwitchingSection, ThreatSection
from gridward.studies.harden.settings.wind import AmbiguitySection, WindSection

Method = Literal["ambiguous", "robust", "stochastic", "unhardened", "worst_attack", "greedy"]


class Block(Section):
    level: Annotated[float, Field(gt=0, le=10)]
    """Scales every load."""
    hours: Annotated[float, Field(gt=0, le=1e6)]
    """How long it lasts."""


class LoadRecord(RecordLayout):
    file: File
    """A load record. Its peak stands for the grid's own load."""
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """The columns to add up."""
    blocks: Annotated[int, Field(ge=1, le=100)] = 3
    """How many blocks to make of it."""
    hours: Annotated[float, Field(gt=0, le=1e6)] = 24.0
    """Their hours in all."""


class LoadSection(Section):
    blocks: Annotated[list[Block], Field(min_length=1, max_length=100)] = [
        Block(level=1.0, hours=4),
        Block(level=0.8, hours=12),
        Block(level=0.6, hours=8),
    ]
    """Together they are the time an outage lasts."""
    record: LoadRecord | None = None
    """Blocks from a load record instead."""
    shed_price: MoneyOrFile = 1000.0
    """Per MWh, or a table by bus and block."""

    @model_validator(mode="after")
    def _one_source_of_blocks(self) -> Self:
        if self.blocks != LoadSection.model_fields["blocks"].default:
            self._exclusive("record", "blocks")
        return self


class HardeningSection(Section):
    cost: MoneyOrFile = 500_000.0
    """Per branch, or a table; in the money of `shed_price`."""
    generator_cost: MoneyOrFile | None = None
    """Per unit, or a table. By default a branch's, if that is a number."""
    substation_cost: MoneyOrFile | None = None
    """Per substation, or a table. By default a branch's, if that is a number."""
    budget: Money | None = None
    """The most money to spend. With `cost: 0` it counts branches, as `gridward harden` does."""
    max_branches: Annotated[int, Field(ge=0, le=10**9)] | None = None
    """The most branches to harden. A unit, a substation or a set of shared towers counts as one."""
    serve: Annotated[float, Field(ge=0, le=1)] | None = None
    """Adds `least_budget`: the cheapest plan that keeps this share of load served, whatever the limits above."""


class EvaluationSection(Section):
    samples: Annotated[int, Field(ge=1, le=1_000_000)] = 10_000
    """Trials per plan."""
    seed: Seed = 2
    """For fresh wind and random outages."""


class Settings(StudySettings):
    study: Literal["harden"]
    grid: GridSection
    load: LoadSection = LoadSection()
    wind: WindSection = WindSection()
    ambiguity: AmbiguitySection = AmbiguitySection()
    threat: ThreatSection = ThreatSection()
    switching: SwitchingSection = SwitchingSection()
    hardening: HardeningSection = HardeningSection()
    compare: list[Method] = ["robust", "stochastic", "unhardened"]
    """Other plans to show. The main method, `ambiguous`, always runs."""
    evaluation: EvaluationSection = EvaluationSection()
    explain: bool = True
    """Also solve for what each part of the plan is worth, the runner-up plans and the worst outages left."""
    solver: SolverSection = SolverSection()

    @property
    def methods(self) -> list[str]:
        least_budget = [] if self.hardening.serve is None else ["least_budget"]
        return list(dict.fromkeys(["ambiguous", *least_budget, *self.compare]))
