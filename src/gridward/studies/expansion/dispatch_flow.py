"""The operator's DC dispatch on a grid that may gain lines. docs/studies/expansion.md numbers its equations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyomo.core import ConcreteModel, Var

from gridward.errors import InputError
from gridward.grid.model import Branches, Grid
from gridward.grid.topology import islands
from gridward.operation import dc_flow
from gridward.operation.dc_flow import DcFlow, kirchhoff_voltage
from gridward.solve.compile import compile_model
from gridward.solve.eliminate import Dense, eliminate

NO_LINES = Branches((), *np.zeros((2, 0), dtype=int), *np.zeros((3, 0)))


@dataclass(frozen=True, eq=False)
class DispatchFlow:
    """Columns: each source's output, each load served, each candidate's flow, each island's angle.

    Rows: each island's balance, each candidate's voltage law, then the limits of branches and angles.
    """

    grid: Grid
    source_buses: np.ndarray
    load_buses: np.ndarray
    candidates: Branches = NO_LINES
    angle_limit_rad: float | None = None

    @cached_property
    def dc(self) -> DcFlow:
        return DcFlow(self.grid, (), self.angle_limit_rad)

    @cached_property
    def references(self) -> np.ndarray:
        return np.unique(islands(self.grid))

    @property
    def capped(self) -> int:
        """The number of leading columns, outputs and served loads, whose upper bounds the scenario sets."""
        return len(self.source_buses) + len(self.load_buses)

    @cached_property
    def new_flows(self) -> np.ndarray:
        return self.capped + np.arange(len(self.candidates), dtype=np.int32)

    @cached_property
    def new_laws(self) -> np.ndarray:
        return len(self.references) + np.arange(len(self.candidates), dtype=np.int32)

    @property
    def first_limit(self) -> int:
        return len(self.references) + len(self.candidates)

    @cached_property
    def dense(self) -> Dense:
        """The LP in PTDF form, with existing flows and angles eliminated, so that limits can be added lazily."""
        model = ConcreteModel()
        variables(model, self)
        balance(model, self)
        kirchhoff_voltage(model, self.dc)
        candidate_law(model, self)
        program = compile_model(model)
        columns = np.r_[program.columns["flow"], np.delete(program.columns["angle"], self.references)]
        equations = np.r_[
            np.delete(program.rows["balance"], self.references), program.rows["kirchhoff_voltage"]
        ]
        try:
            return eliminate(program, columns, equations)
        except np.linalg.LinAlgError:
            raise InputError(
                f"{self.grid.name}: its reactances cancel in a loop, so flows are not defined"
            ) from None


def variables(model: ConcreteModel, flow: DispatchFlow) -> None:
    """(1) Output and served load are not negative; ratings and any limit on angles hold."""
    model.output = Var(range(len(flow.source_buses)), bounds=(0, None))
    model.served = Var(range(len(flow.load_buses)), bounds=(0, None))
    model.new_flow = dc_flow.flow_variables(flow.candidates)
    model.flow, model.angle = dc_flow.flow_variables(flow.grid.branches), dc_flow.angle_variables(flow.dc)


def balance(model: ConcreteModel, flow: DispatchFlow) -> None:
    """(2) At each bus, output and the net inflow equal the load served."""
    injections = [
        *zip(flow.source_buses, model.output.values(), strict=True),
        *zip(flow.load_buses, (-served for served in model.served.values()), strict=True),
        *dc_flow.inflows(flow.grid.branches, model.flow),
        *dc_flow.inflows(flow.candidates, model.new_flow),
    ]
    model.balance = dc_flow.nodal_balance(model, injections, [0.0] * len(model.angle))


def candidate_law(model: ConcreteModel, flow: DispatchFlow) -> None:
    """(4) Kirchhoff's voltage law on each candidate line, as if it were built. The row is in MW."""
    model.candidate_law = dc_flow.voltage_law(model, flow.dc, flow.candidates, model.new_flow, in_mw=True)
