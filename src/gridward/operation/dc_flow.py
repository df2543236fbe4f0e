"""The operator's DC power flow, written once. docs/studies/harden.md numbers its equations."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Var

from gridward.grid.edge_cuts import Cuts
from gridward.grid.model import Grid
from gridward.solve.compile import compile_model
from gridward.solve.program import Program
from gridward.uncertainty.assets import Asset


@dataclass(frozen=True)
class Switching:
    """After an outage the operator may open up to `most` of the switchable branches."""

    most: int
    switchable: frozenset[int]


@dataclass(frozen=True, eq=False)
class DcFlow:
    """A grid with its wind farms' buses and, if any, a limit on every bus's angle.

    An outage may hold `assets` as well as branches. They are numbered on from the last branch.
    """

    grid: Grid
    farm_buses: tuple[int, ...] = ()
    angle_limit_rad: float | None = None
    assets: tuple[Asset, ...] = ()
    switching: Switching | None = None

    @cached_property
    def member_names(self) -> tuple[str, ...]:
        return (*self.grid.branches.names, *(asset.name for asset in self.assets))

    def assets_in(self, members: Iterable[int]) -> list[Asset]:
        first = len(self.grid.branches)
        return [self.assets[member - first] for member in members if member >= first]

    def branches_out(self, outage: tuple[int, ...]) -> set[int]:
        """Lost themselves, or with their towers or a substation."""
        alone = {member for member in outage if member < len(self.grid.branches)}
        return alone.union(*(asset.branches for asset in self.assets_in(outage)))

    @cached_property
    def angle_unit_rad(self) -> float:
        """Angles are counted in units that bring a typical reactance to one, for the solver's sake."""
        sizes = np.sort(np.abs(self.grid.branches.reactance_rad_per_mw))
        return float(sizes[len(sizes) // 2]) if len(sizes) else 1.0

    @cached_property
    def always_feasible(self) -> bool:
        """Without phase shifts, carrying nothing is always possible, and so is any part of a dispatch."""
        return not self.grid.branches.shift_rad.any()

    @cached_property
    def program(self) -> Program:
        """At full load, with no wind, nothing lost and no prices yet."""
        model = ConcreteModel()
        for part in (variables, balance, kirchhoff_voltage):
            part(model, self)
        return compile_model(model)

    @cached_property
    def cuts(self) -> Cuts:
        return Cuts(self.grid)

    def available_mw(self, wind_mw: np.ndarray) -> np.ndarray:
        """The most each bus can inject at this wind."""
        available = self.grid.supply_mw.copy()
        np.add.at(available, list(self.farm_buses), wind_mw)
        return available

    def firm_mw(self, wind_mw: np.ndarray) -> np.ndarray:
        """The most each bus can inject at this wind, whatever is lost."""
        available = self.supply_left_mw(self.assets)
        np.add.at(available, list(self.farm_buses), wind_mw)
        available[[bus for asset in self.assets for bus in asset.buses]] = 0.0
        return available

    def supply_left_mw(self, lost: Iterable[Asset]) -> np.ndarray:
        """By bus, without wind and without these assets' units."""
        units = self.grid.units
        capacity_mw, supply = units.capacity_mw.copy(), self.grid.buses.negative_load_mw.copy()
        capacity_mw[[unit for asset in lost for unit in asset.units]] = 0.0
        np.add.at(supply, units.bus, capacity_mw)
        return supply


def variables(model: ConcreteModel, flow: DcFlow) -> None:
    """(1) Supply and wind can be turned down to zero; no bus sheds more than its load; ratings hold."""
    grid = flow.grid
    supply, load, rating = (
        grid.supply_mw.tolist(),
        grid.buses.load_mw.tolist(),
        grid.branches.rating_mw.tolist(),
    )
    angle = np.inf if flow.angle_limit_rad is None else flow.angle_limit_rad / flow.angle_unit_rad
    model.supply = Var(range(len(load)), bounds=lambda _, bus: (0, supply[bus]))
    model.wind = Var(range(len(flow.farm_buses)), bounds=(0, 0))
    model.shed = Var(range(len(load)), bounds=lambda _, bus: (0, load[bus]))
    model.flow = Var(range(len(rating)), bounds=lambda _, branch: (-rating[branch], rating[branch]))
    model.angle = Var(range(len(load)), bounds=(-angle, angle))


def balance(model: ConcreteModel, flow: DcFlow) -> None:
    """(2) At each bus, what arrives and what is shed make up the load."""
    load, branches = flow.grid.buses.load_mw.tolist(), flow.grid.branches
    arriving = [[model.supply[bus], model.shed[bus]] for bus in range(len(load))]
    for farm, bus in enumerate(flow.farm_buses):
        arriving[bus].append(model.wind[farm])
    for branch, (start, end) in enumerate(zip(branches.from_bus, branches.to_bus, strict=True)):
        arriving[start].append(-model.flow[branch])
        arriving[end].append(model.flow[branch])
    model.balance = Constraint(range(len(load)), rule=lambda _, bus: sum(arriving[bus]) == load[bus])


def kirchhoff_voltage(model: ConcreteModel, flow: DcFlow) -> None:
    """(3) A standing branch's flow follows the angles at its ends."""
    branches = flow.grid.branches
    reactance = (branches.reactance_rad_per_mw / flow.angle_unit_rad).tolist()
    shift = (branches.shift_rad / flow.angle_unit_rad).tolist()
    start, end = branches.from_bus.tolist(), branches.to_bus.tolist()

    def rule(model: ConcreteModel, branch: int) -> object:
        drop = model.angle[start[branch]] - model.angle[end[branch]]
        return drop - reactance[branch] * model.flow[branch] == shift[branch]

    model.kirchhoff_voltage = Constraint(range(len(branches)), rule=rule)
