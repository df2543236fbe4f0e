"""The risk study's file."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from gridward.pipeline.schema import (
    KIND,
    File,
    GridSection,
    Name,
    NamesOrFile,
    Section,
    Seed,
    StudySettings,
    Table,
    Text,
)
from gridward.pipeline.sections.chosen import Some
from gridward.pipeline.sections.plans import LIST_OR_NOT, UNHARDENED, Plan, with_file
from gridward.pipeline.sections.records import BlockedLoadFile, RecordedWind
from gridward.uncertainty.resampling import RadiusRule

DEFAULT_RADIUS = 0.01
SITE_PROBABILITIES = ("generator_probability", "substation_probability")


class _Defaulted(Section):
    def changed(self, *keys: str) -> list[str]:
        """Those of these keys that differ from their defaults. Presence says nothing: a stored study has every key."""
        return [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]


Listed = Annotated[Annotated[list[list[Text]], Tag(KIND + "value")] | Table, LIST_OR_NOT]


class LoadLevel(Section):
    level: Annotated[float, Field(gt=0, le=10)]
    """Scales every load."""
    hours: Annotated[float, Field(gt=0, le=1e6)]
    """Its weight in the mean shed."""


class RiskLoad(_Defaulted):
    blocks: Annotated[list[LoadLevel], Field(min_length=1, max_length=100)] = [LoadLevel(level=1.0, hours=1)]
    """A contingency's shed is its mean over their hours. By default the grid's own load."""
    record: BlockedLoadFile | None = None
    """Blocks from a load record instead."""

    @model_validator(mode="after")
    def _one_source_of_blocks(self) -> Self:
        if self.changed("blocks"):
            self._exclusive("record", "blocks")
        return self


class RiskWind(RecordedWind):
    bins: Annotated[int, Field(ge=1, le=100)] = 5
    """Equal bins of total wind per load block. The lowest is split further, to show the calms."""


class RiskThreat(_Defaulted):
    outages: Annotated[int, Field(ge=0, le=500)] = 2
    """K: every set of up to so many exposed branches, units and substations is a contingency."""
    exposed: NamesOrFile | None = None
    """The branches that can fail: a list of names, or a table. All by default."""
    generators: Some = False
    """The units that can fail: all, none, a list of names, or a table."""
    substations: Some = False
    """The buses that can fail whole. A table can also join several buses into one substation."""
    contingencies: Listed | None = None
    """A list of your own in place of `outages`: lists of names, or a table, which may give probabilities."""

    @model_validator(mode="after")
    def _listed_or_generated(self) -> Self:
        if self.changed("outages"):
            self._exclusive("contingencies", "outages")
        return self


class OutageLog(Section):
    file: File
    """A table of past outages, by time or by event."""
    sheet: Name | None = None
    """Its sheet, if it is a workbook."""
    periods: Annotated[int, Field(ge=1, le=10_000_000)] | None = None
    """How many periods were watched, those with no outage included. By default those that the log spans."""
    period_hours: Annotated[float, Field(ge=0.01, le=1e6)] | None = None
    """Branches out within one period are out together. An hour by default, or a day if the log has only dates."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Day or month first, where the dates leave that open."""


class Reference(_Defaulted):
    probability: Annotated[float, Field(ge=0, lt=1)] = 0.01
    """That each exposed branch is out."""
    generator_probability: Annotated[float, Field(ge=0, lt=1)] | None = None
    """That each exposed unit is out. By default `probability`."""
    substation_probability: Annotated[float, Field(ge=0, lt=1)] | None = None
    """That each exposed substation is out. By default `probability`."""
    rates: Table | None = None
    """Instead of `probability`, a table of it by branch, or of failures a year and their duration."""
    log: Annotated[OutageLog, BeforeValidator(with_file, json_schema_input_type=str | OutageLog)] | None = (
        None
    )
    """Instead, the shares of contingencies in a log of past outages."""
    samples: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    """Synthesise a history of so many periods from `probability` or `rates`, and take its shares."""
    seed: Seed = 1
    """For that history."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        with_log = (self.changed("log", key) for key in ("samples", *SITE_PROBABILITIES))
        for keys in (self.changed("log", "rates", "probability"), *with_log):
            if len(keys) > 1:
                raise ValueError(f'"{keys[0]}" and "{keys[1]}" exclude each other; keep one')
        return self

    @property
    def has_history(self) -> bool:
        return bool(self.log or self.samples)


class RiskAmbiguity(_Defaulted):
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """That the true distribution lies in the ball; also of the simulation's bounds."""
    rule: RadiusRule = "bootstrap"
    """How the radius follows from a log or a synthesised history."""
    radius: Annotated[float, Field(ge=0, le=2)] | None = None
    """A radius of your own: the sum over contingencies of how far each probability moves. With no history, 0.01."""
    box: Annotated[float, Field(ge=0, le=1)] | None = None
    """The most that any one probability may move."""
    outages: Annotated[int, Field(ge=0, le=500)] | None = None
    """Probability may move only to listed contingencies and to sets of up to so many branches. By default to any."""


class Measures(Section):
    level: Annotated[float, Field(ge=0, le=0.999999)] = 0.95
    """The CVaR is the mean shed in the worst 1 − `level` of probability."""


class Simulation(Section):
    samples: Annotated[int, Field(ge=1, le=1_000_000)] = 1000
    """Contingencies in each repeat of the simulation."""
    repeats: Annotated[int, Field(ge=1, le=10_000)] = 100
    """Their scatter gives the simulation's bounds."""
    seed: Seed = 2
    """For those contingencies."""


class RiskSolver(Section):
    gap: Annotated[float, Field(ge=0, le=1)] = 1e-4
    """Bounds this close count as proven: relative for the CVaR, absolute for the probability."""
    time_limit_s: Annotated[float, Field(ge=0)] | None = 600.0
    """Wall time for one plan job, with all its plans and points; `null` for none."""


class Settings(StudySettings):
    study: Literal["risk"]
    grid: GridSection
    load: RiskLoad = RiskLoad()
    wind: RiskWind = RiskWind()
    plans: Annotated[dict[Annotated[Text, Field(max_length=100)], Plan], Field(max_length=100)] = {}
    """By a name of your own: a list of what is hardened, a file, or the keys below."""
    threat: RiskThreat = RiskThreat()
    reference: Reference = Reference()
    ambiguity: RiskAmbiguity = RiskAmbiguity()
    cvar: Measures = Measures()
    compare: list[Literal["unhardened", "simulation"]] = ["unhardened", "simulation"]
    """Also rank the grid as it is, and also sample contingencies the usual way."""
    evaluation: Simulation = Simulation()
    solver: RiskSolver = RiskSolver()

    @property
    def methods(self) -> list[str]:
        """The plans' names."""
        is_added = UNHARDENED in self.compare or not self.plans
        return list(dict.fromkeys([*self.plans, *[UNHARDENED] * is_added]))
