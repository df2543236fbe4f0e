"""The hardening study's file."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from gridward.pipeline.schema import (
    KIND,
    File,
    GridSection,
    Megawatts,
    Money,
    MoneyOrFile,
    NamesOrFile,
    RecordLayout,
    Section,
    Seed,
    SolverSection,
    StudySettings,
    Table,
    Text,
)
from gridward.pipeline.sections.chosen import Every, Some, form_of
from gridward.pipeline.sections.economics import EconomicsSection
from gridward.pipeline.sections.records import BlockedLoadFile, Farm, check_farms
from gridward.uncertainty.resampling import RadiusRule

_Circuits = Annotated[list[Text], Field(min_length=2)]
_Groups = Annotated[Every | Annotated[list[_Circuits], Tag(KIND + "list")] | Table, Discriminator(form_of)]
_Weight = Annotated[
    Annotated[float, Field(ge=0.01, le=1e6), Tag(KIND + "value")] | Table,
    Discriminator(lambda value: form_of(value).replace("list", "value")),
]
_Radius = Annotated[float, Field(ge=1e-6, le=1e9)]


class Weights(Section):
    branches: _Weight = 1.0
    """How many of `outages` a branch counts as. Shared towers count as their lightest circuit."""
    generators: _Weight = 1.0
    """The same for a unit."""
    substations: _Weight = 1.0
    """The same for a substation."""


class ThreatSection(Section):
    outages: Annotated[int, Field(ge=0, le=500)] = 3
    """K, the most lost at once. With `weights`, the most that those may add up to."""
    exposed: NamesOrFile | None = None
    """The branches that can fail: a list of names, or a table. All by default."""
    generators: Some = False
    """The units that can fail: all, none, a list of names, or a table."""
    substations: Some = False
    """The buses that can fail whole. A table can also join several buses into one substation."""
    towers: _Groups = False
    """Circuits that fall together: lists of names, or a table. `true` joins all parallel circuits."""
    weights: Weights = Weights()
    radius_km: _Radius | None = None
    """All that is lost touches one circle of this radius, anywhere. Coordinates are longitude and latitude."""
    radius: _Radius | None = None
    """The same on a flat map, in the unit of its coordinates."""
    coordinates: Table | None = None
    """Where the buses lie, if the grid does not say."""

    @model_validator(mode="after")
    def _one_radius(self) -> Self:
        self._exclusive("radius_km", "radius")
        return self


class SwitchingSection(Section):
    switches: Annotated[int, Field(ge=0, le=10**6)] = 0
    """The most branches that the operator may open after an outage."""
    switchable: NamesOrFile | None = None
    """Those that can be opened: a list of names, or a table. All by default."""

    @model_validator(mode="after")
    def _says_how_many(self) -> Self:
        if self.switchable is not None and "switches" not in self.model_fields_set:
            raise ValueError('"switchable" needs "switches", the most that may be opened')
        return self


class History(RecordLayout):
    samples: Annotated[int, Field(ge=1, le=10_000_000)] = 100
    """Normal draws per block, when there is no record."""
    seed: Seed = 1
    """For those draws, and for the synthesiser."""
    file: File | None = None
    """A record with a column per farm."""
    holdout: Annotated[float, Field(gt=0, lt=1)] = 0.25
    """The share of the record's weeks that is kept for evaluation."""
    seasons: bool = True
    """Tell a record's seasons from its weather. With `false` they count as memory, and its end is held out."""
    extend_to: Annotated[int, Field(ge=1, le=10_000_000)] | None = None
    """Rows to synthesise for the histogram."""

    @model_validator(mode="after")
    def _drawn_or_read(self) -> Self:
        defaults = History.model_fields
        changed = [key for key in defaults if getattr(self, key) != defaults[key].default]
        if self.file is not None and "samples" in changed:
            self._exclusive("file", "samples")
        if self.file is None and (
            idle := [key for key in changed if key not in ("samples", "seed", "seasons")]
        ):
            raise ValueError(f'"{idle[0]}" is about a record, but no "file" is given')
        return self


class WindSection(Section):
    farms: Annotated[list[Farm], Field(max_length=1000)] = []
    history: History = History()

    @model_validator(mode="after")
    def _farms_fit_history(self) -> Self:
        check_farms(self.farms, self.history.file)
        return self


class AmbiguitySection(Section):
    bins: Annotated[int, Field(ge=1, le=500)] = 10
    """Equal bins of total wind per block."""
    calm_tail: bool = True
    """Split the lowest bin further, and add no wind as a scenario. Without it, shed in calms is understated."""
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.99
    """That a block's true distribution lies in its ball."""
    rule: RadiusRule = "bootstrap"
    """How the radius follows from the history."""
    radius_mw: Megawatts | None = None
    """A radius of your own, in place of `confidence` and `rule`."""


Method = Literal["ambiguous", "robust", "stochastic", "unhardened", "worst_attack", "greedy"]


class Block(Section):
    level: Annotated[float, Field(gt=0, le=10)]
    """Scales every load."""
    hours: Annotated[float, Field(gt=0, le=1e6)]
    """How long it lasts."""


class LoadRecord(BlockedLoadFile):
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
    cost_per_km: Money | None = None
    """Per km of line, on top of `cost`, which is then 0 unless it is given."""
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

    @model_validator(mode="before")
    @classmethod
    def _no_default_cost_beside_lengths(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("cost_per_km") is not None:
            return {"cost": 0.0} | given
        return given


class EventEconomics(EconomicsSection):
    events_per_year: Annotated[float, Field(ge=1e-6, le=1000)]
    """How often the costliest outage that a plan leaves is assumed to come: 0.02 is once in 50 years."""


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
    economics: EventEconomics | None = None
    """Weigh the investment against all the events of its life, and report money a year. By default, against one."""
    compare: list[Method] = ["robust", "stochastic", "unhardened"]
    """Other plans to show. The main method, `ambiguous`, always runs."""
    evaluation: EvaluationSection = EvaluationSection()
    explain: bool = True
    """Also solve for what each part of the plan is worth, the runner-up plans and the worst outages left."""
    solver: SolverSection = SolverSection()

    @property
    def methods(self) -> list[str]:
        least_budget = [] if self.hardening.serve is None else ["least_budget"]
        return list(
            dict.fromkeys(["ambiguous", *least_budget, *self.compare, *["unhardened"] * bool(self.economics)])
        )
