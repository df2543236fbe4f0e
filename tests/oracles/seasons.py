"""Seasonal wind records drawn from known climates, and how often the default ball holds the truth."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from oracles.confidence import CAPACITY_MW, judged
from scipy.signal import lfilter
from scipy.special import ndtr

from gridward.studies.harden.settings import AmbiguitySection, History
from gridward.uncertainty.history import hold_out
from gridward.uncertainty.seasons import YEAR_H, Calendar
from gridward.uncertainty.wind_bins import WindBins
from gridward.uncertainty.wind_radius import WindSample

_TRUE_YEARS = 400
_PEAK_SHARE = 0.064  # the highest of three load blocks


@dataclass(frozen=True)
class Climate:
    """Hourly wind from a normal score, which is weather plus a yearly and a daily cycle."""

    memory: tuple[tuple[float, float], ...]  # each part of the weather: its time constant in hours, its share
    between_years: float = 0.0  # the standard deviation of a score that lasts a whole year
    only_peak: bool = False  # keep the hours of highest load, which are summer afternoons

    def record(self, random: np.random.Generator, years: float) -> tuple[np.ndarray, np.ndarray]:
        """Wind in MW, and each row's load block: 0 for the rows kept."""
        hours = np.arange(round(years * YEAR_H))
        year, day = 2 * np.pi * hours / YEAR_H, 2 * np.pi * hours / 24
        score = sum(
            math.sqrt(share) * _weather(random, len(hours), lasting) for lasting, share in self.memory
        )
        score += 0.75 * np.cos(year) + 0.15 * np.cos(2 * year + 1) + 0.2 * np.cos(day) - 0.1
        score += self.between_years * random.standard_normal(math.ceil(years))[(hours // YEAR_H).astype(int)]
        block = np.zeros(len(hours), dtype=int)
        if self.only_peak:
            load = 0.5 * np.cos(2 * year) - np.cos(year) - np.cos(day) + _weather(random, len(hours), 48) / 4
            block = (load < np.quantile(load, 1 - _PEAK_SHARE)).astype(int)
        return ndtr(score)[:, None] ** 2 * CAPACITY_MW, block

    @cached_property
    def true_mw(self) -> np.ndarray:
        wind_mw, block = self.record(np.random.default_rng(0), _TRUE_YEARS)
        return np.sort(wind_mw[block == 0, 0])


CLIMATES = {
    "persistent": Climate(((20, 1.0),)),
    "two speeds": Climate(((5, 0.5), (50, 0.5))),
    "peak block": Climate(((20, 1.0),), only_peak=True),
    "ten-day spells": Climate(((24, 0.8), (240, 0.2))),
    "unlike years": Climate(((20, 1.0),), between_years=0.1),
}


def coverage(climate: Climate, years: float, confidence: float, trials: int) -> tuple[float, float]:
    """With a study's defaults: the share of balls that hold the truth, and the median radius over mean wind."""
    random, defaults, found = np.random.default_rng(round(12 * years)), AmbiguitySection(), []
    for _ in range(trials):
        wind_mw, block = climate.record(random, years)
        hours = np.arange(float(len(wind_mw)))
        rows = hold_out(wind_mw, hours, History().holdout, 1, block).planning_rows[0]
        sample = WindSample(wind_mw[rows], Calendar(hours[rows], len(hours)))
        bins = WindBins.equal(CAPACITY_MW, defaults.bins).with_calm_tail(sample.wind_mw)
        truth = np.diff(np.searchsorted(climate.true_mw, bins.edges * CAPACITY_MW)) / len(climate.true_mw)
        distance, (radius,) = judged(sample, bins, truth, confidence, [defaults.rule])
        found.append((distance <= radius, radius))
    held, radii = np.array(found).T
    return float(held.mean()), float(np.median(radii) / climate.true_mw.mean())


def _weather(random: np.random.Generator, rows: int, lasting_h: float) -> np.ndarray:
    lag, noise = math.exp(-1 / lasting_h), random.standard_normal(rows)
    noise[1:] *= math.sqrt(1 - lag**2)
    return lfilter([1], [1, -lag], noise)
