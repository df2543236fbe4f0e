"""Power transfer distribution factors (PTDF) of the DC power flow."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridward.grid.model import Grid
from gridward.grid.topology import islands


class PTDF:
    """The intact grid's branch flows as a linear function of bus injections. Each island's first bus is its slack."""

    def __init__(self, grid: Grid) -> None:
        branches, bus_count = grid.branches, len(grid.buses.names)
        identity = sparse.eye_array(bus_count, format="csr")
        incidence = identity[branches.from_bus] - identity[branches.to_bus]
        susceptance = branches.typical_reactance / branches.reactance_rad_per_mw
        self._to_flows = sparse.diags_array(susceptance) @ incidence
        slack = sparse.diags_array((islands(grid) == np.arange(bus_count)).astype(float))
        try:
            self._factors = splu(sparse.csc_matrix(incidence.T @ self._to_flows + slack))
            pivots = np.abs(self._factors.U.diagonal())
            self.exists = bool(pivots.min() > 1e-12 * pivots.max())
        except RuntimeError:  # negative reactances can cancel exactly
            self.exists = False
        if self.exists:
            shifted_mw = branches.shift_rad / branches.reactance_rad_per_mw
            self._from_shifts = self._linear((incidence.T @ shifted_mw)[None, :])[0] - shifted_mw

    def flows(self, injections_mw: np.ndarray) -> np.ndarray:
        """A row of flows for each row of injections, with what phase shifters add."""
        return self._linear(injections_mw) + self._from_shifts

    def _linear(self, injections_mw: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray((self._to_flows @ self._factors.solve(injections_mw.T)).T)
