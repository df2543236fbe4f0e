"""The wind farms, their history and the ambiguity set, as a study file has them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gridward.pipeline.schema import File, Megawatts, Name, RecordLayout, Section, Seed
from gridward.uncertainty.resampling import RadiusRule


class Farm(Section):
    bus: Name
    """Where it is."""
    capacity_mw: Annotated[float, Field(gt=0, le=1e9)]
    """The most it gives."""
    mean_mw: Megawatts | None = None
    """The mean of its normal draws; half its capacity by default."""
    column: Name | None = None
    """Its column in the record."""
    power_curve: File | None = None
    """A table that turns the record's wind speeds into output."""
    scale: Annotated[float, Field(gt=0, le=1e9)] = 1.0
    """Multiplies its column."""
    replaces: list[Name] | None = None
    """The names of units at that bus that are this farm; `[]` for none."""

    @model_validator(mode="after")
    def _mean_within_capacity(self) -> Self:
        if (self.mean_mw or 0) > self.capacity_mw:
            raise ValueError('"mean_mw" is above "capacity_mw"')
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
        if self.history.file is not None and not self.farms:
            raise ValueError('a record needs "farms", each with its "bus" and "capacity_mw"')
        if self.history.file is None and any(
            farm.column or farm.power_curve or farm.scale != 1 for farm in self.farms
        ):
            raise ValueError('a farm\'s "column", "power_curve" and "scale" need "history.file"')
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
