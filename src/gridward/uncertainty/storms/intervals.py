"""Confidence intervals for a year's total over weighted storms, and for the loss at a return period."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np

from gridward.uncertainty.statistics import CONFIDENCE
from gridward.uncertainty.storms.losses import Losses

_TAIL = (1 - CONFIDENCE) / 2


class Estimate(TypedDict):
    value: float
    low: float
    high: float | None  # None if the storms set no upper limit


@dataclass(frozen=True, eq=False)
class Yearly:
    """With `is_history` the events are themselves a sample of the climate, and all copies of one count as one storm.

    Otherwise their rates are taken as true, and only the draws of damage are in doubt.
    """

    losses: Losses
    is_history: bool

    def total(self, by_storm: np.ndarray, variance: np.ndarray | None = None) -> Estimate:
        """For a difference between plans, give it storm by storm. Only exact storms need their own `variance`."""
        per_year = self.losses.per_year
        value = float(per_year @ by_storm)
        if self.losses.is_exact:
            below = above = 0.0 if variance is None else 1.96 * math.sqrt(per_year**2 @ variance)
        else:
            terms = self._terms(by_storm)
            gains, setbacks = (self._margins(np.maximum(sign * terms, 0.0)) for sign in (1, -1))
            below, above = math.hypot(gains[0], setbacks[1]), math.hypot(gains[1], setbacks[0])
        return Estimate(value=value, low=value - below, high=value + above if above < math.inf else None)

    def at_return_period(self, by_storm: np.ndarray, years: float) -> Estimate:
        """The least amount that storms exceed no more than once in so many years, on average.

        Its interval holds the amounts whose rate of exceedance could be that.
        """
        levels, rate = np.unique(np.append(by_storm[self.losses.done], 0.0)), (1 + 1e-9) / years
        order = np.argsort(by_storm)
        above = np.append(self.losses.per_year[order][::-1].cumsum()[::-1], 0.0)
        rates = above[np.searchsorted(by_storm[order], levels, "right")]
        place = int(np.argmax(rates <= rate))
        value = float(levels[place])
        if self.losses.is_exact:
            return Estimate(value=value, low=value, high=value)
        # A storm that the sample lacks may weigh as much as any that reaches this amount.
        unseen = float(self._terms((by_storm >= value) & (by_storm > 0)).max(initial=0.0))

        def margins(level: int) -> tuple[float, float]:
            return self._margins(self._terms(by_storm > levels[level]), unseen)

        low = next((one + 1 for one in range(place - 1, -1, -1) if rates[one] - margins(one)[0] > rate), 0)
        high = next((one for one in range(place, len(levels)) if rates[one] + margins(one)[1] <= rate), None)
        return Estimate(
            value=value, low=float(levels[low]), high=None if high is None else float(levels[high])
        )

    def _terms(self, by_storm: np.ndarray) -> np.ndarray:
        """The independent parts of a year's total."""
        terms = self.losses.per_year * by_storm
        return np.bincount(self.losses.event, terms) if self.is_history else terms[self.losses.done]

    def _margins(self, terms: np.ndarray, unseen: float | None = None) -> tuple[float, float]:
        """How far below and above the sum of terms, none negative, the truth may lie.

        This is Fay and Feuer's gamma interval for a weighted sum of Poisson counts. Its upper end allows for one more
        term as large as the largest, since a sample that lacks the rare large terms also understates its own spread.
        """
        from scipy.special import gammaincinv

        total, variance = float(terms.sum()), self._variance(terms)
        if unseen is None:
            unseen = float(terms.max(initial=0.0))
            if not self.is_history:  # a large term that its stratum always gives is no sign of a rare one
                unseen = min(unseen, math.sqrt(variance))
        if variance == math.inf:
            return total, math.inf

        def quantile(mean: float, spread: float, share: float) -> float:
            is_certain = spread <= 1e-18 * mean**2
            return mean if is_certain else float(gammaincinv(mean**2 / spread, share)) * spread / mean

        low, high = (
            quantile(total, variance, _TAIL),
            quantile(total + unseen, variance + unseen**2, 1 - _TAIL),
        )
        return total - low, high - total

    def _variance(self, terms: np.ndarray) -> float:
        if self.is_history:  # a compound Poisson sum; the error of the draws is in the terms already
            return float(terms @ terms)
        sizes = np.bincount(self._strata)
        if sizes.min(initial=2) < 2:
            return math.inf if terms.any() else 0.0
        spread = terms - (np.bincount(self._strata, terms) / sizes)[self._strata]
        return float(spread**2 @ (sizes / (sizes - 1))[self._strata])

    @cached_property
    def _strata(self) -> np.ndarray:
        """One that a time limit left with a single storm joins its neighbour, which overstates the spread."""
        strata = self.losses.stratum[self.losses.done]
        names, sizes = np.unique(strata, return_counts=True)
        kept = names[sizes > 1]
        return np.minimum(np.searchsorted(kept, strata), max(len(kept) - 1, 0))
