"""Power transfer and line outage distribution factors (PTDF, LODF) of the DC power flow.

Losing branches acts like transfers between their ends that leave them idle. With H the PTDFs of those transfers on
the lost branches, the transfers are (I − H)⁻¹ times the flows before the outage (Güler, Gross and Liu, 2007).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridward.grid.model import Grid
from gridward.grid.topology import islands

_DENSE_ENTRIES = 20_000_000
_SMALLEST_PIVOT = 1e-6  # below it rounding could hide an overload


class PTDF:
    """The intact grid's branch flows, followed by its angles if asked, as a linear function of bus injections.

    Each island's first bus is its slack. Small grids keep the dense matrix, and large ones only sparse LU factors.
    """

    def __init__(self, grid: Grid, with_angles: bool = False, may_be_dense: bool = True) -> None:
        branches = grid.branches
        self.branch_count, bus_count = len(branches), len(grid.buses.names)
        identity = sparse.eye_array(bus_count, format="csr")
        self._incidence = identity[branches.from_bus] - identity[branches.to_bus]
        susceptance = branches.typical_reactance / branches.reactance_rad_per_mw
        to_flows = sparse.diags_array(susceptance) @ self._incidence
        self._outputs = sparse.vstack([to_flows, identity]) if with_angles else to_flows
        self.width = self._outputs.shape[0]
        self._by_bus = self._by_transfer = None
        slack = sparse.diags_array((islands(grid) == np.arange(bus_count)).astype(float))
        try:
            self._factors = splu(sparse.csc_matrix(self._incidence.T @ to_flows + slack))
            pivots = np.abs(self._factors.U.diagonal())
            self.exists = bool(pivots.min() > 1e-12 * pivots.max())
        except RuntimeError:  # negative reactances can cancel exactly
            self.exists = False
        if self.exists:
            shifted_mw = branches.shift_rad / branches.reactance_rad_per_mw
            self._from_shifts = self._linear((self._incidence.T @ shifted_mw)[None, :])[0]
            self._from_shifts[: len(branches)] -= shifted_mw
            if may_be_dense and self.width * max(bus_count, len(branches)) <= _DENSE_ENTRIES:
                self._by_bus = self._linear(np.eye(bus_count))
                self._by_transfer = np.ascontiguousarray(self._incidence @ self._by_bus)

    def flows(self, injections_mw: np.ndarray) -> np.ndarray:
        """A row of flows for each row of injections, with what phase shifters add."""
        return self._linear(injections_mw) + self._from_shifts

    def branch_to_branch(self, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A table of flows per MW sent between a branch's ends, and the table's row for each branch in `sets`."""
        if self._by_transfer is not None:
            return self._by_transfer, sets
        branches, rows = np.unique(sets, return_inverse=True)
        return self._linear(self._incidence[branches].toarray()), rows.reshape(sets.shape)

    def of_branch(self, branch: int) -> np.ndarray:
        """Its flow per MW injected at each bus. That takes one solve, as the susceptance matrix is symmetric."""
        return np.asarray(self._factors.solve(self._outputs[[branch]].toarray()[0]))

    def _linear(self, injections_mw: np.ndarray) -> np.ndarray:
        if self._by_bus is not None:
            return injections_mw @ self._by_bus
        return np.ascontiguousarray((self._outputs @ self._factors.solve(injections_mw.T)).T)


def lodf(branch_ptdf: np.ndarray, lost: list[int]) -> np.ndarray | None:
    """The LODF matrix of one outage: a row per lost branch, of the flows gained per MW that it carried.

    `branch_ptdf` has the lost branches' rows of `PTDF.branch_to_branch`. Returns None if I − H is nearly singular.
    """
    coupling = np.eye(len(lost)) - branch_ptdf[:, lost]
    if lost and np.linalg.svd(coupling, compute_uv=False)[-1] < _SMALLEST_PIVOT:
        return None
    return np.linalg.inv(coupling) @ branch_ptdf


class BatchLODF:
    """The LODFs of many outages of one size, as the LU factors of each I − H, since the matrices would be too large.

    `sets` has a row of branches per outage. Those marked in `stays_in`, which has a column per outage, are not lost.
    """

    def __init__(self, ptdf: PTDF, sets: np.ndarray, stays_in: np.ndarray) -> None:
        self._table, self._rows = ptdf.branch_to_branch(sets)
        size = sets.shape[1]
        self._lu = lu = np.eye(size)[:, :, None] - self._table[self._rows.T[None, :, :], sets.T[:, None, :]]
        self.exists = np.ones(len(sets), dtype=bool)  # by outage: false if I − H is nearly singular
        for place in range(size):
            pivot = lu[place, place]
            is_tiny = np.abs(pivot) < _SMALLEST_PIVOT
            self.exists &= stays_in[place] | ~is_tiny
            pivot[stays_in[place] | is_tiny] = np.inf  # so that its transfer is zero
            later = slice(place + 1, size)
            lu[later, place] /= pivot
            lu[later, later] -= lu[later, place][:, None] * lu[place, later][None, :]

    def transfers(self, chosen: np.ndarray, flows_mw: np.ndarray) -> np.ndarray:
        """A row for each chosen outage, ascending: (I − H)⁻¹ times its column of `flows_mw`. Overwrites those."""
        lu = self._lu if len(chosen) == len(self._rows) else self._lu[:, :, chosen]
        for place in range(len(flows_mw) - 1):
            flows_mw[place + 1 :] -= lu[place + 1 :, place] * flows_mw[place]
        for place in reversed(range(len(flows_mw))):
            flows_mw[place] /= lu[place, place]
            flows_mw[:place] -= lu[:place, place] * flows_mw[place]
        return flows_mw.T

    def flow_changes(self, chosen: np.ndarray, transfers_mw: np.ndarray) -> np.ndarray:
        """For the chosen outages, a row of what their `transfers` add to every flow."""
        rows = self._rows[chosen]
        starts = np.arange(0, rows.size + 1, rows.shape[1], dtype=rows.dtype)
        sent = sparse.csr_array((transfers_mw.ravel(), rows.ravel(), starts), (len(rows), len(self._table)))
        return sent @ self._table
