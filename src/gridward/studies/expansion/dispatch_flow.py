"""The operator's DC dispatch on a grid that may gain lines. docs/studies/expansion.md numbers its equations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Var

from gridward.errors import InputError
from gridward.grid.model import Branches, Grid
from gridward.grid.topology import islands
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
        """How many columns come first, with a most that the future sets."""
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
        """With the old branches' flows and the angles solved for: few limits ever bind, so most can wait."""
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
    old, new = flow.grid.branches.rating_mw.tolist(), flow.candidates.rating_mw.tolist()
    angle = np.inf if flow.angle_limit_rad is None else flow.angle_limit_rad / flow.dc.angle_unit_rad
    model.output = Var(range(len(flow.source_buses)), bounds=(0, None))
    model.served = Var(range(len(flow.load_buses)), bounds=(0, None))
    model.new_flow = Var(range(len(new)), bounds=lambda _, line: (-new[line], new[line]))
    model.flow = Var(range(len(old)), bounds=lambda _, branch: (-old[branch], old[branch]))
    model.angle = Var(range(len(flow.grid.buses.names)), bounds=(-angle, angle))


def balance(model: ConcreteModel, flow: DispatchFlow) -> None:
    """(2) At each bus, what arrives is served."""
    arriving = [[0 * angle] for angle in model.angle.values()]  # a bus with nothing on it keeps its row
    for source, bus in enumerate(flow.source_buses):
        arriving[bus].append(model.output[source])
    for load, bus in enumerate(flow.load_buses):
        arriving[bus].append(-model.served[load])
    for branches, flows in ((flow.grid.branches, model.flow), (flow.candidates, model.new_flow)):
        for branch, (start, end) in enumerate(zip(branches.from_bus, branches.to_bus, strict=True)):
            arriving[start].append(-flows[branch])
            arriving[end].append(flows[branch])
    model.balance = Constraint(range(len(arriving)), rule=lambda _, bus: sum(arriving[bus]) == 0)


def candidate_law(model: ConcreteModel, flow: DispatchFlow) -> None:
    """(4) A built line's flow follows the angles at its ends. The row is in MW."""
    lines = flow.candidates
    per_angle = (flow.dc.angle_unit_rad / lines.reactance_rad_per_mw).tolist()
    shift_mw = (lines.shift_rad / lines.reactance_rad_per_mw).tolist()
    start, end = lines.from_bus.tolist(), lines.to_bus.tolist()

    def rule(model: ConcreteModel, line: int) -> object:
        drop = model.angle[start[line]] - model.angle[end[line]]
        return per_angle[line] * drop - model.new_flow[line] == shift_mw[line]

    model.candidate_law = Constraint(range(len(lines)), rule=rule)
