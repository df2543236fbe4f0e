"""The hardening study's sections on what can fail, and on what the operator may open."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from gridward.pipeline.schema import KIND, Name, NamesOrFile, Section, Table, TableFile, Text


def _kind(value: Any) -> str:
    return KIND + (
        "file"
        if isinstance(value, str | dict | TableFile)
        else "list"
        if isinstance(value, list)
        else "value"
    )


_Every = Annotated[bool, Tag(KIND + "value")]
_Some = Annotated[_Every | Annotated[list[Name], Tag(KIND + "list")] | Table, Discriminator(_kind)]
_Circuits = Annotated[list[Text], Field(min_length=2)]
_Groups = Annotated[_Every | Annotated[list[_Circuits], Tag(KIND + "list")] | Table, Discriminator(_kind)]
_Weight = Annotated[
    Annotated[float, Field(ge=0.01, le=1e6), Tag(KIND + "value")] | Table,
    Discriminator(lambda value: _kind(value).replace("list", "value")),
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
    generators: _Some = False
    """The units that can fail: all, none, a list of names, or a table."""
    substations: _Some = False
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
