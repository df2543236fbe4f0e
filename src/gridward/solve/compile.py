"""Compiles a linear Pyomo model to a Program, once, so that nothing is rebuilt between solves."""

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Var
from pyomo.repn import generate_standard_repn

from gridward.solve.clock import Clock
from gridward.solve.program import Program


def compile_model(model: ConcreteModel, clock: Clock | None = None) -> Program:
    """Each variable and constraint becomes a group of the same name, in index order. Costs are left at zero."""
    program = Program()
    places: dict[int, int] = {}
    for variables in model.component_objects(Var):
        lower = [-np.inf if one.lb is None else one.lb for one in variables.values()]
        upper = [np.inf if one.ub is None else one.ub for one in variables.values()]
        program = program.with_columns(variables.name, len(variables), 0.0, lower, upper)
        places.update(zip(map(id, variables.values()), program.columns[variables.name].tolist(), strict=True))
    for constraints in model.component_objects(Constraint):
        if clock:
            clock.check()
        bodies = [generate_standard_repn(one.body, quadratic=False) for one in constraints.values()]
        if not all(body.is_linear() for body in bodies):
            raise ValueError(f"constraint {constraints.name} is not linear")
        constant = np.array([body.constant for body in bodies], dtype=float)
        program = program.with_ragged_rows(
            constraints.name,
            [len(body.linear_vars) for body in bodies],
            [places[id(variable)] for body in bodies for variable in body.linear_vars],
            [coefficient for body in bodies for coefficient in body.linear_coefs],
            np.array([-np.inf if one.lb is None else one.lb for one in constraints.values()]) - constant,
            np.array([np.inf if one.ub is None else one.ub for one in constraints.values()]) - constant,
        )
    return program
