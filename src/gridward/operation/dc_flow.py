"""The DC power flow: nodal balance and Kirchhoff's voltage law. docs/studies/harden.md numbers the equations."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Var

from gridward.grid.edge_cuts import EdgeCuts
from gridward.grid.model import Branches, Grid
from gridward.solve.compile import compile_model
from gridward.solve.program import Program
from gridward.uncertainty.assets import Asset

Injection = tuple[int, Any]  # a bus, and a Pyomo expression in MW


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

    def bus_names_of(self, members: Iterable[int]) -> list[str]:
        """Where the units and substations among them lie."""
        grid, assets = self.grid, self.assets_in(members)
        buses = {bus for asset in assets for bus in (*asset.buses, *grid.units.bus[list(asset.units)])}
        return [grid.buses.names[bus] for bus in sorted(buses)]

    def branches_out(self, outage: tuple[int, ...]) -> set[int]:
        """The branches that are lost, alone or with their towers or a substation."""
        alone = {member for member in outage if member < len(self.grid.branches)}
        return alone.union(*(asset.branches for asset in self.assets_in(outage)))

    @property
    def angle_unit_rad(self) -> float:
        """Angles are counted in units that bring a typical reactance to one, which keeps the LP well scaled."""
        return self.grid.branches.typical_reactance

    @property
    def angle_limit(self) -> float:
        """In those units; infinite if there is none."""
        return np.inf if self.angle_limit_rad is None else self.angle_limit_rad / self.angle_unit_rad

    @cached_property
    def always_feasible(self) -> bool:
        """True without phase shifters: zero flow is then feasible, and so is any dispatch scaled down."""
        return not self.grid.branches.shift_rad.any()

    @cached_property
    def program(self) -> Program:
        """The LP at full load, with no wind, no outage and no costs yet."""
        model = ConcreteModel()
        for part in (variables, balance, kirchhoff_voltage):
            part(model, self)
        return compile_model(model)

    @cached_property
    def cuts(self) -> EdgeCuts:
        return EdgeCuts(self.grid)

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
        """The most each bus can inject without wind and without these assets' units."""
        return self.grid.without_units(unit for asset in lost for unit in asset.units).supply_mw


def variables(model: ConcreteModel, flow: DcFlow) -> None:
    """(1) Supply and wind can be turned down to zero; no bus sheds more than its load; ratings hold."""
    supply, load = flow.grid.supply_mw.tolist(), flow.grid.buses.load_mw.tolist()
    model.supply = Var(range(len(load)), bounds=lambda _, bus: (0, supply[bus]))
    model.wind = Var(range(len(flow.farm_buses)), bounds=(0, 0))
    model.shed = Var(range(len(load)), bounds=lambda _, bus: (0, load[bus]))
    model.flow, model.angle = flow_variables(flow.grid.branches), angle_variables(flow)


def balance(model: ConcreteModel, flow: DcFlow) -> None:
    """(2) At each bus, supply, wind, shed and the net inflow make up the load."""
    wind = zip(flow.farm_buses, model.wind.values(), strict=True)
    injections = [*model.supply.items(), *model.shed.items(), *wind, *inflows(flow.grid.branches, model.flow)]
    model.balance = nodal_balance(model, injections, flow.grid.buses.load_mw.tolist())


def kirchhoff_voltage(model: ConcreteModel, flow: DcFlow) -> None:
    """(3) Kirchhoff's voltage law on each of the grid's branches."""
    model.kirchhoff_voltage = voltage_law(model, flow, flow.grid.branches, model.flow)


def flow_variables(branches: Branches) -> Var:
    rating = branches.rating_mw.tolist()
    return Var(range(len(rating)), bounds=lambda _, branch: (-rating[branch], rating[branch]))


def angle_variables(flow: DcFlow) -> Var:
    return Var(range(len(flow.grid.buses.names)), bounds=(-flow.angle_limit, flow.angle_limit))


def inflows(branches: Branches, flows: Var) -> Iterator[Injection]:
    for branch, carried in flows.items():
        yield branches.from_bus[branch], -carried
        yield branches.to_bus[branch], carried


def nodal_balance(model: ConcreteModel, injections: list[Injection], load_mw: list[float]) -> Constraint:
    """Kirchhoff's current law: the injections at each bus add up to its load."""
    at_bus = [[0 * angle] for angle in model.angle.values()]  # a bus with nothing on it keeps its row
    for bus, injection in injections:
        at_bus[bus].append(injection)
    return Constraint(range(len(load_mw)), rule=lambda _, bus: sum(at_bus[bus]) == load_mw[bus])


def voltage_law(
    model: ConcreteModel, flow: DcFlow, branches: Branches, flows: Var, in_mw: bool = False
) -> Constraint:
    """Kirchhoff's voltage law: from angle − to angle − reactance × flow = shift. Rows are in angle units, or in MW."""
    row_unit = branches.reactance_rad_per_mw if in_mw else np.full(len(branches), flow.angle_unit_rad)
    per_angle = (flow.angle_unit_rad / row_unit).tolist()
    per_flow = (branches.reactance_rad_per_mw / row_unit).tolist()
    shift = (branches.shift_rad / row_unit).tolist()
    start, end = branches.from_bus.tolist(), branches.to_bus.tolist()

    def rule(_: object, branch: int) -> object:
        drop = model.angle[start[branch]] - model.angle[end[branch]]
        return per_angle[branch] * drop - per_flow[branch] * flows[branch] == shift[branch]

    return Constraint(range(len(branches)), rule=rule)
