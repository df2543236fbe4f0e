"""A preventive dispatch: it spends an allowance of shed on keeping branches lightly loaded, to survive more outages."""

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.rebalance import Dispatch
from gridward.operation.shed import DcOpf, LoadBlock, Outage
from gridward.solve.clock import Clock

_EASY_LOADING = 0.5  # of the rating; a soft limit, whose excess is the "strain" that the LP minimises
_RESERVE = 0.1  # of the allowance, kept for rebalancing islands


class SafeDispatch(DcOpf):
    def __init__(self, flow: DcFlow, block: LoadBlock, clock: Clock) -> None:
        program, rating = flow.program, flow.grid.branches.rating_mw
        rated = np.flatnonzero(np.isfinite(rating))
        flows, shed = program.columns["flow"][rated], program.columns["shed"]
        program = program.with_columns("strain", len(rated), cost=100 / rating[rated])
        for sign in (1.0, -1.0):
            terms = [(flows, sign), (program.columns["strain"], -1.0)]
            program = program.with_rows("strain", terms, upper=_EASY_LOADING * rating[rated])
        program = program.with_ragged_rows(
            "allowance", [len(shed)], shed, block.relative_price, -np.inf, np.inf
        )
        super().__init__(flow, block, clock, program)
        self.lp.set_costs(shed, 1e-4 * self.price)

    def find(self, outage: Outage, wind_mw: np.ndarray, least: float, ceiling: float) -> Dispatch | None:
        """A dispatch after this outage, whose least cost is `least`, for outages that may cost up to `ceiling`."""
        unit = self.block.dearest_mw
        allowance = (ceiling - _RESERVE * (ceiling - least)) / unit
        self.lp.set_row(int(self.lp.program.rows["allowance"][0]), -np.inf, allowance)
        if self.solve_after(outage, wind_mw) is None:
            return None
        return dispatch_of(self, self.lp.values(), wind_mw, ceiling / unit)


def dispatch_of(operator: DcOpf, x: np.ndarray, wind_mw: np.ndarray, ceiling: float = np.inf) -> Dispatch:
    """The dispatch in a solution `x` of the operator's LP."""
    flow, columns, load_mw = operator.flow, operator.columns, operator.load_mw
    injection = x[columns["supply"]] + x[columns["shed"]] - load_mw
    np.add.at(injection, list(flow.farm_buses), x[columns["wind"]])
    available = np.minimum(flow.available_mw(wind_mw), load_mw.sum())
    wind = np.bincount(np.array(flow.farm_buses, dtype=int), wind_mw, len(injection))
    return Dispatch(injection, load_mw, available, wind, operator.price, ceiling)
