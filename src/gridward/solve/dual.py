"""The dual of a linear program, and the complementary slackness of its KKT conditions, as parts of a MILP."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridward.solve.matrices import matrix_of, with_matrix_rows
from gridward.solve.program import Program


@dataclass(frozen=True, eq=False)
class Dual:
    """Maximise objective · y with matrix · y = cost and lower ≤ y ≤ upper."""

    objective: np.ndarray
    matrix: sparse.csr_array
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    owners: np.ndarray  # of each dual, its primal row; the bounds of the columns are numbered after the rows
    groups: dict[str, np.ndarray]  # the places in y of the duals of each named group of constraints

    def within(self, group: str, lower: ArrayLike, upper: ArrayLike) -> "Dual":
        bounded = replace(self, lower=self.lower.copy(), upper=self.upper.copy())
        bounded.lower[self.groups[group]], bounded.upper[self.groups[group]] = lower, upper
        return bounded

    def added_to(self, program: Program, weight: float = 0.0) -> Program:
        """Adds y as the columns "dual", and each group as "NAME dual". The cost gains −weight × the objective."""
        program = program.with_columns(
            "dual", len(self.lower), -weight * self.objective, self.lower, self.upper
        )
        duals = program.columns["dual"]
        program = with_matrix_rows(program, "dual feasibility", [(duals, self.matrix)], self.cost, self.cost)
        named = {f"{name} dual": duals[places] for name, places in self.groups.items()}
        return replace(program, columns=program.columns | named)


def dual_of(primal: Program, fixed: ArrayLike = ()) -> Dual:
    """Each finite side of a row or column gets a dual that is not negative; an equation gets one free dual.

    The groups are the primal's groups of rows, "bounds" for its columns' bounds, and "fixed" for further equations
    that hold the columns `fixed` at zero. Within a group the lower sides come first.
    """
    rows, fixed = len(primal.row_lower), np.asarray(fixed, dtype=int)
    identity = sparse.eye_array(len(primal.cost), format="csr")
    constraints = sparse.vstack([matrix_of(primal), identity], format="csr")
    lower, upper = np.r_[primal.row_lower, primal.lower], np.r_[primal.row_upper, primal.upper]
    lows, highs = np.flatnonzero(lower > -np.inf), np.flatnonzero((upper < np.inf) & (upper != lower))
    matrix = sparse.vstack([constraints[lows], -constraints[highs], identity[fixed]]).T.tocsr()
    objective = np.r_[lower[lows], -upper[highs], np.zeros(len(fixed))]
    is_free = np.r_[lower[lows] == upper[lows], np.zeros(len(highs), bool), np.ones(len(fixed), bool)]
    owners = np.r_[lows, highs]
    groups = {name: np.flatnonzero(np.isin(owners, members)) for name, members in primal.rows.items()}
    groups |= {"bounds": np.flatnonzero(owners >= rows), "fixed": len(owners) + np.arange(len(fixed))}
    least = np.where(is_free, -np.inf, 0.0)
    return Dual(objective, matrix, primal.cost, least, np.full(len(least), np.inf), owners, groups)


def with_complementarity(
    program: Program,
    group: str,
    terms: list[tuple[np.ndarray, np.ndarray]],
    upper: ArrayLike,
    most_slack: np.ndarray,
) -> Program:
    """Each of the group's duals is zero unless its inequality, terms ≤ upper, is tight.

    These are the big-M rows of Fortuny-Amat and McCarl (1981), so the duals need finite upper bounds.
    The caller makes the new columns "NAME tight" integer.
    """
    program = program.with_columns(f"{group} tight", len(most_slack), upper=1.0)
    duals, tight = program.columns[f"{group} dual"], program.columns[f"{group} tight"]
    terms = [*terms, (tight, -np.diag(most_slack))]
    program = with_matrix_rows(program, "no slack", terms, lower=np.asarray(upper) - most_slack)
    return program.with_rows("no dual", [(duals, 1.0), (tight, -program.upper[duals])], upper=0.0)
