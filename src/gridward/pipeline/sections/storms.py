"""The sections that say what storms come, what they break, how it is repaired and what can be bought."""

from collections import Counter
from typing import Annotated, Literal, Protocol, Self

from pydantic import Field, model_validator

from gridward.pipeline.schema import File, Money, MoneyOrFile, Name, NamesOrFile, Section, Table

Part = Literal["tower", "conductor", "substation"]
Names = Annotated[list[Name], Field(min_length=1)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
Span = Annotated[float, Field(ge=10, le=1e4)]
Hours = Annotated[float, Field(gt=0, le=1e5)]
Year = Annotated[int, Field(ge=0, le=10**6)]


class HazardSection(Section):
    tracks: File | None = None
    """A catalogue of tropical cyclones: HURDAT2, or IBTrACS as CSV."""
    footprints: File | None = None
    """GeoJSON polygons instead, each with `per_year` and `intensity`."""
    events: Table | None = None
    """Or a table of events and the branches that each breaks."""
    frequency: Annotated[float, Field(gt=0, le=1000)] = 1.0
    """Multiplies every event's rate."""
    intensity: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Multiplies every wind, or every footprint's intensity."""
    years: Annotated[list[Year], Field(min_length=2, max_length=2)] | None = None
    """The first and last year of the catalogue to use, and to count rates over. By default its own span."""
    shift_km: Annotated[float, Field(ge=0, le=200)] = 50.0
    """Each sampled track is moved sideways by up to this."""
    gust_factor: Annotated[float, Field(ge=1, le=2)] = 1.23
    """The three-second gust over the one-minute wind, for curves that take gusts."""
    routes: File | None = None
    """GeoJSON lines with `from_bus`, `to_bus` and `circuit`. A branch without one runs straight."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self._exclusive("tracks", "footprints", "events")
        self._exclusive("footprints", "events")
        if not (self.tracks or self.footprints or self.events):
            raise ValueError('needs one of "tracks", "footprints" and "events"')
        if self.events and self.intensity != 1:
            raise ValueError('a table of events has no intensities for "intensity" to multiply')
        for key in ("years", "shift_km"):
            if not self.tracks and getattr(self, key) != HazardSection.model_fields[key].default:
                raise ValueError(f'"{key}" is about a catalogue, but no "tracks" is given')
        if self.years and self.years[0] > self.years[1]:
            raise ValueError('"years" must be the first year and then the last')
        return self


class FragilityCurve(Section):
    part: Part = "tower"
    """What fails: one tower or pole, one span of conductor, or a whole substation."""
    classes: Names | None = None
    """The classes that it holds for. By default all that have no curve of their own."""
    peril: Name | None = None
    """That of the footprints that it holds for; `wind` for tracks. Needed where there are several."""
    measure: Name | None = None
    """The measure under which it holds. By default it is for the asset as it is."""
    median: Positive | None = None
    """Of a lognormal curve: the intensity at which half fail. A wind is in m/s."""
    log_sd: Annotated[float, Field(gt=0, le=5)] | None = None
    """Its spread: the standard deviation of the logarithm."""
    table: Table | None = None
    """A table instead, of `intensity` (or `wind_m_s`, `wind_mph`, `wind_kt`) and `probability`."""
    wind: Literal["sustained", "gust"] | None = None
    """Which wind it takes: the one-minute mean, which is assumed, or the three-second gust."""
    height_m: Annotated[float, Field(ge=1, le=300)] = 10.0
    """The height of that wind."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self._exclusive("table", "median", "log_sd")
        if self.table is None and None in (self.median, self.log_sd):
            raise ValueError('needs "median" and "log_sd", or a "table"')
        return self


class AssetClass(Section):
    name: Name
    """What curves, measures and repairs call it."""
    from_kv: Annotated[float, Field(ge=0, le=1e4)] | None = None
    """It holds the assets from this voltage up to the next class's, unless a table says otherwise."""
    span_m: Span | None = None
    """Its own distance from tower to tower."""


class FragilitySection(Section):
    curves: Annotated[list[FragilityCurve], Field(max_length=1000)] = []
    """A part with no curve does not fail, except that towers have an illustrative one for wind."""
    span_m: Span = 230.0
    """From tower to tower."""
    classes: Annotated[list[AssetClass], Field(max_length=1000)] = []
    branches: Table | None = None
    """A table of branches with any of `class`, `length_km` and `underground`."""
    substations: Table | None = None
    """A table of `bus`, `substation` and `class`. By default buses at one place or on a transformer are one."""

    @model_validator(mode="after")
    def _distinct_classes(self) -> Self:
        _refuse_repeats("classes", "name", [one.name for one in self.classes])
        _refuse_repeats("classes", "from_kv", [c.from_kv for c in self.classes if c.from_kv is not None])
        return self


class Work(Section):
    hours: Hours | None = None
    """To repair one. Illustrative by default: 72 for a tower, 12 for a span and 168 for a substation."""
    crews: Annotated[int, Field(ge=1, le=1000)] | None = None
    """The crews that it takes for that long; one by default."""
    cost: Money | None = None
    """To repair one; nothing by default."""


class ClassWork(Work):
    part: Part = "tower"
    """What is repaired."""
    classes: Names
    """The classes that it holds for. What it leaves out is as for all others."""


class RepairSection(Section):
    crews: Annotated[int, Field(ge=1, le=10**6)] | None = None
    """How many can work at once; unlimited by default."""
    towers: Work = Work()
    conductors: Work = Work()
    substations: Work = Work()
    by_class: Annotated[list[ClassWork], Field(max_length=1000)] = []


class Measure(Section):
    name: Name
    """Such as `rebuild`, `underground` or `flood wall`."""
    kind: Literal["branch", "line", "transformer", "substation"] = "branch"
    """What it can be bought for. A branch is a line or a transformer."""
    classes: Names | None = None
    """Only for these classes."""
    cost: MoneyOrFile | None = None
    """Per branch or site, or a table of those that can have it."""
    cost_per_km: Money | None = None
    """Per km of line, on top of `cost`."""
    years: Annotated[float, Field(gt=0, le=1000)] | None = None
    """Its life; by default `economics.years`."""
    strength: Annotated[float, Field(ge=1, le=1000)] = 1.0
    """The asset withstands this many times the intensity."""
    protects_to: Annotated[float, Field(ge=0, le=1e9)] = 0.0
    """Nothing fails up to this intensity, as behind a flood wall. Above it, this is no help."""
    failure_factor: Annotated[float, Field(ge=0, le=1)] = 1.0
    """Multiplies each part's probability of failing."""
    repair_factor: Annotated[float, Field(gt=0, le=1)] = 1.0
    """Multiplies the time that a repair takes."""
    parts: Annotated[list[Part], Field(min_length=1)] | None = None
    """The parts that it helps; all by default."""
    perils: Names | None = None
    """The perils that it strengthens against; all by default."""

    @model_validator(mode="after")
    def _priced(self) -> Self:
        if self.cost is None and self.cost_per_km is None:
            raise ValueError('needs "cost" or "cost_per_km"')
        if self.kind == "substation" and self.cost_per_km is not None:
            raise ValueError('a substation has no length; give "cost", per site')
        return self

    @property
    def lowers_probability(self) -> bool:
        return self.strength > 1 or self.protects_to > 0 or self.failure_factor < 1


class ProjectSetting(Section):
    name: Name
    """What the report calls it."""
    assets: NamesOrFile
    """What is hardened together or not at all: names, or a table of branches."""
    measure: Name | None = None
    """Which measure they get, where they can have several."""


class HardeningSection(Section):
    cost: MoneyOrFile | None = None
    """Per branch, or a table; in the money of `shed_price`. With no other price, 500,000."""
    cost_per_km: Money | None = None
    """Per km of line, on top of `cost`."""
    measures: Annotated[list[Measure], Field(min_length=1, max_length=20)] | None = None
    """What can be bought, each with its cost and effect. Without them, a hardened branch does not fail."""
    budget: Money | None = None
    """The most money to spend."""
    projects: Annotated[list[ProjectSetting], Field(max_length=100_000)] = []
    force_in: list[Name] = []
    """Projects or assets that are in every plan: `15-21`, `substation 7`, or with a measure `15-21 (rebuild)`."""
    force_out: list[Name] = []
    """Those that are in none."""

    @model_validator(mode="after")
    def _one_list_of_prices(self) -> Self:
        self._exclusive("measures", "cost", "cost_per_km")
        _refuse_repeats("measures", "name", [one.name for one in self.measures or []])
        _refuse_repeats("projects", "name", [one.name for one in self.projects])
        return self

    @property
    def offered(self) -> list[Measure]:
        """The measures, or the one that `cost` and `cost_per_km` stand for."""
        cost = 500_000.0 if self.cost is None and self.cost_per_km is None else self.cost
        return self.measures or [
            Measure.model_construct(
                name="harden", cost=cost, cost_per_km=self.cost_per_km, failure_factor=0.0
            )
        ]


class StormSettings(Protocol):
    """A study file that has these sections."""

    @property
    def hazard(self) -> HazardSection: ...
    @property
    def fragility(self) -> FragilitySection: ...
    @property
    def repair(self) -> RepairSection: ...
    @property
    def hardening(self) -> HardeningSection: ...


def read_by_sampling(settings: StormSettings) -> object:
    """All that a sample of damage depends on beside the grid: no price of a measure, budget or limit on crews."""
    prices = ("cost", "cost_per_km", "years")
    effects = [{key: value for key, value in one if key not in prices} for one in settings.hardening.offered]
    work = {key: value for key, value in settings.repair if key != "crews"}
    return settings.hazard, settings.fragility, work, effects


def _refuse_repeats(key: str, field: str, values: list[str] | list[float]) -> None:
    if twice := [value for value, count in Counter(values).items() if count > 1]:
        raise ValueError(f'two of "{key}" have the {field} "{twice[0]}"')
