"""A linear program as arrays, with its columns and rows in named groups."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

Term = tuple[ArrayLike, ArrayLike]  # for each new row, one column and its coefficient


def _empty(dtype: type = float) -> np.ndarray:
    return np.zeros(0, dtype=dtype)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·x with lower ≤ x ≤ upper and row_lower ≤ Ax ≤ row_upper; A is stored by rows."""

    cost: np.ndarray = field(default_factory=_empty)
    lower: np.ndarray = field(default_factory=_empty)
    upper: np.ndarray = field(default_factory=_empty)
    row_lower: np.ndarray = field(default_factory=_empty)
    row_upper: np.ndarray = field(default_factory=_empty)
    row_lengths: np.ndarray = field(default_factory=lambda: _empty(np.int32))
    entry_columns: np.ndarray = field(default_factory=lambda: _empty(np.int32))
    entry_values: np.ndarray = field(default_factory=_empty)
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    rows: dict[str, np.ndarray] = field(default_factory=dict)

    def with_columns(
        self, name: str, count: int, cost: ArrayLike = 0.0, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> "Program":
        return replace(
            self,
            cost=_extended(self.cost, cost, count),
            lower=_extended(self.lower, lower, count),
            upper=_extended(self.upper, upper, count),
            columns=self.columns | {name: len(self.cost) + np.arange(count, dtype=np.int32)},
        )

    def with_rows(
        self, name: str, terms: Sequence[Term], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> "Program":
        """One row for each element of the terms, all of the same length."""
        parts = np.broadcast_arrays(*(np.atleast_1d(part) for term in terms for part in term))
        columns, values = np.column_stack(parts[::2]), np.column_stack(parts[1::2])
        lengths = np.full(len(columns), len(terms))
        return self.with_ragged_rows(name, lengths, columns.ravel(), values.ravel(), lower, upper)

    def with_ragged_rows(
        self,
        name: str,
        lengths: ArrayLike,
        columns: ArrayLike,
        values: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
    ) -> "Program":
        """Rows of these `lengths`, whose entries follow one another in `columns` and `values`."""
        count, entries = np.size(lengths), np.size(columns)
        return replace(
            self,
            row_lower=_extended(self.row_lower, lower, count),
            row_upper=_extended(self.row_upper, upper, count),
            row_lengths=_extended(self.row_lengths, lengths, count),
            entry_columns=_extended(self.entry_columns, columns, entries),
            entry_values=_extended(self.entry_values, values, entries),
            rows=self.rows | {name: len(self.row_lower) + np.arange(count, dtype=np.int32)},
        )


def _extended(old: np.ndarray, new: ArrayLike, count: int) -> np.ndarray:
    return np.concatenate([old, np.broadcast_to(np.asarray(new, dtype=old.dtype), count)])
