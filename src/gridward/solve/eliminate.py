"""Gaussian elimination of some columns of a Program by as many of its equations, which leaves a small dense LP."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import splu

from gridward.solve.matrices import matrix_of
from gridward.solve.program import Program

_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Dense:
    """lower ≤ x ≤ upper and row_lower ≤ matrix · x ≤ row_upper."""

    matrix: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def eliminate(program: Program, columns: np.ndarray, equations: np.ndarray) -> Dense:
    """The other rows come first, in order; then one for the bounds of each eliminated column that has any.

    Raises LinAlgError if the equations do not fix the columns.
    """
    matrix = matrix_of(program)
    kept = np.setdiff1d(np.arange(len(program.cost)), columns)
    others = np.setdiff1d(np.arange(len(program.row_lower)), equations)
    given = np.column_stack([-matrix[equations][:, kept].toarray(), program.row_lower[equations]])
    try:
        solved = splu(matrix[equations][:, columns].tocsc()).solve(given) if len(columns) else given
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
    if not np.abs(solved).max(initial=0.0) < 1e12:
        raise np.linalg.LinAlgError("nearly singular")
    is_bounded = np.isfinite(program.lower[columns]) | np.isfinite(program.upper[columns])
    rows = np.vstack([matrix[others][:, columns] @ solved, solved[is_bounded]])
    rows[: len(others), :-1] += matrix[others][:, kept].toarray()
    rows[np.abs(rows) < _ROUNDING] = 0.0
    return Dense(
        rows[:, :-1],
        np.r_[program.row_lower[others], program.lower[columns[is_bounded]]] - rows[:, -1],
        np.r_[program.row_upper[others], program.upper[columns[is_bounded]]] - rows[:, -1],
        program.lower[kept],
        program.upper[kept],
    )
