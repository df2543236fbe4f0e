"""The PTDFs of the rated branches, so that a flow limit is one row over the injections."""

import numpy as np
from scipy import sparse

from gridward.errors import InputError
from gridward.grid.edge_cuts import EdgeCuts
from gridward.grid.model import Grid
from gridward.grid.sensitivity import PTDF
from gridward.grid.topology import islands

MAX_FACTORS = 30_000_000
OVERLOAD_MW = 1e-5  # less than this is the solver's rounding
_NOISE = 1e-9  # HiGHS drops smaller coefficients itself

Limit = tuple[int, int]  # an hour and a rated branch


class Lines:
    def __init__(self, grid: Grid) -> None:
        buses = len(grid.buses.names)
        island = np.unique(islands(grid), return_inverse=True)[1]
        self.islands = sparse.csr_array((np.ones(buses), (island, np.arange(buses))))
        self.branches = np.flatnonzero(np.isfinite(grid.branches.rating_mw))
        self.rating_mw = grid.branches.rating_mw[self.branches]
        self.factors, self.at_rest_mw = np.zeros((0, buses)), np.zeros(0)
        self._island, self._is_in_loop = island, np.zeros(0, dtype=bool)
        if not len(self.branches):
            return
        if buses * len(grid.branches) > MAX_FACTORS:
            raise InputError(f"{grid.name}: buses times branches is past the limit of {MAX_FACTORS:,}")
        ptdf = PTDF(grid)
        if not ptdf.exists:
            raise InputError(
                f"{grid.name}: its negative reactances cancel the others, so flows are undefined"
            )
        flows_mw = ptdf.flows(np.eye(buses + 1, buses))[:, self.branches]
        self.at_rest_mw = flows_mw[-1]  # from phase shifts
        self.factors = (flows_mw[:-1] - self.at_rest_mw).T
        self.factors[np.abs(self.factors) < _NOISE] = 0.0
        self._is_in_loop = EdgeCuts(grid).is_in_loop[self.branches]
        # Shedding and dumping everything leaves just these flows, so every day has a dispatch if they fit.
        for line in np.flatnonzero(np.abs(self.at_rest_mw) >= self.rating_mw):
            raise InputError(
                f"{grid.name}: its phase shifts alone drive {abs(self.at_rest_mw[line]):,.1f} MW through branch "
                f"{grid.branches.names[self.branches[line]]}, which is rated {self.rating_mw[line]:,.1f} MW, so some "
                "days may have no dispatch; lower the shift or raise the rating"
            )

    def loading_per_mw(self) -> np.ndarray:
        """By bus, the largest share of a meshed branch's margin that a transfer of one MW to or from the bus uses."""
        looped = self.factors[self._is_in_loop]
        margin_mw = (self.rating_mw - np.abs(self.at_rest_mw))[self._is_in_loop, None]
        loading = np.zeros(len(self._island))
        for island in np.unique(self._island):
            factors = looped[:, self._island == island]
            spread = np.maximum(
                factors.max(axis=1)[:, None] - factors, factors - factors.min(axis=1)[:, None]
            )
            loading[self._island == island] = (spread / margin_mw).max(axis=0, initial=0.0)
        return loading

    def flows_mw(self, injections_mw: np.ndarray) -> np.ndarray:
        return injections_mw @ self.factors.T + self.at_rest_mw

    def loaded(self, injections_mw: np.ndarray, share: float = 1.0) -> list[Limit]:
        """The limits that flows use more than this share of, each hour's worst first."""
        size_mw = np.abs(self.flows_mw(injections_mw))
        hours, lines = np.nonzero(size_mw > share * self.rating_mw + OVERLOAD_MW)
        order = np.lexsort((self.rating_mw[lines] / size_mw[hours, lines], hours))
        return list(zip(hours[order].tolist(), lines[order].tolist(), strict=True))


def first_in_each_hour(limits: list[Limit], most: int = 4) -> list[Limit]:
    """The first `most` limits of each hour. Enforcing the worst overloads usually removes the others."""
    return [
        limit for place, limit in enumerate(limits) if place < most or limits[place - most][0] != limit[0]
    ]
