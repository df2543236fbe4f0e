"""The section that describes a hurricane by zones."""

from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from gridward.pipeline.schema import KIND, Section, Table, TableFile, Text

MAX_ZONES = 48

Failures = Annotated[int, Field(ge=0, le=500)]
Hours = Annotated[float, Field(ge=0.01, le=1e4)]
Coordinate = Annotated[float, Field(ge=-1e12, le=1e12)]


def _shape(value: object) -> str:
    return KIND + ("list" if isinstance(value, list) else "value")


def _source(value: object) -> str:
    return KIND + ("file" if isinstance(value, str | dict | TableFile) else "list")


_ONE, _EACH = Tag(KIND + "value"), Tag(KIND + "list")
_BY_ZONE = Field(min_length=1, max_length=MAX_ZONES)
Zones = Annotated[Annotated[list[list[Text]], _BY_ZONE, _EACH] | Table, Discriminator(_source)]


class Eye(Section):
    x: Coordinate | None = None
    """With `y`, in the feeder's own coordinates."""
    y: Coordinate | None = None
    """With `x`."""
    lon: Annotated[float, Field(ge=-360, le=360)] | None = None
    """With `lat`, in degrees, for a feeder whose coordinates are."""
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    """With `lon`."""

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        if {key for key, value in self if value is not None} not in ({"x", "y"}, {"lon", "lat"}):
            raise ValueError('give "x" and "y", or "lon" and "lat"')
        return self


class HurricaneSection(Section):
    zones: Zones | None = None
    """The lines of each zone, in the order they are hit; or a table of `from_bus`, `to_bus` and `zone`, from 1."""
    track: Annotated[list[Eye], _BY_ZONE] | None = None
    """Instead, the eye in each period: a line lies in the zone of the nearest. With neither, all is one zone."""
    radius: Annotated[float, Field(gt=0, le=1e12)] | None = None
    """A line further than this from the track's points is safe. In km for `lon` and `lat`."""
    underground: bool = False
    """Whether zones that are not listed take in underground cables as well as overhead lines."""
    failures: Annotated[
        Annotated[Failures, _ONE] | Annotated[list[Failures], _BY_ZONE, _EACH], Discriminator(_shape)
    ] = 1
    """The most lines that fail in a zone: one number for all, or one for each."""
    hours: Annotated[
        Annotated[Hours, _ONE] | Annotated[list[Hours], _BY_ZONE, _EACH], Discriminator(_shape)
    ] = 1.0
    """How long a period lasts: one number for all, or one for each. Add the wait for repairs to the last."""

    @model_validator(mode="after")
    def _one_source_of_zones(self) -> Self:
        self._exclusive("zones", "track", "radius")
        if self.radius is not None and self.track is None:
            raise ValueError('"radius" needs a "track"')
        if len({eye.x is None for eye in self.track or ()}) > 1:
            raise ValueError('give the whole track by "x" and "y", or by "lon" and "lat"')
        return self
