"""The section that describes a storm by its wind, and by what the wind does to poles and conductors."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gridward.pipeline.schema import File, Name, Section, Seed, Table

MAX_HOURS = 240

Wind = Annotated[float, Field(ge=0, le=120)]
Strength = Annotated[float, Field(ge=0, le=1e4)]
Chance = Annotated[float, Field(ge=0, le=1)]
Growth = Annotated[float, Field(ge=0, le=2)]
Hours = Annotated[int, Field(ge=1, le=MAX_HOURS)]
RepairHours = Annotated[int, Field(ge=1, le=10_000)]


class Decay(Section):
    land_factor: Chance = 0.9
    """The share of the wind that is left on crossing the coast."""
    background_m_s: Wind = 13.75
    """The wind that it decays towards."""
    rate_per_h: Annotated[float, Field(ge=0, le=10)] = 0.095
    """How fast."""


class BestTrack(Section):
    file: File
    """A HURDAT2 file."""
    name: Name | None = None
    """Which of its storms: `AL122005`, `Katrina` or `Katrina 2005`."""
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    """With `lon`, where the feeder is. By default at the storm's strongest landfall."""
    lon: Annotated[float, Field(ge=-360, le=360)] | None = None
    """In degrees east, so negative in the Americas."""

    @model_validator(mode="after")
    def _a_whole_place(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError('give both "lat" and "lon", or neither')
        return self


class Poles(Section):
    scale: Chance = 1e-4
    """A pole fails in an hour with the chance `scale` × exp(`growth_per_m_s` × wind)."""
    growth_per_m_s: Growth = 0.094
    """See `scale`."""
    upgraded_scale: Chance = 2e-5
    """The same for an upgraded pole."""
    upgraded_growth_per_m_s: Growth | None = None
    """By default `growth_per_m_s`."""
    repair_hours: RepairHours = 6
    """From a pole's failure until it stands again."""


class Conductors(Section):
    safe_m_s: Strength = 40.0
    """A span never fails up to this wind. From there its chance in an hour rises in a straight line."""
    certain_m_s: Strength = 120.0
    """The wind at which that chance is 1."""
    upgraded_safe_m_s: Strength = 44.0
    """The same for an upgraded span."""
    upgraded_certain_m_s: Strength = 140.0
    """The same for an upgraded span."""
    repair_hours: RepairHours = 4
    """From a span's failure until it is strung again."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        for kind in ("", "upgraded_"):
            if getattr(self, f"{kind}safe_m_s") >= getattr(self, f"{kind}certain_m_s"):
                raise ValueError(f"{kind}safe_m_s must be below {kind}certain_m_s")
        return self


class StormSection(Section):
    hours: Hours = 24
    """How long shed is counted."""
    landfall_wind_m_s: Wind = 50.0
    """The sustained wind at landfall, from which it decays."""
    decay: Decay = Decay()
    track: BestTrack | None = None
    """A recorded storm instead. Its windiest `hours` at the feeder are taken."""
    poles: Poles = Poles()
    conductors: Conductors = Conductors()
    curves: Table | None = None
    """Fragility curves as a table. Each takes the place of its formula in `poles` or `conductors`."""
    span_m: Annotated[float, Field(ge=1, le=1e4)] = 45.72
    """From pole to pole; 150 feet."""
    total_length_km: Annotated[float, Field(gt=0, le=1e5)] | None = None
    """For a feeder with no true lengths: that of all overhead lines, shared out by their resistance."""
    load_levels: Annotated[
        list[Annotated[float, Field(ge=0, le=10)]], Field(min_length=1, max_length=MAX_HOURS)
    ] = [1.0]
    """Scales every load, hour by hour from the storm's first. A shorter list repeats."""

    @model_validator(mode="after")
    def _one_source_of_wind(self) -> Self:
        for key in ("landfall_wind_m_s", "decay"):
            if getattr(self, key) != StormSection.model_fields[key].default:
                self._exclusive("track", key)
        return self

    @property
    def profile(self) -> list[float]:
        return [self.load_levels[hour % len(self.load_levels)] for hour in range(self.hours)]


class StormEvaluationSection(Section):
    samples: Annotated[int, Field(ge=2, le=1_000_000)] = 2000
    """Fresh storms that every plan is tried on."""
    seed: Seed = 2
    """For those."""
