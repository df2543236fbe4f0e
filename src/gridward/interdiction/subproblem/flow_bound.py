"""The bound of branch and bound. It assumes that a lost member sheds no more than the power it carried.

This is the usual big-M of interdiction: duals across a lost branch differ by at most the dearest price.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gridward.interdiction.subproblem.asset_flows import AssetFlows
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import NEGLIGIBLE_MW, DcOpf, LoadBlock, Outage
from gridward.solve.clock import Clock
from gridward.uncertainty.assets import Asset

if TYPE_CHECKING:
    from gridward.solve.dense_program import DenseProgram

_DENSE_ROWS = 300
_WATCH_ALL_BELOW = 100
_WATCHED_PER_ROUND = 40


@dataclass(frozen=True, eq=False)
class Bound:
    total: float  # an upper bound on the cost of every outage of a node, in one condition
    shed: float  # the part of it that the dispatch itself sheds
    at_stake: np.ndarray  # by member, its contribution to the bound: the branching score


class FlowBound(DcOpf):
    """Minimises shed plus the `room` largest flows on members that may yet fail: (4) in docs/studies/harden.md.

    The sum of the largest flows is linearised as `room` × threshold plus each flow's excess over its weight times the
    threshold (Ogryczak and Tamir, 2003). Few branches ever have an excess, so on a large grid those rows are added
    lazily. A member is "watched" once it has them.
    """

    def __init__(
        self, flow: DcFlow, block: LoadBlock, clock: Clock, weights: tuple[float, ...] | None = None
    ) -> None:
        super().__init__(flow, block, clock, flow.program.with_columns("threshold", 1))
        branches, members = len(flow.grid.branches), len(flow.member_names)
        self._is_weighted, self._weights = bool(weights), np.array(weights or np.ones(members))
        self._threshold = self.lp.program.columns["threshold"]
        self._watched = np.zeros(0, dtype=int)
        self._priced = self._threshold  # then the excess of each watched member
        rating = np.minimum(flow.grid.branches.rating_mw, self.load_mw.sum())
        # Strong branches are branched on first: on the benchmarks that needs up to three times fewer nodes.
        self._size = np.append(rating / rating.max(initial=1.0), np.ones(members - branches))
        self._dense: DenseProgram | None = None
        self._by_assets = AssetFlows(flow, self.lp.program, self.load_mw) if flow.assets else None
        if self._by_assets:
            self.lp.extend(self._by_assets.with_excess(self._threshold, self._weights[branches:]))
            self._price_excess(np.arange(branches, members))
        if branches < _WATCH_ALL_BELOW:
            self._watch(np.arange(branches))

    def make_dense(self, clock: Clock) -> bool:
        """Go on with a compiled simplex method, if the LP is small enough. Any feasible dispatch gives a bound."""
        if self._dense or len(self._watched) < len(self._weights) or len(self.lp.row_lower) > _DENSE_ROWS:
            return self._dense is not None
        from gridward.solve.dense_program import DenseProgram  # brings in Numba

        at_buses = np.r_[self.columns["supply"], self.columns["shed"]]
        constant = np.r_[at_buses[self.lp.upper[at_buses] == 0], len(self.lp.lower) + self.rows["balance"]]
        self.lp = self._dense = DenseProgram(self.lp, clock, constant[:0] if self.flow.assets else constant)
        return True

    def bound(
        self, lost: Outage, may_fail: np.ndarray, room: float, wind_mw: np.ndarray, enough: float
    ) -> Bound | None:
        """Bound the cost of `lost` with any `room` more of `may_fail`; stop tightening once it is within `enough`.

        None if `lost` leaves no dispatch at all.
        """
        self.lose(lost)
        self.set_wind(wind_mw)
        unit = self.block.dearest_mw
        if self._dense:
            self._dense.enough = enough / unit - NEGLIGIBLE_MW
        while True:
            self.lp.set_costs(self._priced, np.concatenate(([float(room)], may_fail[self._watched])))
            least = self.lp.solve()
            if least is None:
                return None
            x = self.lp.values()
            carried = np.abs(x[self.columns["flow"]])
            carried = (np.append(carried, self._by_assets.mw(x)) if self._by_assets else carried) * may_fail
            shed = float(self.price @ x[self.columns["shed"]])
            total = shed + largest(carried, room, self._weights if self._is_weighted else None)
            if total * unit <= enough:
                return Bound(total * unit, shed * unit, carried)
            overlooked = carried > self._weights * x[self._threshold] + NEGLIGIBLE_MW
            overlooked[self._watched] = False
            if not overlooked.any():
                # An excess column's reduced cost is one less the share of the member that the LP has "lost".
                lost_share = np.full(len(carried), 1e-3)
                lost_share[self._watched] += 1 - self.lp.reduced_costs()[self._priced[1:]].clip(0, 1)
                return Bound(total * unit, shed * unit, unit * carried * lost_share * self._size)
            heaviest = np.argsort(-carried * overlooked, kind="stable")
            self._watch(heaviest[: min(overlooked.sum(), _WATCHED_PER_ROUND)])

    def _lose_assets(self, assets: list[Asset]) -> None:
        super()._lose_assets(assets)
        if self._by_assets:
            self.lp.set_columns(self.lp.program.columns["output"], 0.0, self._by_assets.capacity_mw(assets))

    def _watch(self, branches: np.ndarray) -> None:
        program = self.lp.program.with_columns("excess", len(branches))
        excess, flow = program.columns["excess"], self.columns["flow"][branches]
        for sign in (1.0, -1.0):
            terms = [(flow, sign), (excess, -1.0), (self._threshold, -self._weights[branches])]
            program = program.with_rows("excess", terms, upper=0.0)
        self.lp.extend(program)
        self._price_excess(branches)

    def _price_excess(self, members: np.ndarray) -> None:
        self._watched = np.append(self._watched, members)
        self._priced = np.append(self._priced, self.lp.program.columns["excess"])


def largest(carried: np.ndarray, room: float, weights: np.ndarray | None) -> float:
    """The sum of the `room` largest flows; with weights, the value of the fractional knapsack."""
    if weights is None:
        return float(np.sort(carried)[max(len(carried) - int(room), 0) :].sum())
    order = np.argsort(-carried / weights)
    return float(carried[order] @ ((room - weights[order].cumsum()) / weights[order] + 1).clip(0, 1))


def bound_is_certain(flow: DcFlow) -> bool:
    """Whether the assumption holds by construction: with no rating in a loop, Kirchhoff's voltage law never binds."""
    branches = flow.grid.branches
    in_loop = flow.cuts.is_in_loop
    if flow.angle_limit_rad is not None or np.isfinite(branches.rating_mw[in_loop]).any():
        return False
    # A negative reactance could cancel a loop's; not if it is in series with a greater one of its own.
    reactance, ends = branches.reactance_rad_per_mw, np.stack([branches.from_bus, branches.to_bus])
    taken: set[int] = set()
    for branch in np.flatnonzero(in_loop & (reactance < 0)):
        at_ends = [np.flatnonzero((ends == bus).any(axis=0)) for bus in ends[:, branch]]
        pairs = [
            pair
            for pair in at_ends
            if len(pair) == 2 and reactance[pair].sum() > 0 and taken.isdisjoint(pair)
        ]
        if not pairs:
            return False
        taken.update(pairs[0])
    return True
