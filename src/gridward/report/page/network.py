"""A grid as a map needs it: names, ends and places."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gridward.grid.model import Grid, branch_name

Ends = Sequence[Any]  # from bus, to bus and, if it is not 1, the circuit
Key = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Network:
    """Make one for all maps of a grid, since it keeps its layout. A radial one is drawn from its first bus."""

    buses: Sequence[str]
    branches: Sequence[Ends]
    coordinates: Any = None  # x and y per bus, NaN where unknown
    aliases: Mapping[str, int] = field(default_factory=dict)  # other names of buses

    @classmethod
    def of(cls, grid: Grid) -> "Network":
        return cls(grid.buses.names, grid.branches.labels, grid.buses.coordinates, grid.buses.aliases)

    def bus(self, name: object) -> int:
        return self._places[str(name)]

    def key(self, ends: Ends) -> Key:
        """The same either way round."""
        first, second = sorted((self.bus(ends[0]), self.bus(ends[1])))
        return first, second, int(ends[2]) if len(ends) > 2 else 1

    def named(self, names: Sequence[str]) -> list[Ends]:
        """The branches that results call so."""
        return [ends for ends in self.branches if branch_name(ends[0], ends[1], self.key(ends)[2]) in names]

    @cached_property
    def keys(self) -> list[Key]:
        return [self.key(ends) for ends in self.branches]

    @cached_property
    def links(self) -> Any:
        from gridward.report.page.layout import adjacency

        return adjacency(len(self.buses), np.array(self.keys, int).reshape(-1, 3)[:, :2])

    @cached_property
    def has_coordinates(self) -> bool:
        """Some files put every bus at the origin."""
        if self.coordinates is None:
            return False
        given = np.array(self.coordinates, float).reshape(-1, 2)
        given = given[np.isfinite(given).all(axis=1)]
        return 2 * len(given) >= len(self.buses) and len(np.unique(given, axis=0)) > max(len(given) / 10, 1)

    @cached_property
    def positions(self) -> np.ndarray:
        from gridward.report.page.layout import completed, laid_out

        if self.has_coordinates:
            return completed(self.links, np.array(self.coordinates, float))
        return laid_out(self.links)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {str(name): place for place, name in enumerate(self.buses)} | dict(self.aliases)
