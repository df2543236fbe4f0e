import numpy as np
import pytest
from oracles.confidence import CAPACITY_MW
from oracles.seasons import CLIMATES, coverage
from scipy.stats import binom

from gridward.uncertainty.history import hold_out
from gridward.uncertainty.seasons import YEAR_H, Calendar
from gridward.uncertainty.wind_bins import WindBins
from gridward.uncertainty.wind_radius import WindSample


@pytest.mark.parametrize(("years", "trials"), [(1, 60), (3, 30), (10, 20)])
def test_confidence_holds_on_seasonal_records(years, trials):
    held, _ = coverage(CLIMATES["two speeds"], years, 0.9, trials)
    assert held >= binom.ppf(0.02, trials, 0.9) / trials


def test_a_year_gives_a_radius_under_three_tenths_of_mean_wind():
    assert coverage(CLIMATES["persistent"], 1, 0.99, 15)[1] < 0.3


def test_season_and_time_of_day_are_not_taken_for_memory():
    hours = np.arange(round(YEAR_H), dtype=float)
    cycles = 30 * np.cos(2 * np.pi * hours / YEAR_H) + 10 * np.cos(2 * np.pi * hours / 24)
    wind_mw = 50 + cycles + np.random.default_rng(0).normal(0, 3, len(hours))
    assert Calendar(hours, len(hours)).independent_draws(wind_mw, None) == len(hours)
    sample = WindSample(wind_mw[:, None], Calendar(hours, len(hours)))
    assert sample.effective_samples(WindBins.equal(CAPACITY_MW, 5), 0.99, "bootstrap") > 50


def test_weather_that_lasts_a_day_is_worth_a_sample_a_day():
    hours, random = np.arange(3650 * 24.0), np.random.default_rng(0)
    calendar = Calendar(hours, len(hours))
    draws = [calendar.independent_draws(random.normal(size=3650).repeat(24), None) for _ in range(20)]
    assert np.median(draws) == pytest.approx(3650, rel=0.2)


def test_a_season_that_a_record_has_twice_counts_once():
    hours = np.arange(0, 1.5 * YEAR_H, 6.0)
    weights = Calendar(hours, 1.5 * YEAR_H).season_weights()
    assert np.average(hours % YEAR_H < YEAR_H / 2, weights=weights) == pytest.approx(0.5, abs=0.01)


def test_whole_weeks_are_held_out_in_every_quarter():
    hours = np.arange(52 * 168.0)
    split = hold_out(hours[:, None], hours, 0.25, 1)
    held, planned = split.held_out_mw[0].ravel(), split.planning_mw[0].ravel()
    weeks, counts = np.unique(held // 168, return_counts=True)
    assert counts.tolist() == [168] * 13
    assert np.bincount((weeks // 13).astype(int)).min() >= 3
    assert sorted([*held, *planned]) == hours.tolist()
