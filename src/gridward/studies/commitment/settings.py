"""The commitment study's file."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from gridward.pipeline.schema import (
    KIND,
    File,
    GridSection,
    Megawatts,
    Name,
    RecordLayout,
    Section,
    Seed,
    StudySettings,
    Table,
)

MAX_HOURS = 168
Method = Literal["robust", "reserves", "deterministic"]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=0, le=10**6)]
Budget = Annotated[
    Annotated[Count, Tag(KIND + "one")] | Annotated[list[Count], Tag(KIND + "hourly")],
    Discriminator(lambda value: KIND + ("hourly" if isinstance(value, list) else "one")),
]


def _as_date(value: str) -> str:
    try:
        return datetime.date.fromisoformat(value).isoformat()
    except ValueError:
        raise ValueError(f'"{value}" is not a date such as 2020-07-15') from None


class HourlyRecord(RecordLayout):
    file: File
    """A record with rows an hour apart or less."""
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """The columns to read: for load those to add up, for wind one for each farm in turn."""


def _as_record(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


RecordOrFile = Annotated[HourlyRecord, BeforeValidator(_as_record, json_schema_input_type=str | HourlyRecord)]


class Forecasts(Section):
    forecast: RecordOrFile | None = None
    """A record of forecasts that includes the day."""
    actual: RecordOrFile | None = None
    """A record of what then came. Less `forecast`, it gives the errors."""
    errors: RecordOrFile | None = None
    """Or a record of the errors themselves: actual minus forecast."""

    @model_validator(mode="after")
    def _one_source_of_errors(self) -> Self:
        self._exclusive("actual", "errors")
        if self.actual and not self.forecast:
            raise ValueError('"actual" needs "forecast", to give errors')
        return self

    @property
    def has_errors(self) -> bool:
        return bool(self.actual or self.errors)


class DaySection(Section):
    date: Annotated[str, AfterValidator(_as_date)] | None = None
    """The day to take from the records of forecasts."""
    hours: Annotated[int, Field(ge=1, le=MAX_HOURS)] | None = None
    """From midnight. By default as many as `load.profile` or a PGLib-UC file has, or else 24."""


class DemandSection(Forecasts):
    profile: (
        Annotated[list[Annotated[float, Field(ge=0, le=10)]], Field(min_length=1, max_length=MAX_HOURS)]
        | None
    ) = None
    """Scales the grid's loads, hour by hour. With no forecast of any kind, a winter weekday's that peaks at 1."""
    by_bus: bool = False
    """The records have a column for each bus, headed by its name. If not, their sum is spread as the grid's load is."""
    shed_price: Annotated[float, Field(gt=0, le=1e7)] = 1000.0
    """Per MWh of shortfall."""
    surplus_price: Annotated[float, Field(ge=0, le=1e7)] = 1000.0
    """Per MWh that running units cannot help giving and nothing can take."""


class CommitmentFarm(Section):
    bus: Name | None = None
    """Where it is. A plant of the units' file keeps its own."""
    capacity_mw: Annotated[float, Field(gt=0, le=1e7)] | None = None
    """The most it gives. A plant of RTS-GMLC's table keeps its own."""
    column: Name | None = None
    """Its name, and its column in the records. A plant of this name in the units' file is this farm."""
    forecast_mw: Annotated[list[Megawatts], Field(min_length=1, max_length=MAX_HOURS)] | None = None
    """Its forecast by hour, in place of a record's."""


class FarmsSection(Forecasts):
    farms: Annotated[list[CommitmentFarm], Field(max_length=1000)] | None = None
    """The uncertain plants. By default, those of the units' file with "wind" in their names."""


class UncertaintySection(Section):
    budget: Budget | None = None
    """How many sources may be fully off in one hour: a number, or one for each hour. By default it is fitted to
    `coverage`; with no record of errors it is the square root of the number of sources, rounded up."""
    load_rise: Share | None = None
    """Each bus's load may be this share above its forecast. 0.05 by default, or 0 if any errors are recorded."""
    load_fall: Share = 0.0
    """And this share below."""
    wind_drop: Share | None = None
    """Each farm may lose this share of its forecast. 0.2 by default, or 0 if any errors are recorded."""
    coverage: Annotated[float, Field(gt=0, lt=1)] = 0.9
    """The share of days that a set fitted to recorded errors should hold."""
    holdout: Annotated[float, Field(gt=0, lt=1)] = 0.25
    """The last share of the recorded days, kept for evaluation."""


class ReservesSection(Section):
    load_share: Share = 0.03
    """Spinning reserve, as a share of each hour's forecast load."""
    wind_share: Share = 0.05
    """Plus this share of its forecast wind."""


class FreshDaysSection(Section):
    samples: Annotated[int, Field(ge=1, le=10_000)] = 200
    """Fresh days for each schedule; with recorded errors, no more than were held out."""
    seed: Seed = 2
    """For errors that are drawn."""


class CommitmentSolverSection(Section):
    gap: Annotated[float, Field(ge=0, le=0.5)] = 0.01
    """Relative; less than 0.000001 counts as that."""
    time_limit_s: Annotated[float, Field(ge=0)] | None = 600.0
    """Wall time for each plan or evaluate job; each schedule gets an equal share of what is left. `null` for none."""


class Settings(StudySettings):
    study: Literal["commitment"]
    grid: GridSection | None = None
    """Without one, everything is on one bus."""
    units: Table
    """The units: a table, RTS-GMLC's gen.csv or a PGLib-UC file. They replace the grid's own."""
    day: DaySection = DaySection()
    load: DemandSection = DemandSection()
    wind: FarmsSection = FarmsSection()
    plants: Annotated[list[RecordOrFile], Field(max_length=100)] = []
    """Records of forecasts that are taken as certain, with a column named for each plant of the units' file."""
    uncertainty: UncertaintySection = UncertaintySection()
    reserves: ReservesSection | None = None
    """For the schedule with reserves. By default a PGLib-UC file's own, or else this section's defaults."""
    compare: list[Method] = ["reserves", "deterministic"]
    """Other schedules to show. The main method, `robust`, always runs."""
    evaluation: FreshDaysSection = FreshDaysSection()
    solver: CommitmentSolverSection = CommitmentSolverSection()

    @property
    def methods(self) -> list[Method]:
        return list(dict.fromkeys(["robust", *self.compare]))

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        stated = self.uncertainty
        faults = {
            "grid.angle_limit_deg is not modelled in this study": self.grid and self.grid.angle_limit_deg,
            'load.profile and load.by_bus need a "grid"': not self.grid
            and (self.load.profile or self.load.by_bus),
            "the load's errors are recorded, so leave out uncertainty.load_rise and load_fall": (
                self.load.has_errors and (stated.load_rise or stated.load_fall)
            ),
            "the wind's errors are recorded, so leave out uncertainty.wind_drop": (
                self.wind.has_errors and stated.wind_drop
            ),
            "load.profile and load.forecast exclude each other; keep one": (
                self.load.profile and self.load.forecast and not self.load.actual
            ),
        }
        for fault in (fault for fault, is_so in faults.items() if is_so):
            raise ValueError(fault)
        return self
