"""The feeder: one tree per substation, with every line running from its upstream to its downstream bus."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order

from gridward.errors import InputError, listing
from gridward.grid.model import Build, Grid


class Generator(NamedTuple):
    """A unit that can run an island. It gives up to `mw`, and gives or takes up to `mvar`."""

    bus: int
    mw: float
    mvar: float


class Substation(NamedTuple):
    bus: int
    mw: float  # infinite where the file states no limit
    voltage_pu: float


@dataclass(frozen=True, eq=False)
class Lines:
    """In the order of the grid's branches. Impedances are per unit on 1 MVA, at the downstream bus."""

    upstream: np.ndarray
    downstream: np.ndarray
    resistance_pu: np.ndarray
    reactance_pu: np.ndarray
    rating_mva: np.ndarray  # infinite where unrated
    voltage_gain: np.ndarray  # downstream over upstream voltage with no load, at the file's taps
    tap_range: np.ndarray  # how far a regulator can move the voltage, either way; 0 for all else
    length_km: np.ndarray  # NaN where the file has none
    builds: tuple[Build, ...]

    def __len__(self) -> int:
        return len(self.builds)


@dataclass(frozen=True, eq=False)
class Feeder:
    """Buses and lines have the positions that they have in `grid`, which holds names, loads and coordinates."""

    grid: Grid
    lines: Lines
    load_mvar: np.ndarray
    capacitor_mvar: np.ndarray
    min_voltage_pu: np.ndarray
    max_voltage_pu: np.ndarray
    substations: tuple[Substation, ...]
    generators: tuple[Generator, ...] = ()  # those in the file

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def notes(self) -> tuple[str, ...]:
        return self.grid.notes

    @property
    def bus_names(self) -> tuple[str, ...]:
        return self.grid.buses.names

    @property
    def line_names(self) -> tuple[str, ...]:
        return self.grid.branches.names

    @property
    def load_mw(self) -> np.ndarray:
        return self.grid.buses.load_mw

    @property
    def coordinates(self) -> np.ndarray:
        return self.grid.buses.coordinates

    def bus(self, name: str | int, where: str) -> int:
        return self.grid.bus(name, where)

    @cached_property
    def feeding_line(self) -> np.ndarray:
        """For each bus the line from upstream, or -1 at the top of a tree."""
        feeding = np.full(len(self.bus_names), -1)
        feeding[self.lines.downstream] = np.arange(len(self.lines))
        return feeding

    @cached_property
    def preorder(self) -> tuple[tuple[int, int, int], ...]:
        """Line, upstream bus and downstream bus, depth first: each line comes before all that it feeds."""
        start, end, root = self.lines.upstream, self.lines.downstream, len(self.lines)
        # The nodes of this tree are the lines, and one root above those that no line feeds.
        above = np.where(self.feeding_line[start] < 0, root, self.feeding_line[start])
        tree = csr_array((np.ones(root), np.array([above, range(root)], np.int32)), (root + 1, root + 1))
        order = depth_first_order(tree, root, return_predecessors=False)[1:]
        return tuple(zip(order.tolist(), start[order].tolist(), end[order].tolist(), strict=True))

    @cached_property
    def subtree_ranges(self) -> tuple[np.ndarray, np.ndarray]:
        """Each bus's index in a depth-first order, and the index just past its subtree."""
        sizes = self.below(np.ones(len(self.bus_names))).astype(int)
        place, tops = np.zeros_like(sizes), self.feeding_line < 0
        place[tops] = sizes[tops].cumsum() - sizes[tops]
        vacant = place + 1
        for _, start, end in self.preorder:
            place[end], vacant[end] = vacant[start], vacant[start] + 1
            vacant[start] += sizes[end]
        return place, place + sizes

    def islands(self, down: Iterable[int] = ()) -> np.ndarray:
        """For each bus, the top bus of its island once these lines are down."""
        lost, top = set(down), list(range(len(self.bus_names)))
        for line, start, end in self.preorder:
            if line not in lost:
                top[end] = top[start]
        return np.array(top)

    def below(self, by_bus: np.ndarray) -> np.ndarray:
        """For each bus, the sum over its subtree: it and all that it feeds."""
        total = np.array(by_bus, dtype=float)
        for _, start, end in reversed(self.preorder):
            total[start] += total[end]
        return total

    def with_voltage_limits(self, low_pu: float | None, high_pu: float | None) -> "Feeder":
        low = self.min_voltage_pu if low_pu is None else np.full(len(self.bus_names), low_pu)
        high = self.max_voltage_pu if high_pu is None else np.full(len(self.bus_names), high_pu)
        return replace(self, min_voltage_pu=low, max_voltage_pu=high)

    def with_underground(self, names: Iterable[str], where: str) -> "Feeder":
        """The feeder with these lines as underground cable, and a note that says so."""
        builds, listed = list(self.lines.builds), sorted({self.grid.branch(name, where) for name in names})
        if not listed:
            return self
        for line in listed:
            if builds[line] == "equipment":
                raise InputError(
                    f"{where}: {self.line_names[line]} is a transformer, a switch or a stub, not a line"
                )
            builds[line] = "underground"
        buried = listing(self.line_names[line] for line in listed)
        grid = replace(
            self.grid,
            notes=(*self.notes, f"lines that the study lists as underground ({len(listed):,}): {buried}"),
        )
        return replace(self, grid=grid, lines=replace(self.lines, builds=tuple(builds)))

    @cached_property
    def no_load_voltage_pu(self) -> np.ndarray:
        """With regulators at their middle tap."""
        voltage = np.ones(len(self.bus_names))
        for substation in self.substations:
            voltage[substation.bus] = substation.voltage_pu
        gain = np.where(self.lines.tap_range > 0, 1.0, self.lines.voltage_gain)
        for line, start, end in self.preorder:
            voltage[end] = voltage[start] * gain[line]
        return voltage

    @cached_property
    def voltage_band(self) -> tuple[np.ndarray, np.ndarray]:
        """Each bus's limits on its squared voltage, as shares of that with no load. See docs/feeders.md."""
        low = (self.min_voltage_pu / self.no_load_voltage_pu) ** 2
        high = (self.max_voltage_pu / self.no_load_voltage_pu) ** 2
        for substation in self.substations:
            low[substation.bus], high[substation.bus] = 0.0, 1.0
        trees = self.islands()
        for tree in np.unique(trees):
            buses = np.flatnonzero(trees == tree)
            needy, capped = buses[low[buses].argmax()], buses[high[buses].argmin()]
            if low[needy] > high[capped] - 1e-4:
                most = self.no_load_voltage_pu[needy] * high[capped] ** 0.5
                raise InputError(
                    f"{self.name}: bus {self.bus_names[needy]} needs {self.min_voltage_pu[needy]:g} pu, "
                    f"but even with no load bus {self.bus_names[capped]} holds it to {most:.4g} pu; "
                    "widen grid.min_voltage_pu and grid.max_voltage_pu"
                )
        return low, high
