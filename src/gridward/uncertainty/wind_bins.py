"""Bins of total wind output, and the histogram that they make of a history."""

from dataclasses import dataclass, replace

import numpy as np

from gridward.uncertainty.ambiguity import WassersteinBall

_TAIL_SHARE = 0.05
_MOST_HALVINGS = 6


@dataclass(frozen=True, eq=False)
class WindBins:
    capacity_mw: np.ndarray  # by farm
    edges: np.ndarray  # shares of the total capacity, from 0 to 1

    @classmethod
    def equal(cls, capacity_mw: np.ndarray, count: int) -> "WindBins":
        return cls(capacity_mw, np.arange(count + 1) / count)

    def __len__(self) -> int:
        return len(self.edges) - 1

    def with_calm_tail(self, wind_mw: np.ndarray) -> "WindBins":
        """The lowest bin is halved until it holds few rows. Shed is convex in wind, so a mean would hide the calms."""
        edges, shares = self.edges, self._shares(wind_mw)
        for _ in range(_MOST_HALVINGS if len(self) > 1 else 0):
            lowest = shares[shares < edges[1]]
            if len(lowest) <= _TAIL_SHARE * len(shares) or not np.ptp(lowest):
                break
            edges = np.insert(edges, 1, edges[1] / 2)
        return replace(self, edges=edges)

    def of(self, wind_mw: np.ndarray) -> np.ndarray:
        """Each row's bin."""
        return np.searchsorted(self.edges[1:-1], self._shares(wind_mw), side="right")

    def histogram(self, wind_mw: np.ndarray) -> WassersteinBall:
        """A scenario is its bin's mean, or its centre if empty: the truth may have wind that the history lacks."""
        bin_of = self.of(wind_mw)
        counts = np.bincount(bin_of, minlength=len(self))
        sums = np.column_stack([np.bincount(bin_of, farm, len(self)) for farm in wind_mw.T])
        centres = np.outer((self.edges[:-1] + self.edges[1:]) / 2, self.capacity_mw)
        scenarios = np.where(counts[:, None] > 0, sums / np.maximum(counts, 1)[:, None], centres)
        return WassersteinBall(scenarios, counts / counts.sum())

    def _shares(self, wind_mw: np.ndarray) -> np.ndarray:
        return wind_mw.sum(axis=1) / self.capacity_mw.sum()
