import math
from itertools import combinations

import numpy as np
import pytest
from oracles.grids import worst_expectation
from scipy.signal import lfilter

from gridward.uncertainty import outages
from gridward.uncertainty.ambiguity import WassersteinBall
from gridward.uncertainty.history import hold_out, normal_draws
from gridward.uncertainty.outages import OutageSet
from gridward.uncertainty.statistics import summarise
from gridward.uncertainty.wind_bins import WindBins
from gridward.uncertainty.wind_radius import confident_radius


def persistent(random, rows, memory=0.9):
    """Standard normal, with a correlation time of (1 + memory) / (1 − memory)."""
    return lfilter([math.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(rows + 200))[200:]


@pytest.mark.parametrize("seed", range(30))
def test_worst_distribution_equals_the_transport_lp(seed):
    random = np.random.default_rng(seed)
    scenarios, reference = random.integers(0, 5, (6, 2)) * 10.0, random.dirichlet(np.full(6, 0.4))
    costs, radius = random.integers(0, 6, 6) * 7.0, random.choice([0.0, 1.0, 9.0, 25.0, 500.0])
    ball = WassersteinBall(scenarios, reference, radius)
    worst = ball.worst_distribution(costs)
    assert worst.sum() == pytest.approx(1)
    assert worst.min() >= -1e-12
    if (
        radius or len(np.unique(scenarios, axis=0)) == 6
    ):  # at radius zero the LP moves mass between equal scenarios
        assert worst @ costs == pytest.approx(
            worst_expectation(scenarios, reference, radius, costs), abs=1e-7
        )


def test_histogram_bins_on_total_output_and_keeps_empty_bins():
    ball = WindBins.equal(np.array([100.0, 50.0]), 3).histogram(
        np.array([[10.0, 0.0], [0.0, 30.0], [100.0, 50.0]])
    )
    assert ball.scenarios_mw.tolist() == [[5, 15], [50, 25], [100, 50]]
    assert ball.reference == pytest.approx([2 / 3, 0, 1 / 3])


def test_papers_radius_follows_its_formula():
    ball = WassersteinBall(np.arange(5.0)[:, None] * 25, np.full(5, 0.2))
    assert confident_radius(ball, 100, 0.99, "paper") == pytest.approx(5 * 100 / 400 * math.log(1000))


@pytest.mark.parametrize("samples", [50, 5000])
def test_valid_radius_keeps_its_confidence_and_the_papers_fails_on_long_histories(samples):
    truth = np.array([0.4, 0.05, 0.1, 0.05, 0.4])
    ball = WassersteinBall(np.arange(5.0)[:, None] * 25, truth)
    drawn = np.random.default_rng(0).multinomial(samples, truth, 2000) / samples
    distances = 25 * np.abs(np.cumsum(drawn - truth, axis=1)).sum(axis=1)
    assert (distances <= confident_radius(ball, samples, 0.9, "valid")).mean() >= 0.9
    assert samples == 50 or (distances <= confident_radius(ball, samples, 0.9, "paper")).mean() < 0.5


def test_calm_tail_is_split_off_and_no_wind_is_a_scenario():
    wind = 100 * np.random.default_rng(0).random((4000, 1)) ** 3
    equal = WindBins.equal(np.array([100.0]), 5)
    ball = equal.with_calm_tail(wind).histogram(wind).with_calm()
    assert (wind < equal.histogram(wind).scenarios_mw[0]).mean() > 0.3
    assert ball.scenarios_mw[0].tolist() == [0]
    assert ball.scenarios_mw[1, 0] < 0.1
    assert ball.mean_mw == pytest.approx(wind.mean())
    shed = np.maximum(3 - ball.scenarios_mw[:, 0], 0)
    assert ball.reference @ shed == pytest.approx(np.maximum(3 - wind, 0).mean(), rel=0.01)
    assert ball.with_radius(math.inf).worst_expectation(shed) == 3
    assert ball.with_radius(1.01 * wind.mean()).reaches_calm
    assert not ball.with_radius(0.99 * wind.mean()).reaches_calm


def test_draws_have_the_papers_spread_and_stay_within_capacity():
    draws = normal_draws(np.array([100.0, 60.0]), np.array([30.0, 55.0]), 20_000, (1, 0))
    assert (draws[:, 0].mean(), draws[:, 0].std()) == pytest.approx((30, 9), rel=0.02)
    assert (draws.min(), draws[:, 1].max()) == (0, 60)


def test_a_short_record_holds_out_its_end_and_each_block_takes_its_own_hours():
    split = hold_out(np.arange(8.0)[:, None], np.arange(8.0), 0.25, 2, np.array([0, 1, 0, 1, 1, -1, 1, 1]))
    assert [rows.ravel().tolist() for rows in split.planning_mw] == [[0, 2], [1, 3, 4]]
    assert [rows.ravel().tolist() for rows in split.held_out_mw] == [[6, 7], [6, 7]]
    assert "load block 1 has no hours in the part held out" in split.notes[1]


@pytest.mark.parametrize("memory", [0.0, 0.9])
def test_intervals_cover_the_true_mean_and_percentile_also_in_a_persistent_series(memory):
    random = np.random.default_rng(1)
    summaries = [summarise(10 + persistent(random, 3000, memory)) for _ in range(200)]
    assert 0.9 <= np.mean([one.mean_interval[0] <= 10 <= one.mean_interval[1] for one in summaries]) < 0.995
    assert np.mean([one.p95_interval[0] <= 11.6449 <= one.p95_interval[1] for one in summaries]) >= 0.9


def test_every_outage_is_listed_once_in_order(monkeypatch):
    monkeypatch.setattr(outages, "_TAIL_ROWS", 40)
    threat = OutageSet(4, frozenset([1, 3, 4, 6, 7, 9, 12, 13]))
    listed = [tuple(row) for sets in threat.every_outage(9) for row in sets.tolist()]
    assert listed == [one for size in range(1, 5) for one in combinations(sorted(threat.exposed), size)]
    assert threat.count == len(listed) + 1
