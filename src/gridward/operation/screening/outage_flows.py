"""N-k contingency screening by PTDF and LODF: whether one dispatch survives each of many outages, with no LP."""

import numpy as np

from gridward.grid.sensitivity import PTDF, BatchLODF
from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.rebalance import Dispatch, Losses, rebalance

MAX_SET_SIZE = 30  # an island's label has a bit per member
_OVERLOAD = 1 + 1e-8
_CACHED_ENTRIES = 120_000


class RatedPTDF(PTDF):
    """The PTDF of a DC flow, with the limits that screening holds its flows and angles to."""

    def __init__(self, flow: DcFlow, may_be_dense: bool = True) -> None:
        super().__init__(flow.grid, flow.angle_limit_rad is not None, may_be_dense)
        self.cuts, self.angle_span = flow.cuts, 2 * flow.angle_limit * _OVERLOAD
        self.per_rating = 1 / (flow.grid.branches.rating_mw * _OVERLOAD)


class OutageBatch:
    """Outages of one size, prepared once and then screened against many dispatches.

    A branch whose loss would split the grid has no LODF. It stays in, and carries nothing once each island is balanced.
    `sets` holds branches, padded with −1; `losses` has the units and substations that are lost with them.
    """

    def __init__(self, ptdf: RatedPTDF, sets: np.ndarray, losses: Losses | None = None) -> None:
        boundaries, self._is_real = ptdf.cuts.boundaries(sets), sets >= 0
        sets, self._is_padded = np.maximum(sets, 0), not self._is_real.all()
        self.sets, self._ptdf = sets, ptdf
        self._lodf = BatchLODF(ptdf, sets, (boundaries != 0) | ~self._is_real.T)
        # Sets with the same members on boundaries leave the same islands, and share the work on them.
        places = np.arange(sets.shape[1], dtype=np.uint64)[:, None]
        on_boundary = np.bitwise_or.reduce(boundaries) >> places & 1
        tokens = np.random.default_rng(1).integers(1, 2**64, ptdf.branch_count, dtype=np.uint64)
        splits = np.bitwise_xor.reduce(tokens[sets.T] * on_boundary)
        if losses:
            splits ^= losses.tokens
        _, example, self._split = np.unique(splits, return_index=True, return_inverse=True)
        self._island = ptdf.cuts.islands(sets[example], boundaries[:, example])
        self._supply_left = losses.supply_left(example) if losses else None

    def survives(self, dispatch: Dispatch, chosen: np.ndarray) -> np.ndarray:
        """By chosen set: True only if the rebalanced dispatch keeps every limit and its ceiling on cost."""
        present = np.bincount(self._split[chosen], minlength=len(self._island)) > 0
        split = (np.cumsum(present) - 1)[self._split[chosen]]
        injections, is_affordable = rebalance(
            dispatch, self._island[present], self._supply_left and self._supply_left.rows(present)
        )
        before = self._ptdf.flows(injections)
        safe = is_affordable[split] & self._lodf.exists[chosen]
        chosen, split = chosen[safe], split[safe]
        transfers = self._lodf.transfers(chosen, before[split, self.sets[chosen].T])
        within = np.empty(len(chosen), dtype=bool)
        step = max(_CACHED_ENTRIES // self._ptdf.width, 1)
        for part in (slice(first, first + step) for first in range(0, len(chosen), step)):
            after = before[split[part]]
            after += self._lodf.flow_changes(chosen[part], transfers[part])
            within[part] = self._within_limits(after, chosen[part])
        safe[safe] = within
        return safe

    def _within_limits(self, after: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        ptdf = self._ptdf
        loading = after[:, : ptdf.branch_count]
        if self._is_padded:
            row, place = self._is_real[chosen].nonzero()
            loading[row, self.sets[chosen[row], place]] = 0.0
        else:
            loading[np.arange(len(chosen))[:, None], self.sets[chosen]] = 0.0
        np.abs(loading, out=loading)
        loading *= ptdf.per_rating
        within = np.asarray((loading <= 1.0).all(axis=1))
        if ptdf.angle_span < np.inf:
            within &= np.ptp(after[:, ptdf.branch_count :], axis=1) <= ptdf.angle_span
        return within
