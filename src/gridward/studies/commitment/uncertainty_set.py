"""The budgeted uncertainty set (Bertsimas and Sim, 2004), and its fit to past forecast errors."""

from dataclasses import dataclass, replace

import numpy as np

FEWEST_DAYS = 4
_NEIGHBOURS = 2  # hours on each side that share in an hour's spread


@dataclass(frozen=True, eq=False)
class BudgetSet:
    """(13) In each hour, the errors as shares of their ranges add up to at most the budget.

    A scenario is an array of errors in MW, by hour and source; positive is more load or less wind.
    """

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

        Taking a source's rise and its fall together gives a point inside the set, so no constraint need forbid it.
        """
        sizes = np.r_[self.rise_mw[hour], -self.fall_mw[hour]] * (self.budget[hour] > 0)
        order = np.argsort(-np.abs(sizes), kind="stable")[: np.count_nonzero(sizes)]
        return order % max(self.rise_mw.shape[1], 1), sizes[order]

    def worst_vertex(self, prices: np.ndarray | float) -> np.ndarray:
        """The scenario that maximises Σ price × error. A price of 1 gives the highest net demand."""
        rising, falling = prices * self.rise_mw, -prices * self.fall_mw
        gain = np.maximum(rising, falling)
        rank = np.argsort(np.argsort(-gain, axis=1, kind="stable"), axis=1)
        chosen = (rank < self.budget[:, None]) & (gain > 0)
        return np.where(chosen, np.where(rising >= falling, self.rise_mw, -self.fall_mw), 0.0)

    def budget_used(self, errors_mw: np.ndarray) -> np.ndarray:
        """By hour, for one scenario or a stack of them; infinite where a source is past its range."""
        size, width = np.abs(errors_mw), np.where(errors_mw > 0, self.rise_mw, self.fall_mw)
        shares = np.divide(size, width, out=np.zeros_like(size), where=width > 0)
        return np.where(size > width + 1e-9, np.inf, shares).sum(axis=-1)

    def contains(self, errors_mw: np.ndarray) -> np.ndarray:
        return (self.budget_used(errors_mw) <= self.budget + 1e-9).all(axis=-1)


def fit_set(
    errors_mw: np.ndarray, most_mw: np.ndarray, least_mw: np.ndarray, can_spill: np.ndarray, coverage: float
) -> BudgetSet:
    """A set that should contain a share `coverage` of days, from errors by day, hour and source.

    Each range is the errors' root mean square on that side and near that hour, times one factor, within `least_mw`
    and `most_mw`. The ranges may miss (1 − coverage) / 2 of the days, and the budget is the least that then does.
    """
    harmful = without_spill(errors_mw, can_spill)
    sides = np.maximum(harmful, 0), np.maximum(-harmful, 0)
    spreads = [_spread(side) for side in sides]
    scaled = sum(side / np.where(spread > 0, spread, 1) for side, spread in zip(sides, spreads, strict=True))
    factor = _covering(np.max(scaled, axis=(1, 2)), (1 + coverage) / 2)
    rise_mw, fall_mw = np.minimum(factor * spreads[0], most_mw), np.minimum(factor * spreads[1], -least_mw)
    ranges = BudgetSet(rise_mw, fall_mw, np.zeros(len(rise_mw), dtype=int))
    return ranges.with_budget(
        int(np.ceil(_covering(ranges.budget_used(harmful).max(axis=1), coverage) - 1e-9))
    )


def without_spill(errors_mw: np.ndarray, can_spill: np.ndarray) -> np.ndarray:
    """Wind above its forecast can be spilled, so it costs no more than the forecast and uses no budget."""
    return np.where(can_spill, np.maximum(errors_mw, 0), errors_mw)


def _spread(sizes_mw: np.ndarray) -> np.ndarray:
    hours = np.arange(sizes_mw.shape[1])
    near = np.abs(hours[:, None] - hours) <= _NEIGHBOURS
    return np.sqrt(near @ (sizes_mw**2).mean(axis=0) / near.sum(axis=1, keepdims=True))


def _covering(values: np.ndarray, share: float) -> float:
    """The order statistic that one more draw stays within with probability `share`, or else the largest."""
    return float(np.sort(values)[min(int(np.ceil(share * (len(values) + 1))), len(values)) - 1])
