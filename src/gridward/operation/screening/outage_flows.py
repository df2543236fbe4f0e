"""Whether one dispatch survives each of many outages, by linear algebra alone."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.rebalance import Dispatch, Losses, rebalance

MAX_SET_SIZE = 30  # an island's label has a bit per member
_DENSE_ENTRIES = 20_000_000
SMALLEST_PIVOT = 1e-6  # below it rounding could hide an overload, so the set is left to an LP
_OVERLOAD = 1 + 1e-8
_CACHED_ENTRIES = 120_000


class Response:
    """The intact grid's flows, then its angles if they are limited, as a linear function of injections."""

    def __init__(self, flow: DcFlow, may_be_dense: bool = True) -> None:
        branches = flow.grid.branches
        self.cuts, self.from_bus = flow.cuts, branches.from_bus
        self.branch_count, bus_count = len(branches), len(flow.grid.buses.names)
        every = np.tile(np.arange(len(branches)), 2)
        ends = np.concatenate([branches.from_bus, branches.to_bus])
        signs = np.repeat([1.0, -1.0], len(branches))
        self._incidence = sparse.csr_array((signs, (every, ends)), (len(branches), bus_count))
        susceptance = flow.angle_unit_rad / branches.reactance_rad_per_mw
        to_flows = sparse.diags_array(susceptance) @ self._incidence
        grounded = np.zeros(bus_count)
        grounded[np.unique(self.cuts.island, return_index=True)[1]] = 1.0
        try:
            self._factors = splu(
                sparse.csc_matrix(self._incidence.T @ to_flows + sparse.diags_array(grounded))
            )
        except RuntimeError:  # negative reactances can cancel exactly
            self._factors = None
        self.angle_span = (
            None if flow.angle_limit_rad is None else 2 * flow.angle_limit_rad / flow.angle_unit_rad
        )
        self._outputs = (
            to_flows if self.angle_span is None else sparse.vstack([to_flows, sparse.eye_array(bus_count)])
        )
        self.width = self._outputs.shape[0]
        self.per_rating = 1 / (branches.rating_mw * _OVERLOAD)
        self._by_bus = self._by_transfer = None
        if self.exists:
            forced = branches.shift_rad / branches.reactance_rad_per_mw
            self._at_rest = self._linear((self._incidence.T @ forced)[None, :])[0]
            self._at_rest[: len(branches)] -= forced
            if may_be_dense and self.width * max(bus_count, len(branches)) <= _DENSE_ENTRIES:
                self._by_bus = self._linear(np.eye(bus_count))
                self._by_transfer = np.ascontiguousarray(self._incidence @ self._by_bus)

    @cached_property
    def exists(self) -> bool:
        if self._factors is None:
            return False
        pivots = np.abs(self._factors.U.diagonal())
        return bool(pivots.min() > 1e-12 * pivots.max())

    def to_injections(self, injections_mw: np.ndarray) -> np.ndarray:
        return self._linear(injections_mw) + self._at_rest

    def to_transfers(self, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Responses to one MW sent between a branch's ends, and the row of them for each member of the sets."""
        if self._by_transfer is not None:
            return self._by_transfer, sets
        branches, rows = np.unique(sets, return_inverse=True)
        return self._linear(self._incidence[branches].toarray()), rows.reshape(sets.shape)

    def of_branch(self, branch: int) -> np.ndarray:
        """Its flow per MW injected at each bus. One solve gives all, as the grid's matrix is symmetric."""
        return np.asarray(self._factors.solve(self._outputs[[branch]].toarray()[0]))

    def _linear(self, injections_mw: np.ndarray) -> np.ndarray:
        if self._by_bus is not None:
            return injections_mw @ self._by_bus
        return np.ascontiguousarray((self._outputs @ self._factors.solve(injections_mw.T)).T)


class OutageBatch:
    """Sets of one size, prepared once and then tried against many dispatches.

    Losing branches acts like transfers between their ends that leave them idle (line outage distribution
    factors). A member that would split the grid stays in: once each island is balanced it carries nothing.
    `sets` holds branches, padded with −1; `losses` tells what else each set takes.
    """

    def __init__(self, response: Response, sets: np.ndarray, losses: Losses | None = None) -> None:
        boundaries, self._is_real = response.cuts.boundaries(sets), sets >= 0
        sets, self._is_padded = np.maximum(sets, 0), not self._is_real.all()
        self.sets, self._response = sets, response
        self._transfers, self._rows = response.to_transfers(sets)
        self._factors, self.is_sound = self._factorise((boundaries != 0) | ~self._is_real.T)
        # Sets with the same members on boundaries leave the same islands, and share the work on them.
        on_boundary = (
            np.bitwise_or.reduce(boundaries) >> np.arange(sets.shape[1], dtype=np.uint64)[:, None] & 1
        )
        tokens = np.random.default_rng(1).integers(1, 2**64, response.branch_count, dtype=np.uint64)
        splits = np.bitwise_xor.reduce(tokens[sets.T] * on_boundary)
        if losses:
            splits ^= losses.tokens
        _, example, self._split = np.unique(splits, return_index=True, return_inverse=True)
        self._island = response.cuts.islands(sets[example], boundaries[:, example])
        self._supply_left = losses.supply_left(example) if losses else None

    def survives(self, dispatch: Dispatch, chosen: np.ndarray) -> np.ndarray:
        """For the chosen sets: True only if the dispatch, rebalanced, stays within every limit and its ceiling."""
        present = np.bincount(self._split[chosen], minlength=len(self._island)) > 0
        split = (np.cumsum(present) - 1)[self._split[chosen]]
        injections, is_affordable = rebalance(
            dispatch, self._island[present], self._supply_left and self._supply_left.rows(present)
        )
        before = self._response.to_injections(injections)
        safe = is_affordable[split] & self.is_sound[chosen]
        chosen, split = chosen[safe], split[safe]
        sent = self._sent(chosen, before[split, self.sets[chosen].T]).T
        within = np.empty(len(chosen), dtype=bool)
        step = max(_CACHED_ENTRIES // self._response.width, 1)
        for part in (slice(first, first + step) for first in range(0, len(chosen), step)):
            after = before[split[part]]
            after += self._spread(sent[part], self._rows[chosen[part]])
            within[part] = self._within_limits(after, chosen[part])
        safe[safe] = within
        return safe

    def _factorise(self, stays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """LU factors of I − H for each set at once, with H the members' response to transfers across them."""
        size = self.sets.shape[1]
        matrix = np.eye(size)[:, :, None] - self._transfers[self._rows.T[None, :, :], self.sets.T[:, None, :]]
        is_sound = np.ones(len(self.sets), dtype=bool)
        for place in range(size):
            pivot = matrix[place, place]
            is_tiny = np.abs(pivot) < SMALLEST_PIVOT
            is_sound &= stays[place] | ~is_tiny
            pivot[stays[place] | is_tiny] = np.inf  # so that nothing is sent
            later = slice(place + 1, size)
            matrix[later, place] /= pivot
            matrix[later, later] -= matrix[later, place][:, None] * matrix[place, later][None, :]
        return matrix, is_sound

    def _sent(self, chosen: np.ndarray, carried: np.ndarray) -> np.ndarray:
        factors = self._factors if len(chosen) == len(self.sets) else self._factors[:, :, chosen]
        for place in range(len(carried) - 1):
            carried[place + 1 :] -= factors[place + 1 :, place] * carried[place]
        for place in reversed(range(len(carried))):
            carried[place] /= factors[place, place]
            carried[:place] -= factors[:place, place] * carried[place]
        return carried

    def _spread(self, sent: np.ndarray, rows: np.ndarray) -> np.ndarray:
        starts = np.arange(0, rows.size + 1, rows.shape[1], dtype=rows.dtype)
        return (
            sparse.csr_array((sent.ravel(), rows.ravel(), starts), (len(rows), len(self._transfers)))
            @ self._transfers
        )

    def _within_limits(self, after: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        response = self._response
        loading = after[:, : response.branch_count]
        if self._is_padded:
            row, place = self._is_real[chosen].nonzero()
            loading[row, self.sets[chosen[row], place]] = 0.0
        else:
            loading[np.arange(len(chosen))[:, None], self.sets[chosen]] = 0.0
        np.abs(loading, out=loading)
        loading *= response.per_rating
        within = np.asarray((loading <= 1.0).all(axis=1))
        if response.angle_span is not None:
            within &= np.ptp(after[:, response.branch_count :], axis=1) <= response.angle_span * _OVERLOAD
        return within
