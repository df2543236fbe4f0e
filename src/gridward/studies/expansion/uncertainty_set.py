"""A polyhedral uncertainty set, continuous or binary: quantities with ranges, and linear constraints among them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program

_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class UncertaintySet:
    """lower ≤ scenario ≤ upper and matrix · scenario ≥ least. With `periods`, each quantity is binary and has one."""

    lower: np.ndarray
    upper: np.ndarray
    matrix: np.ndarray
    least: np.ndarray
    is_capacity: np.ndarray  # more of it never costs more
    periods: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def is_discrete(self) -> bool:
        return self.periods is not None

    @property
    def width(self) -> np.ndarray:
        return self.upper - self.lower

    @cached_property
    def program(self) -> Program:
        program = Program().with_columns("scenario", len(self), 0.0, self.lower, self.upper)
        terms = [(program.columns["scenario"], self.matrix)]
        return with_matrix_rows(program, "constraints", terms, self.least)

    @property
    def integers(self) -> np.ndarray:
        return np.arange(len(self) * self.is_discrete, dtype=np.int32)

    def holds(self, scenarios: np.ndarray) -> np.ndarray:
        inside = (scenarios >= self.lower - _TOLERANCE) & (scenarios <= self.upper + _TOLERANCE)
        return inside.all(axis=-1) & (scenarios @ self.matrix.T >= self.least - _TOLERANCE).all(axis=-1)

    def cleaned(self, scenario: np.ndarray) -> np.ndarray:
        """Rounds off a solver's noise, so that equal vertices have equal bytes."""
        return np.clip(np.round(scenario, 0 if self.is_discrete else 9), self.lower, self.upper) + 0.0

    def furthest(self, direction: np.ndarray) -> np.ndarray | None:
        """A vertex that maximises direction · scenario; None if the set is empty."""
        corner = np.where(direction > 0, self.upper, self.lower)
        if self.holds(corner):
            return corner
        if not len(self) or (self.lower > self.upper).any():
            return None
        cost = -direction / (np.abs(direction).max() or 1.0)
        program = replace(self.program, cost=cost)
        solved = solve_milp(program, self.integers, Clock(), mip_feasibility_tolerance=1e-9)
        return None if solved.values is None else self.cleaned(solved.values)

    def nearest(self, target: np.ndarray) -> np.ndarray:
        """The scenario nearest to the target in the maximum norm, with each quantity as a share of its range."""
        if self.holds(target):
            return target
        program = self.program.with_columns("each", len(self), 1e-3 / len(self)).with_columns("most", 1, 1.0)
        scenario, each, most = (program.columns[name] for name in ("scenario", "each", "most"))
        program = program.with_rows("below", [(scenario, 1.0), (each, self.width)], lower=target)
        program = program.with_rows("above", [(scenario, 1.0), (each, -self.width)], upper=target)
        program = program.with_rows("most", [(each, 1.0), (most, -1.0)], upper=0.0)
        values = solve_milp(program, self.integers, Clock()).values
        assert values is not None, "the set was checked not to be empty"
        return self.cleaned(values[scenario])

    def within(self, place: int, lower: float, upper: float) -> "UncertaintySet":
        part = replace(self, lower=self.lower.copy(), upper=self.upper.copy())
        part.lower[place], part.upper[place] = lower, upper
        return part

    def tightened(self, for_worst_cost: bool = False) -> "UncertaintySet":
        """Bound propagation. For the worst cost, it also drops capacity beyond what the constraints require."""
        lower, upper, matrix = self.lower.copy(), self.upper.copy(), self.matrix
        up, down = np.maximum(matrix, 0.0), np.minimum(matrix, 0.0)
        for _ in range(50):
            before = np.r_[lower, upper]
            with np.errstate(divide="ignore", invalid="ignore"):
                room = np.maximum(up @ upper + down @ lower - self.least, 0.0)[:, None] / np.abs(matrix)
                lower, upper = (
                    np.maximum(lower, upper - np.where(matrix > 0, room, np.inf).min(axis=0, initial=np.inf)),
                    np.minimum(upper, lower + np.where(matrix < 0, room, np.inf).min(axis=0, initial=np.inf)),
                )
                if self.is_discrete:
                    lower, upper = np.ceil(lower - _TOLERANCE) + 0.0, np.floor(upper + _TOLERANCE)
                if for_worst_cost:
                    lacking = (self.least - up @ lower - down @ upper)[:, None] / matrix
                    needed = lower + np.where(matrix > 0, lacking, 0.0).max(axis=0, initial=0.0)
                    needed = np.ceil(needed - 1e-12) + 0.0 if self.is_discrete else needed
                    upper = np.where(self.is_capacity, np.minimum(upper, needed), upper)
            if not self.is_discrete:
                upper = np.where(np.abs(upper - lower) < 1e-9, lower, upper)
            if np.allclose(before, np.r_[lower, upper], rtol=0, atol=1e-9) or (lower > upper).any():
                break
        can_bind = up @ lower + down @ upper < self.least - 1e-9
        return replace(self, lower=lower, upper=upper, matrix=matrix[can_bind], least=self.least[can_bind])
