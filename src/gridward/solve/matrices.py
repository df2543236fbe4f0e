"""Converts between a Program's rows and sparse matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridward.solve.program import Program


def matrix_of(program: Program) -> sparse.csr_array:
    starts = np.r_[0, np.cumsum(program.row_lengths)]
    shape = len(program.row_lower), len(program.cost)
    return sparse.csr_array((program.entry_values, program.entry_columns, starts), shape, copy=True)


def with_matrix_rows(
    program: Program,
    name: str,
    terms: Sequence[tuple[ArrayLike, Any]],
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
) -> Program:
    """Rows lower ≤ Σ matrix · x[columns] ≤ upper, over terms of columns and a dense or sparse matrix."""
    rows, places, values, count = [], [], [], 0
    for columns, matrix in terms:
        if sparse.issparse(matrix):
            entries = matrix.tocoo()
            row, column, value = entries.row, entries.col, entries.data
        else:
            matrix = np.atleast_2d(matrix)
            row, column = np.nonzero(matrix)
            value = matrix[row, column]
        count = matrix.shape[0]
        rows.append(row)
        places.append(np.atleast_1d(columns)[column])
        values.append(value)
    at = np.concatenate(rows), np.concatenate(places).astype(np.int32)
    joined = sparse.csr_array((np.concatenate(values), at), shape=(count, len(program.cost)))
    return program.with_ragged_rows(name, np.diff(joined.indptr), joined.indices, joined.data, lower, upper)
