"""The recourse problem: least-cost load shed after an outage, as a warm-started DC optimal power flow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gridward.errors import SolverError
from gridward.grid.model import Grid
from gridward.grid.topology import islands
from gridward.operation.dc_flow import DcFlow
from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.solve.parametric import solve_for_uppers
from gridward.solve.program import Program
from gridward.uncertainty.assets import Asset

Outage = tuple[int, ...]  # the members lost, ascending: branches by position, then `DcFlow.assets`

NEGLIGIBLE_MW = 1e-7
_ROUNDING_MW = 1e-10


@dataclass(frozen=True, eq=False)
class LoadBlock:
    """A stretch of time with all loads at one level; `price` is each bus's cost per MWh shed."""

    level: float
    hours: float
    price: np.ndarray

    @classmethod
    def in_mw(cls, grid: Grid) -> "LoadBlock":
        """Full load for an hour at a price of one, so that cost is MW shed."""
        return cls(1.0, 1.0, np.ones(len(grid.buses.names)))

    @property
    def dearest_mw(self) -> float:
        """The cost of the dearest MW shed for the whole block. The LPs count in this unit."""
        return self.hours * float(self.price.max()) or 1.0

    @cached_property
    def cheapest_mw(self) -> float:
        """The cost of the cheapest MW that is not free. Rounding tolerances are relative to it."""
        return self.hours * float(self.price[self.price > 0].min(initial=self.price.max())) or 1.0

    @property
    def relative_price(self) -> np.ndarray:
        return self.hours * self.price / self.dearest_mw


class DcOpf:
    """The DC optimal power flow at one load block, or a `program` that extends it. Outages only change bounds."""

    def __init__(
        self, flow: DcFlow, block: LoadBlock, clock: Clock, program: Program | None = None, **solving: Any
    ) -> None:
        self.flow, self.block = flow, block
        self.lp = WarmProgram(program or flow.program, clock, **solving)
        self.columns, self.rows = flow.program.columns, flow.program.rows
        self.load_mw = block.level * flow.grid.buses.load_mw
        self.price = block.relative_price
        self.lp.set_rows(self.rows["balance"], self.load_mw, self.load_mw)
        self.lp.set_columns(self.columns["shed"], 0.0, self.load_mw)
        self.lp.set_costs(self.columns["shed"], self.price)
        self._lost: set[int] = set()
        self._lost_assets: list[Asset] = []

    def lose(self, outage: Outage) -> None:
        """Make this the outage: its branches, and no others, carry nothing and drop Kirchhoff's voltage law."""
        lost, intact = set(outage), self.lp.program
        if self.flow.assets:
            lost = self.flow.branches_out(outage)
            if (assets := self.flow.assets_in(outage)) != self._lost_assets:
                self._lose_assets(assets)
        for branch in lost ^ self._lost:
            column, row = int(self.columns["flow"][branch]), int(self.rows["kirchhoff_voltage"][branch])
            if branch in lost:
                self.lp.set_column(column, 0.0, 0.0)
                self.lp.set_row(row, -np.inf, np.inf)
            else:
                self.lp.set_column(column, intact.lower[column], intact.upper[column])
                self.lp.set_row(row, intact.row_lower[row], intact.row_upper[row])
        self._lost = lost

    def set_wind(self, wind_mw: np.ndarray) -> None:
        if len(wind_mw):
            self.lp.set_columns(self.columns["wind"], 0.0, wind_mw)

    def solve_after(self, outage: Outage, wind_mw: np.ndarray) -> float | None:
        """The LP's optimal value after this outage and at this wind, or None if it is infeasible."""
        self.lose(outage)
        self.set_wind(wind_mw)
        return self.lp.solve()

    def _lose_assets(self, assets: list[Asset]) -> None:
        """A lost substation has no branches left and sheds all its load, so nothing there can run."""
        is_dark = np.zeros(len(self.load_mw), dtype=bool)
        is_dark[[bus for asset in assets for bus in asset.buses]] = True
        self.lp.set_columns(self.columns["shed"], is_dark * self.load_mw, self.load_mw)
        self.lp.set_columns(self.columns["supply"], 0.0, self.flow.supply_left_mw(assets))
        self._lost_assets = assets


class LoadShed(DcOpf):
    """Least-cost load shed with no corrective switching; `Switcher` adds that."""

    def __init__(self, flow: DcFlow, block: LoadBlock, clock: Clock, program: Program | None = None) -> None:
        super().__init__(flow, block, clock, program)
        self._watched = np.zeros((2, len(flow.program.cost)))
        self._watched[:, self.columns["shed"]] = self.price, np.ones(len(self.price))

    @classmethod
    def for_reporting(cls, flow: DcFlow, block: LoadBlock, clock: Clock) -> "LoadShed":
        """For `across` only. Load priced at zero gets a token price, so that it is shed only where it must be."""
        operator = cls(flow, block, clock)
        token = 1e-3 * block.cheapest_mw / block.dearest_mw
        operator.lp.set_costs(operator.columns["shed"], np.maximum(operator.price, token))
        return operator

    def cost(self, outage: Outage, wind_mw: np.ndarray) -> float:
        """The least cost of shed over the block."""
        least = self.solve_after(outage, wind_mw)
        if least is None:
            least = float(self.price @ self._shed_with_blackouts(outage))
        cost = least * self.block.dearest_mw
        return cost if cost > _ROUNDING_MW * self.block.cheapest_mw else 0.0

    def by_bus(self, outage: Outage, wind_mw: np.ndarray) -> np.ndarray:
        """The MW shed at each bus in one cheapest dispatch."""
        if self.solve_after(outage, wind_mw) is None:
            shed = self._shed_with_blackouts(outage)
        else:
            shed = self.lp.values()[self.columns["shed"]]
        return np.where(shed > NEGLIGIBLE_MW, shed, 0.0)

    def short_buses(self, outage: Outage, wind_mw: np.ndarray) -> np.ndarray:
        """Marks the buses whose nodal price, the dual of their balance, exceeds half the mean price of shed."""
        if self.solve_after(outage, wind_mw) is None:
            return np.zeros(len(self.price), dtype=bool)
        return self.lp.row_duals()[self.rows["balance"]] > self.price.mean() / 2

    def across(self, outage: Outage, winds_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of wind, the least cost over the block and the MW shed at that cost."""
        self.lose(outage)
        results = np.zeros((len(winds_mw), 2))
        for rows, values in solve_for_uppers(self.lp, self.columns["wind"], winds_mw, self._watched):
            if values is None:
                values = self._watched[:, self.columns["shed"]] @ self._shed_with_blackouts(outage)
            results[rows] = values
        results[results[:, 1] < NEGLIGIBLE_MW] = 0.0
        return np.maximum(results[:, 0], 0.0) * self.block.dearest_mw, results[:, 1]

    def _shed_with_blackouts(self, outage: Outage) -> np.ndarray:
        """Shed by bus if the LP is infeasible. An island that its phase shifters always overload loses all its load."""
        if self.flow.always_feasible:
            raise SolverError("HiGHS found no dispatch where shedding all load is one")
        island = islands(self.flow.grid, self.flow.branches_out(outage))
        branches = self.flow.grid.branches
        shifted = np.unique(island[branches.from_bus[branches.shift_rad != 0]]).tolist()
        inside = {one: np.flatnonzero(island[branches.from_bus] == one).tolist() for one in shifted}

        def solves_without(dark: set[int]) -> bool:
            self.lose((*outage, *(branch for one in sorted(dark) for branch in inside[one])))
            return self.lp.solve() is not None

        try:
            dark = [one for one in shifted if not solves_without(set(shifted) - {one})]
            if not solves_without(set(dark)):
                raise SolverError("HiGHS found no dispatch for islands that each have one")
            return np.where(np.isin(island, dark), self.load_mw, self.lp.values()[self.columns["shed"]])
        finally:
            self.lose(outage)
