"""Histories drawn from known distributions, and how often a ball around their histogram holds the truth."""

import math
from collections.abc import Callable, Sequence
from typing import get_args

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

from gridward.uncertainty.l1_ball import effective_periods, l1_radius
from gridward.uncertainty.resampling import RadiusRule
from gridward.uncertainty.seasons import Calendar
from gridward.uncertainty.wind_bins import WindBins
from gridward.uncertainty.wind_radius import WindSample

RULES: tuple[RadiusRule, ...] = get_args(RadiusRule)
BINS, CAPACITY_MW = 5, np.array([100.0])
EQUAL_BINS = WindBins.equal(CAPACITY_MW, BINS)
WINDS = {  # the true probability of each bin
    "bell": np.array([0.023, 0.229, 0.496, 0.229, 0.023]),  # the normal draws of a study with no record
    "farm": np.array([0.50, 0.14, 0.10, 0.09, 0.17]),
    "two ends": np.array([0.48, 0.01, 0.02, 0.01, 0.48]),
}
OUTAGES = {  # each branch's probability of being out
    "7 branches": np.full(7, 0.01),
    "38 branches": np.geomspace(0.0002, 0.005, 38),
    "3 branches": np.full(3, 0.2),
}
# "drawn" is known to be independent; the others come as records, whose memory must be estimated.
MEMORIES = ("drawn", "independent", "persistent", "two speeds")
Trial = Callable[[np.random.Generator, int, float, Sequence[RadiusRule]], tuple[float, list[float]]]


def scores(random: np.random.Generator, memory: str, samples: int) -> np.ndarray:
    """Standard normal and stationary. Two speeds is a lag-one correlation of 0.8 mixed equally with one of 0.98."""
    lags = {"persistent": [0.9], "two speeds": [0.8, 0.98]}.get(memory, [0.0])
    parts = []
    for lag in lags:
        noise = random.standard_normal(samples)
        noise[1:] *= math.sqrt(1 - lag**2)
        parts.append(lfilter([1], [1, -lag], noise))
    return np.sum(parts, axis=0) / math.sqrt(len(lags))


def wind_trial(
    truth: np.ndarray,
    memory: str,
    random: np.random.Generator,
    samples: int,
    confidence: float,
    rules: Sequence[RadiusRule],
) -> tuple[float, list[float]]:
    """The histogram's distance from the truth, and each rule's radius."""
    levels = np.linspace(0, 1, 20 * BINS + 1)
    below = np.interp(levels, np.linspace(0, 1, BINS + 1), np.r_[0, np.cumsum(truth)])
    wind_mw = np.interp(scores(random, memory, samples), ndtri(below.clip(1e-12, 1 - 1e-12)), levels)
    return _judged_wind(wind_mw[:, None] * CAPACITY_MW, truth, memory == "drawn", confidence, rules)


def record_trial(
    wind_mw: np.ndarray,
    random: np.random.Generator,
    samples: int,
    confidence: float,
    rules: Sequence[RadiusRule],
) -> tuple[float, list[float]]:
    """A stretch of a real record against the whole of it."""
    rows = (random.integers(len(wind_mw)) + np.arange(samples)) % len(wind_mw)
    return _judged_wind(wind_mw[rows], EQUAL_BINS.histogram(wind_mw).reference, False, confidence, rules)


def _judged_wind(
    wind_mw: np.ndarray, truth: np.ndarray, is_drawn: bool, confidence: float, rules: Sequence[RadiusRule]
) -> tuple[float, list[float]]:
    hourly = Calendar(np.arange(float(len(wind_mw))), len(wind_mw))
    return judged(WindSample(wind_mw, None if is_drawn else hourly), EQUAL_BINS, truth, confidence, rules)


def judged(
    sample: WindSample, bins: WindBins, truth: np.ndarray, confidence: float, rules: Sequence[RadiusRule]
) -> tuple[float, list[float]]:
    """For one farm, the histogram's distance from the true probabilities of its bins, and each rule's radius."""
    ball = bins.histogram(sample.wind_mw)
    # On a line, the Wasserstein distance is the area between the two cumulative distributions.
    distance = np.abs(np.cumsum(ball.reference - truth))[:-1] @ np.diff(ball.scenarios_mw[:, 0])
    radii = (
        sample.radius_mw(ball, bins, sample.effective_samples(bins, confidence, rule), confidence, rule)
        for rule in rules
    )
    return float(distance), [min(radius, ball.diameter_mw) for radius in radii]


def outage_trial(
    chances: np.ndarray,
    memory: str,
    random: np.random.Generator,
    samples: int,
    confidence: float,
    rules: Sequence[RadiusRule],
) -> tuple[float, list[float]]:
    """The same over every set of branches. A state lasts 10 periods on average, or by branch 3 and 30."""
    lasting = {"persistent": [10], "two speeds": [3, 30]}.get(memory, [1])
    state = np.zeros(samples, dtype=np.int64)
    for branch, chance in enumerate(chances):
        renewed = random.random(samples) * lasting[branch % len(lasting)] < 1
        spell = np.cumsum(renewed)
        state |= (random.random(spell[-1] + 1) < chance)[spell].astype(np.int64) << branch
    seen, cell_of, counts = np.unique(state, return_inverse=True, return_counts=True)
    truth = np.where(seen[:, None] >> np.arange(len(chances)) & 1, chances, 1 - chances).prod(axis=1)
    distance = np.abs(counts / samples - truth).sum() + max(1 - truth.sum(), 0.0)
    worth = samples if memory == "drawn" else effective_periods(cell_of, confidence)
    # As in a study with `threat.outages: 2`, whose list takes in whatever else the history has.
    listed, beyond = sum(math.comb(len(chances), size) for size in range(3)), np.bitwise_count(seen) > 2
    cells = 2 ** len(chances) if beyond.any() else listed + 1
    return float(distance), [
        l1_radius(cell_of, listed + beyond.sum(), samples, confidence, rule)
        if rule == "paper"
        else l1_radius(cell_of, cells, worth, confidence, rule)
        for rule in rules
    ]


def coverage(
    trial: Trial, samples: int, confidence: float, trials: int, rules: Sequence[RadiusRule] = RULES
) -> tuple[np.ndarray, np.ndarray]:
    """By rule: the share of balls that hold the truth, and the median radius over the least fixed one that would do."""
    random = np.random.default_rng(samples)
    distances, radii = map(
        np.array, zip(*(trial(random, samples, confidence, rules) for _ in range(trials)), strict=True)
    )
    held = (distances[:, None] <= radii + 1e-12).mean(axis=0)
    return held, np.median(radii, axis=0) / np.quantile(distances, confidence)
