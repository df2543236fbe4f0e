"""The study file: one strict model per section. docs/study-file.md describes each key."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from gridward.grid.model import Capacity, Rating, bus_id
from gridward.uncertainty.ambiguity import RadiusRule
from gridward.uncertainty.records.model import Unit

Method = Literal["ambiguous", "robust", "stochastic", "unhardened"]
KIND = "kind:"  # marks the branches of a union, so that errors can leave them out


def _as_name(value: Any) -> Any:
    return bus_id(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_file(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[$€£]?[0-9][0-9,. ]*[kKM]?", value):
        raise ValueError(f'write "{value}" as a plain number, with no quotes, signs or separators')
    return {"file": value} if isinstance(value, str) else value


def _kind(value: Any) -> str:
    return KIND + ("file" if isinstance(value, str | dict | TableFile) else "value")


Name = Annotated[str, BeforeValidator(_as_name), Field(min_length=1)]
Text = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
Money = Annotated[float, Field(ge=0, le=1e15)]
Megawatts = Annotated[float, Field(ge=0, le=1e9)]
Seed = Annotated[int, Field(ge=0)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    def _exclusive(self, key: str, *others: str) -> None:
        clashing = [
            other for other in others if other in self.model_fields_set and getattr(self, other) is not None
        ]
        if getattr(self, key) is not None and clashing:
            raise ValueError(f'"{key}" and "{clashing[0]}" exclude each other; keep one')


class TableFile(Section):
    file: Text
    sheet: Name | None = None


_File = Annotated[TableFile, BeforeValidator(_as_file), Tag(KIND + "file")]
MoneyOrFile = Annotated[Annotated[Money, Tag(KIND + "value")] | _File, Discriminator(_kind)]
NamesOrFile = Annotated[Annotated[list[Text], Tag(KIND + "value")] | _File, Discriminator(_kind)]


class RecordLayout(Section):
    unit: Unit | None = None
    sheet: Name | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    time_column: Name | None = None
    name_column: Name | None = None
    value_column: Name | None = None
    step_minutes: Annotated[float, Field(gt=0, le=1e6)] | None = None


class GridSection(Section):
    source: Text
    capacity: Capacity = "max"
    rating: Rating = "normal"
    angle_limit_deg: Annotated[float, Field(gt=0, le=360)] | None = None


class Block(Section):
    level: Annotated[float, Field(gt=0, le=10)]
    hours: Annotated[float, Field(gt=0, le=1e6)]


class LoadRecord(RecordLayout):
    file: Text
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    blocks: Annotated[int, Field(ge=1, le=100)] = 3
    hours: Annotated[float, Field(gt=0, le=1e6)] = 24.0


class LoadSection(Section):
    blocks: Annotated[list[Block], Field(min_length=1, max_length=100)] = [
        Block(level=1.0, hours=4),
        Block(level=0.8, hours=12),
        Block(level=0.6, hours=8),
    ]
    record: LoadRecord | None = None
    shed_price: MoneyOrFile = 1000.0

    @model_validator(mode="after")
    def _one_source_of_blocks(self) -> Self:
        if self.blocks != LoadSection.model_fields["blocks"].default:
            self._exclusive("record", "blocks")
        return self


class Farm(Section):
    bus: Name
    capacity_mw: Annotated[float, Field(gt=0, le=1e9)]
    mean_mw: Megawatts | None = None
    column: Name | None = None
    power_curve: Text | None = None
    scale: Annotated[float, Field(gt=0, le=1e9)] = 1.0
    replaces: list[Name] | None = None

    @model_validator(mode="after")
    def _mean_within_capacity(self) -> Self:
        if (self.mean_mw or 0) > self.capacity_mw:
            raise ValueError('"mean_mw" is above "capacity_mw"')
        return self


class History(RecordLayout):
    samples: Annotated[int, Field(ge=1, le=10_000_000)] = 100
    seed: Seed = 1
    file: Text | None = None
    holdout: Annotated[float, Field(gt=0, lt=1)] = 0.25
    extend_to: Annotated[int, Field(ge=1, le=10_000_000)] | None = None

    @model_validator(mode="after")
    def _drawn_or_read(self) -> Self:
        defaults = History.model_fields
        changed = [key for key in defaults if getattr(self, key) != defaults[key].default]
        if self.file is not None and "samples" in changed:
            self._exclusive("file", "samples")
        if self.file is None and (idle := [key for key in changed if key not in ("samples", "seed")]):
            raise ValueError(f'"{idle[0]}" is about a record, but no "file" is given')
        return self


class WindSection(Section):
    farms: Annotated[list[Farm], Field(max_length=1000)] = []
    history: History = History()

    @model_validator(mode="after")
    def _farms_fit_history(self) -> Self:
        if self.history.file is not None and not self.farms:
            raise ValueError('a record needs "farms", each with its "bus" and "capacity_mw"')
        if self.history.file is None and any(
            farm.column or farm.power_curve or farm.scale != 1 for farm in self.farms
        ):
            raise ValueError('a farm\'s "column", "power_curve" and "scale" need "history.file"')
        return self


class AmbiguitySection(Section):
    bins: Annotated[int, Field(ge=1, le=500)] = 5
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.99
    rule: RadiusRule = "valid"
    radius_mw: Megawatts | None = None


class ThreatSection(Section):
    outages: Annotated[int, Field(ge=0, le=500)] = 3
    exposed: NamesOrFile | None = None


class HardeningSection(Section):
    cost: MoneyOrFile = 500_000.0
    budget: Money | None = None
    max_branches: Annotated[int, Field(ge=0, le=10**9)] | None = None


class EvaluationSection(Section):
    samples: Annotated[int, Field(ge=1, le=1_000_000)] = 10_000
    seed: Seed = 2


class SolverSection(Section):
    gap: Annotated[float, Field(ge=0, le=1)] = 1e-4
    time_limit_s: Annotated[float, Field(ge=0)] | None = 600.0
    prove: Literal[True, False, "never"] = False


class Settings(Section):
    """One point of a sweep."""

    format: Literal[1] = 1
    study: Literal["harden"]
    grid: GridSection
    load: LoadSection = LoadSection()
    wind: WindSection = WindSection()
    ambiguity: AmbiguitySection = AmbiguitySection()
    threat: ThreatSection = ThreatSection()
    hardening: HardeningSection = HardeningSection()
    compare: list[Method] = ["robust", "stochastic", "unhardened"]
    evaluation: EvaluationSection = EvaluationSection()
    solver: SolverSection = SolverSection()

    @property
    def methods(self) -> list[Method]:
        return list(dict.fromkeys(["ambiguous", *self.compare]))
