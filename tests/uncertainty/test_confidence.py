import json
from functools import partial

import numpy as np
import pytest
from oracles.confidence import OUTAGES, WINDS, coverage, outage_trial, scores, wind_trial
from scipy.optimize import linprog
from scipy.stats import binom

from gridward.errors import InputError
from gridward.studies.harden.settings import AmbiguitySection
from gridward.studies.harden.stages.history import load_history
from gridward.uncertainty.ambiguity import WassersteinBall
from gridward.uncertainty.l1_ball import effective_periods, l1_radius
from gridward.uncertainty.seasons import Calendar
from gridward.uncertainty.wind_bins import WindBins
from gridward.uncertainty.wind_radius import WindSample, confident_radius

DEFAULT = AmbiguitySection().rule
BALLS = {
    "wind": partial(wind_trial, WINDS["farm"]),
    "contingencies": partial(outage_trial, OUTAGES["7 branches"]),
}
TWO_BINS, FIVE_BINS = (WindBins.equal(np.array([100.0]), count) for count in (2, 5))


def hourly(wind_mw):
    return WindSample(wind_mw, Calendar(np.arange(float(len(wind_mw))), len(wind_mw)))


@pytest.mark.parametrize("ball", BALLS)
@pytest.mark.parametrize(
    ("memory", "samples"), [("independent", 50), ("persistent", 50), ("persistent", 2000)]
)
def test_default_rule_meets_its_confidence(ball, memory, samples):
    (held,), _ = coverage(partial(BALLS[ball], memory), samples, 0.9, 100, [DEFAULT])
    assert held >= 0.9


@pytest.mark.parametrize("ball", BALLS)
def test_on_a_long_history_the_default_is_tight_validation_is_close_and_the_papers_rule_fails(ball):
    rules = [DEFAULT, "valid", "validation", "paper"]
    held, width = coverage(partial(BALLS[ball], "drawn"), 10_000, 0.9, 100, rules)
    assert held[0] >= binom.ppf(0.01, 100, 0.9) / 100
    assert width[0] < 1.25 < width[1]
    assert width[2] == pytest.approx(1, abs=0.25)
    assert held[3] < 0.6


@pytest.mark.parametrize(("samples", "confidence"), [(40, 0.5), (40, 0.9), (40, 0.99), (300, 0.95)])
def test_with_two_bins_the_default_holds_exactly_for_every_truth(samples, confidence):
    counts = np.arange(samples + 1)
    balls = (
        WassersteinBall(np.array([[0.0], [1.0]]), np.array([samples - count, count]) / samples)
        for count in counts
    )
    radii = np.array([confident_radius(ball, samples, confidence, DEFAULT) for ball in balls])
    truths = np.linspace(0.001, 0.999, 500)[:, None]
    held = (binom.pmf(counts, samples, truths) * (np.abs(counts / samples - truths) <= radii)).sum(axis=1)
    assert held.min() >= confidence


@pytest.mark.parametrize("seed", range(10))
def test_transport_is_never_below_the_distance_and_equals_it_on_a_line(seed):
    random = np.random.default_rng(seed)
    scenarios, (one, other) = random.uniform(0, 50, (6, 3)), random.dirichlet(np.ones(6), 2)
    for points, is_line in ((scenarios, False), (np.sort(scenarios, axis=0), True)):
        ball = WassersteinBall(points, one)
        margins = np.vstack([np.kron(np.eye(6), np.ones(6)), np.kron(np.ones(6), np.eye(6))])
        exact = linprog(ball.distance_mw.ravel(), A_eq=margins, b_eq=np.r_[one, other]).fun
        (found,) = ball.transport_mw((one - other)[None, :])
        assert found == pytest.approx(exact) if is_line else found >= exact - 1e-9


def test_validation_reaches_the_span_held_out():
    wind = np.array([[10.0], [90.0]])
    radius = WindSample(wind).radius_mw(TWO_BINS.histogram(wind), TWO_BINS, 2, 0.9, "validation")
    assert radius == pytest.approx(80 / 2)
    alike = np.tile(wind, (12, 1))
    assert WindSample(alike).radius_mw(TWO_BINS.histogram(alike), TWO_BINS, 24, 0.9, "validation") == 0


@pytest.mark.parametrize(
    ("rule", "confidence"), [("bootstrap", 0.99), ("bootstrap", 0.9999), ("validation", 0.99)]
)
def test_a_synthetic_histogram_off_the_real_one_still_reaches_it(rule, confidence):
    real = np.random.default_rng(0).choice([10.0, 90.0], (5000, 1))
    ball = WassersteinBall(np.array([[10.0], [90.0]]), np.array([0.2, 0.8]))
    assert 0.3 * 80 < WindSample(real).radius_mw(ball, TWO_BINS, 5000, confidence, rule) < 0.35 * 80


def test_a_record_that_never_changes_is_worth_one_draw():
    for rows in (500, 9000):
        assert hourly(np.full((rows, 1), 30.0)).effective_samples(FIVE_BINS, 0.99, DEFAULT) == 1
    assert effective_periods(np.zeros(500, dtype=int), 0.95) == 1


def test_contingencies_each_seen_once_leave_every_distribution_possible():
    assert l1_radius(np.arange(200), 10**6, 200, 0.95, DEFAULT) == pytest.approx(2)


def test_radius_holds_with_thousands_of_contingencies():
    cell_of = np.random.default_rng(0).integers(2500, size=50_000)
    distance = np.abs(np.bincount(cell_of) / 50_000 - 1 / 2500).sum()
    assert distance < l1_radius(cell_of, 2500, 50_000, 0.95, DEFAULT) < 1.15 * distance


def test_papers_l1_radius_follows_its_formula():
    radius = l1_radius(np.zeros(1000, dtype=int), 46, 1000, 0.95, "paper")
    assert radius == pytest.approx(46 / 2000 * np.log(92 / 0.05))


def test_a_stored_history_of_another_format_is_refused(tmp_path):
    np.savez(tmp_path / "history.npz", about=json.dumps({"format": 2, "notes": []}))
    with pytest.raises(InputError, match="reads format 1, not 2"):
        load_history(tmp_path / "history.npz")


@pytest.mark.parametrize(
    ("rule", "rows", "samples", "radius_mw"),
    [("valid", 1000, 55.343578183, 17.797932916), ("paper", 2000, 2000, 0.3538789335)],
)
def test_the_first_releases_rules_give_its_radius_where_a_record_shows_no_seasons(
    rule, rows, samples, radius_mw
):
    wind_mw = np.clip(45 + 25 * scores(np.random.default_rng(0), "persistent", rows), 0, 100)[:, None]
    worth = hourly(wind_mw).effective_samples(FIVE_BINS, 0.99, rule)
    found = hourly(wind_mw).radius_mw(FIVE_BINS.histogram(wind_mw), FIVE_BINS, worth, 0.99, rule)
    assert (worth, found) == pytest.approx((samples, radius_mw), rel=1e-9)
