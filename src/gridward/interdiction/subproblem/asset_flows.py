"""The power that each asset carries in a dispatch, as a linear function of the operator's variables."""

from dataclasses import replace

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import DcOpf, LoadBlock, Outage
from gridward.solve.clock import Clock
from gridward.solve.program import Program
from gridward.uncertainty.assets import Asset

_TIE_BREAK = 1e-5  # per MW and branch, against 1 per MW shed


class AssetFlows:
    """(8) in docs/studies/switching.md. Towers carry their circuits' flows, and a unit its output.

    A substation carries half of all that enters and leaves it, as flow, supply, wind or load served.
    """

    def __init__(self, flow: DcFlow, program: Program, load_mw: np.ndarray) -> None:
        self._flow = flow
        self._units = sorted({unit for asset in flow.assets for unit in asset.units})
        self._branches = sorted({branch for asset in flow.assets for branch in asset.branches})
        self.program = self._with_flow_sizes(self._with_outputs(program))
        self._size = dict(zip(self._branches, self.program.columns["size"].tolist(), strict=True))
        self._output = dict(zip(self._units, self.program.columns["output"].tolist(), strict=True))
        self._terms = [self._terms_of(asset) for asset in flow.assets]
        self._constant = np.array([load_mw[list(asset.buses)].sum() / 2 for asset in flow.assets])
        self._asset = np.repeat(np.arange(len(self._terms)), list(map(len, self._terms)))
        self._columns = np.array([column for terms in self._terms for column in terms], dtype=int)
        self._shares = np.array([share for terms in self._terms for share in terms.values()])

    def with_excess(self, threshold: np.ndarray, weights: np.ndarray) -> Program:
        """With a column for each asset's excess over its weight times the threshold."""
        program = self.program.with_columns("excess", len(self._terms))
        rows = [
            terms | {excess: -1.0, threshold[0]: -weight}
            for terms, excess, weight in zip(self._terms, program.columns["excess"], weights, strict=True)
        ]
        return _with_rows(program, "excess", rows, -self._constant)

    def mw(self, x: np.ndarray) -> np.ndarray:
        exact = x.copy()  # a column for |flow| is only an upper bound where it costs nothing
        exact[self.program.columns["size"]] = np.abs(x[self.program.columns["flow"][self._branches]])
        return self._constant + np.bincount(
            self._asset, self._shares * exact[self._columns], len(self._terms)
        )

    def capacity_mw(self, lost: list[Asset]) -> np.ndarray:
        """The upper bounds of the columns "output"."""
        is_lost = np.isin(self._units, [unit for asset in lost for unit in asset.units])
        return np.where(is_lost, 0.0, self._flow.grid.units.capacity_mw[self._units])

    def _with_outputs(self, program: Program) -> Program:
        """What a bus supplies beyond its firm supply is the output of units that can fail."""
        program = program.with_columns("output", len(self._units), upper=self.capacity_mw([]))
        rows: dict[int, dict[int, float]] = {}
        for bus, output in zip(
            self._flow.grid.units.bus[self._units], program.columns["output"], strict=True
        ):
            rows.setdefault(bus, {program.columns["supply"][bus]: 1.0})[output] = -1.0
        firm_mw = self._flow.supply_left_mw(self._flow.assets)[list(rows)]
        return _with_rows(program, "output", list(rows.values()), firm_mw)

    def _with_flow_sizes(self, program: Program) -> Program:
        """With a column "size" ≥ |flow| for each branch of an asset."""
        program = program.with_columns("size", len(self._branches))
        for sign in (1.0, -1.0):
            terms = [(program.columns["flow"][self._branches], sign), (program.columns["size"], -1.0)]
            program = program.with_rows("size", terms, upper=0.0)
        return program

    def _terms_of(self, asset: Asset) -> dict[int, float]:
        if not asset.buses:
            columns = [
                *map(self._size.__getitem__, asset.branches),
                *map(self._output.__getitem__, asset.units),
            ]
            return dict.fromkeys(columns, 1.0)
        named, branches, buses = self.program.columns, self._flow.grid.branches, list(asset.buses)
        ties = [
            one
            for one in asset.branches
            if (branches.from_bus[one] in buses) != (branches.to_bus[one] in buses)
        ]
        wind = named["wind"][np.isin(self._flow.farm_buses, buses)]
        passing = dict.fromkeys([*map(self._size.__getitem__, ties), *named["supply"][buses], *wind], 0.5)
        return passing | dict.fromkeys(named["shed"][buses], -0.5)


def _with_rows(program: Program, name: str, rows: list[dict[int, float]], upper: np.ndarray) -> Program:
    columns = [column for row in rows for column in row]
    values = [value for row in rows for value in row.values()]
    return program.with_ragged_rows(name, list(map(len, rows)), columns, values, -np.inf, upper)


class LeastFlowDispatch(DcOpf):
    """The dispatch that sheds the fewest MW, and of those the one that moves the least power."""

    def __init__(self, flow: DcFlow, level: float, clock: Clock) -> None:
        block, every = replace(LoadBlock.in_mw(flow.grid), level=level), flow.program.columns["flow"]
        program = flow.program.with_columns("moved", len(every), cost=_TIE_BREAK)
        for sign in (1.0, -1.0):
            program = program.with_rows("moved", [(every, sign), (program.columns["moved"], -1.0)], upper=0.0)
        super().__init__(flow, block, clock, program)
        self._by_assets = AssetFlows(flow, program, self.load_mw)
        self.lp.extend(self._by_assets.program)
        outputs = self.lp.program.columns["output"]
        self.lp.set_costs(outputs, np.full(len(outputs), _TIE_BREAK / 100))

    def carried_mw(self, outage: Outage, wind_mw: np.ndarray) -> np.ndarray:
        """By member; nothing where no dispatch exists."""
        self.lose(outage)
        self.set_wind(wind_mw)
        lost = self.flow.assets_in(outage)
        self.lp.set_columns(self.lp.program.columns["output"], 0.0, self._by_assets.capacity_mw(lost))
        if self.lp.solve() is None:
            return np.zeros(len(self.flow.member_names))
        x = self.lp.values()
        return np.append(np.abs(x[self.columns["flow"]]), self._by_assets.mw(x))
