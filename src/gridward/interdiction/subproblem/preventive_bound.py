"""A second bound for branch and bound: one preventive dispatch that survives every outage of a node.

Against a large plan the worst outage is nearly as bad as losing every exposed branch. `FlowBound` is then weak, since
it charges for flows that would only take another path. A dispatch for the loss of all that may fail is balanced in
every island that any of those outages leaves, so only the ratings remain to be checked. This assumes nothing.
"""

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import NEGLIGIBLE_MW, DcOpf, LoadBlock, Outage
from gridward.solve.clock import Clock

_MOST_BRANCHES = 62  # an outage is a mask in one signed integer
_REACTANCE_RANGE = 1e3
_ROUNDS = 30
_TIE_BREAK = 1e-6  # per MW and branch, against 1 per MW shed


def can_prevent(flow: DcFlow) -> bool:
    """Whether the grid is small, and plain enough that its LODFs are accurate and tell all."""
    reactance = flow.grid.branches.reactance_rad_per_mw
    if flow.assets or flow.switching or flow.angle_limit_rad is not None or not flow.always_feasible:
        return False
    return 0 < len(reactance) <= _MOST_BRANCHES and 0 < reactance.max() <= _REACTANCE_RANGE * reactance.min()


class PreventiveBound(DcOpf):
    """Security-constrained dispatch by constraint generation: each overload that a scan finds becomes a row."""

    def __init__(self, flow: DcFlow, block: LoadBlock, clock: Clock) -> None:
        branches, every = flow.grid.branches, flow.program.columns["flow"]
        # Of the cheapest dispatches, the one that moves the least power is the likeliest to survive.
        program = flow.program.with_columns("moved", len(every), cost=_TIE_BREAK)
        for sign in (1.0, -1.0):
            program = program.with_rows("moved", [(every, sign), (program.columns["moved"], -1.0)], upper=0.0)
        super().__init__(flow, block, clock, program)
        buses = np.eye(len(self.load_mw))
        self._incidence = buses[branches.from_bus] - buses[branches.to_bus]
        self._susceptance = flow.angle_unit_rad / branches.reactance_rad_per_mw
        self._ratings = branches.rating_mw.astype(float)

    def bound(self, lost: Outage, may_fail: np.ndarray, room: int, wind_mw: np.ndarray) -> float | None:
        """A bound on the cost of `lost` with any `room` more of `may_fail`, or None if none is found."""
        from gridward.interdiction.subproblem.preventive_scan import worst_overloads  # brings in Numba

        members = np.flatnonzero(may_fail)
        self.lose((*lost, *members.tolist()))
        self.set_wind(wind_mw)
        transfers, rows = self._transfers(list(lost)), 0
        across = np.ascontiguousarray(transfers[:, members].T)
        limits, worst = self._ratings + 2 * NEGLIGIBLE_MW, np.zeros(len(self._ratings), dtype=np.int64)
        try:
            for _ in range(_ROUNDS):
                if self.lp.solve() is None:
                    break
                x = self.lp.values()
                cost = self.block.dearest_mw * float(self.price @ x[self.columns["shed"]])
                flows = x[self.columns["flow"]]
                overloads = worst_overloads(across, members, room, transfers @ flows, limits, worst)
                if overloads <= 0:
                    return None if overloads else cost
                cuts = np.zeros((overloads, len(x)))
                for cut, branch in zip(cuts, overloaded := np.flatnonzero(worst >= 0), strict=True):
                    also = members[worst[branch] >> np.arange(len(members)) & 1 > 0]
                    shares = self._transfers([*lost, *also])[branch]
                    cut[self.columns["flow"]] = -np.sign(shares @ flows) * shares * (np.abs(shares) > 1e-9)
                self.lp.add_cuts(cuts, -self._ratings[overloaded])
                rows += overloads
            return None
        finally:
            self.lp.drop_cuts(np.arange(rows))

    def _transfers(self, lost: list[int]) -> np.ndarray:
        """By branch and branch: the flow on the first of a unit transfer between the ends of the second."""
        weighted = self._incidence.T * self._susceptance
        weighted[:, lost] = 0.0
        inverse = np.linalg.pinv(weighted @ self._incidence, 1e-11, hermitian=True)
        return np.asarray(weighted.T @ inverse @ self._incidence.T)
