"""A grid as a map needs it: bus names, branch ends and bus positions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gridward.grid.model import Grid, branch_name
from gridward.report.page import layout

Ends = Sequence[Any]  # from bus, to bus and, if it is not 1, the circuit
BranchKey = tuple[int, int, int]  # the lower bus index, the higher and the circuit


@dataclass(frozen=True, eq=False)
class Network:
    """Make one for all maps of a grid, since it caches its layout. A radial grid is rooted at its first bus."""

    buses: Sequence[str]
    branches: Sequence[Ends]
    coordinates: Any = None  # x and y per bus, NaN where unknown
    aliases: Mapping[str, int] = field(default_factory=dict)  # other names of buses

    @classmethod
    def of(cls, grid: Grid) -> "Network":
        return cls(grid.buses.names, grid.branches.labels, grid.buses.coordinates, grid.buses.aliases)

    def bus(self, name: object) -> int:
        return self._indices[str(name)]

    def key(self, ends: Ends) -> BranchKey:
        """The branch's key, which does not depend on the order of its ends."""
        first, second = sorted((self.bus(ends[0]), self.bus(ends[1])))
        return first, second, int(ends[2]) if len(ends) > 2 else 1

    def named(self, names: Sequence[str]) -> list[Ends]:
        """The branches with these names, as results write them."""
        return [ends for ends in self.branches if branch_name(ends[0], ends[1], self.key(ends)[2]) in names]

    @cached_property
    def keys(self) -> list[BranchKey]:
        return [self.key(ends) for ends in self.branches]

    @cached_property
    def adjacency(self) -> csr_array:
        return layout.adjacency_matrix(len(self.buses), np.array(self.keys, int).reshape(-1, 3)[:, :2])

    @cached_property
    def has_coordinates(self) -> bool:
        """Whether half the buses have coordinates, and these differ: some files put every bus at the origin."""
        if self.coordinates is None:
            return False
        given = np.array(self.coordinates, float).reshape(-1, 2)
        given = given[np.isfinite(given).all(axis=1)]
        return 2 * len(given) >= len(self.buses) and len(np.unique(given, axis=0)) > max(len(given) / 10, 1)

    @cached_property
    def positions(self) -> np.ndarray:
        if self.has_coordinates:
            return layout.fill_coordinates(self.adjacency, np.array(self.coordinates, float))
        return layout.schematic(self.adjacency)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {str(name): index for index, name in enumerate(self.buses)} | dict(self.aliases)
