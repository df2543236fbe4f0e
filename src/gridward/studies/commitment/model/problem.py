"""The compiled day as matrices: with a schedule fixed, with some line limits, or with the whole network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gridward.operation.dc_flow import DcFlow
from gridward.solve.matrices import matrix_of
from gridward.solve.program import Program
from gridward.studies.commitment.model.day import Day
from gridward.studies.commitment.model.lines import Limit, Lines
from gridward.studies.commitment.model.schedule import BINARIES


@dataclass(frozen=True, eq=False)
class Rows:
    """Constraints lower ≤ matrix · x ≤ upper."""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray

    @classmethod
    def of(cls, program: Program) -> "Rows":
        matrix = matrix_of(program)
        matrix.eliminate_zeros()
        return cls(matrix, program.row_lower, program.row_upper)

    @classmethod
    def stacked(cls, parts: Sequence["Rows"]) -> "Rows":
        matrix = sparse.vstack([part.matrix for part in parts], format="csr")
        lower, upper = zip(*((part.lower, part.upper) for part in parts), strict=True)
        return cls(matrix, np.concatenate(lower), np.concatenate(upper))

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, chosen: np.ndarray) -> "Rows":
        return Rows(self.matrix[chosen], self.lower[chosen], self.upper[chosen])

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.matrix.indptr)

    def involve(self, columns: np.ndarray) -> np.ndarray:
        """For each row, whether it has any of these columns."""
        return np.diff(self.matrix[:, columns].indptr) > 0

    def added_to(self, program: Program, name: str, places: np.ndarray | None = None) -> Program:
        """`places` has the program's column for each of these rows' own."""
        columns = self.matrix.indices if places is None else places[self.matrix.indices]
        return program.with_ragged_rows(name, self.lengths, columns, self.matrix.data, self.lower, self.upper)


@dataclass(frozen=True, eq=False)
class Problem:
    day: Day
    lines: Lines
    columns: dict[str, np.ndarray]
    hour: np.ndarray  # of each column
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    rows: Rows
    implied: Rows  # valid inequalities, which cut off only fractional schedules
    injection: sparse.csr_array  # by hour and bus
    fixed_injection_mw: np.ndarray
    reserve_mwh: float  # required over the day
    fixed_cost: float = 0.0

    @property
    def dispatch_count(self) -> int:
        """The columns before the schedule's."""
        return int(self.columns["on"][0])

    @property
    def program(self) -> Program:
        program = Program().with_columns("day", len(self.cost), self.cost, self.lower, self.upper)
        return self.implied.added_to(self.rows.added_to(program, "rows"), "implied")

    def by_hour(self, group: str, values: np.ndarray) -> np.ndarray:
        return values[self.columns[group]].reshape(self.day.hours, -1)

    def injections_mw(self, values: np.ndarray) -> np.ndarray:
        return (self.injection @ values + self.fixed_injection_mw).reshape(self.day.hours, -1)

    def limit_rows(self, limits: Sequence[Limit]) -> Rows:
        """(11) By the PTDFs, each of these flows stays within its rating."""
        hours, lines = np.array(limits, dtype=int).reshape(-1, 2).T
        buses = self.lines.factors.shape[1]
        places = (hours[:, None] * buses + np.arange(buses)).ravel()
        factors = sparse.csr_array(
            (self.lines.factors[lines].ravel(), places, buses * np.arange(len(lines) + 1)),
            (len(lines), len(self.fixed_injection_mw)),
        )
        fixed_mw = factors @ self.fixed_injection_mw + self.lines.at_rest_mw[lines]
        rating_mw = self.lines.rating_mw[lines]
        return Rows(factors @ self.injection, -rating_mw - fixed_mw, rating_mw - fixed_mw)

    def given(self, on: np.ndarray) -> "Problem":
        """The recourse under a fixed schedule, presolved: singleton rows become bounds, and redundant rows go."""
        count, fixed = self.dispatch_count, np.zeros(len(self.cost))
        for group, values in zip(BINARIES, (on, *self.day.switches(on)), strict=True):
            fixed[self.columns[group]] = values.ravel()
        taken = self.rows.matrix @ fixed
        rows = Rows(self.rows.matrix[:, :count], self.rows.lower - taken, self.rows.upper - taken)
        has_error = rows.involve(self.columns["error"])
        lower, upper = self.lower[:count].copy(), self.upper[:count].copy()
        single = rows[rows.lengths == 1]
        ends = np.sort([single.lower / single.matrix.data, single.upper / single.matrix.data], axis=0)
        np.maximum.at(lower, single.matrix.indices, ends[0])
        np.minimum.at(upper, single.matrix.indices, ends[1])
        upper = np.maximum(upper, lower)  # they can cross by rounding
        rising, falling = rows.matrix.maximum(0), rows.matrix.minimum(0)
        most, least = rising @ upper + falling @ lower, rising @ lower + falling @ upper
        is_idle = (most <= rows.upper + 1e-9) & (least >= rows.lower - 1e-9) & ~has_error
        return replace(
            self,
            hour=self.hour[:count],
            cost=self.cost[:count],
            lower=lower,
            upper=upper,
            rows=rows[(rows.lengths > 1) & ~is_idle],
            implied=rows[np.zeros(0, dtype=int)],
            injection=self.injection[:, :count],
            fixed_injection_mw=self.fixed_injection_mw + self.injection @ fixed,
            fixed_cost=self.day.commitment_cost(on),
        )

    def with_network(self) -> "Problem":
        """With every line limit, through flows and angles, which are far sparser than PTDFs."""
        if not len(self.lines.branches):
            return self
        hours, network = self.day.hours, DcFlow(self.day.grid).program
        columns = np.r_[network.columns["flow"], network.columns["angle"]]
        lower, upper = network.lower[columns], network.upper[columns]
        grounded = len(network.columns["flow"]) + self.lines.islands.argmax(axis=1)
        lower[grounded] = upper[grounded] = 0.0
        arriving, kirchhoff_voltage = (
            Rows.of(network)[network.rows[name]] for name in ("balance", "kirchhoff_voltage")
        )
        daily = [
            sparse.kron(sparse.eye_array(hours), rows.matrix[:, columns])
            for rows in (arriving, kirchhoff_voltage)
        ]
        own = Rows.stacked([self.rows, self.implied])
        matrix = sparse.block_array(
            [[own.matrix, None], [self.injection, daily[0]], [None, daily[1]]], format="csr"
        )
        sides = np.r_[-self.fixed_injection_mw, np.tile(kirchhoff_voltage.lower, hours)]
        rows = Rows(matrix, np.r_[own.lower, sides], np.r_[own.upper, sides])
        added = hours * len(columns)
        return replace(
            self,
            hour=np.r_[self.hour, np.repeat(np.arange(hours), len(columns))],
            cost=np.r_[self.cost, np.zeros(added)],
            lower=np.r_[self.lower, np.tile(lower, hours)],
            upper=np.r_[self.upper, np.tile(upper, hours)],
            rows=rows,
            implied=rows[np.zeros(0, dtype=int)],
            injection=sparse.hstack(
                [self.injection, sparse.csr_array((len(self.fixed_injection_mw), added))], "csr"
            ),
        )
