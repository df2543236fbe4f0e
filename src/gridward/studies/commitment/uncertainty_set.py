"""The budgeted set: in each hour, so many sources of net demand may be off their forecast."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class BudgetSet:
    """Errors are in MW by hour and source; positive is more load or less wind."""

    rise_mw: np.ndarray
    fall_mw: np.ndarray
    budget: np.ndarray  # whole numbers, by hour

    def with_budget(self, budget: int | list[int]) -> "BudgetSet":
        return replace(self, budget=np.broadcast_to(budget, len(self.rise_mw)).astype(int))

    @property
    def is_singleton(self) -> bool:
        return not (self.rise_mw + self.fall_mw)[self.budget > 0].any()

    def moves(self, hour: int) -> tuple[np.ndarray, np.ndarray]:
        """The source and signed size of each full deviation open in this hour, the largest first.

        Taking a source's rise and its fall together gives a point inside the set, so that needs no ban.
        """
        sizes = np.r_[self.rise_mw[hour], -self.fall_mw[hour]] * (self.budget[hour] > 0)
        order = np.argsort(-np.abs(sizes), kind="stable")[: np.count_nonzero(sizes)]
        return order % max(self.rise_mw.shape[1], 1), sizes[order]

    def worst_vertex(self, prices: np.ndarray | float) -> np.ndarray:
        """The day that costs most at these prices per MW of error."""
        rising, falling = prices * self.rise_mw, -prices * self.fall_mw
        gain = np.maximum(rising, falling)
        rank = np.argsort(np.argsort(-gain, axis=1, kind="stable"), axis=1)
        chosen = (rank < self.budget[:, None]) & (gain > 0)
        return np.where(chosen, np.where(rising >= falling, self.rise_mw, -self.fall_mw), 0.0)

    def budget_used(self, errors_mw: np.ndarray) -> np.ndarray:
        """By hour, for one day or a stack of days; infinite where a source is past its range."""
        size, width = np.abs(errors_mw), np.where(errors_mw > 0, self.rise_mw, self.fall_mw)
        shares = np.divide(size, width, out=np.zeros_like(size), where=width > 0)
        return np.where(size > width + 1e-9, np.inf, shares).sum(axis=-1)

    def contains(self, errors_mw: np.ndarray) -> np.ndarray:
        return (self.budget_used(errors_mw) <= self.budget + 1e-9).all(axis=-1)
