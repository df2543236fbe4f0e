import json

import numpy as np
import pytest

from gridward.errors import InputError
from gridward.uncertainty.synthesiser import fit_summary, synthesise_like


def weather(rows, seed=1):
    """Persistent scores: the first two move together, and the third against them."""
    noise = np.random.default_rng(seed).standard_normal((rows, 3)) @ [
        [1, 0.8, -0.4],
        [0, 0.6, 0],
        [0, 0, 0.9],
    ]
    for row in range(1, rows):
        noise[row] = 0.95 * noise[row - 1] + 0.31 * noise[row]
    return noise


def lagged(values, lag):
    return np.array([np.corrcoef(farm[lag:], farm[:-lag])[0, 1] for farm in values.T])


def sun(rows):
    return np.maximum(np.sin((np.arange(rows) % 24 - 6) * np.pi / 12), 0).round(6) * (
        60 + 10 * weather(rows)[:, 0]
    )


@pytest.fixture(scope="module")
def wind():
    return np.clip(25 + 50 * weather(4000), 0, 100)  # a third of the rows are calm


@pytest.fixture(scope="module")
def synthetic(wind):
    return synthesise_like(wind, 30_000, 1)


def test_distribution_is_kept_with_its_calms(wind, synthetic):
    levels = np.linspace(0, 1, 21)
    assert synthetic.shape == (30_000, 3)
    assert np.quantile(synthetic, levels, axis=0) == pytest.approx(np.quantile(wind, levels, axis=0), abs=0.5)
    assert (synthetic == 0).mean(axis=0) == pytest.approx((wind == 0).mean(axis=0), abs=0.005)


def test_correlation_between_farms_is_kept(wind, synthetic):
    assert np.corrcoef(synthetic.T) == pytest.approx(np.corrcoef(wind.T), abs=0.02)


@pytest.mark.parametrize("lag", [1, 6, 24])
def test_persistence_is_kept(wind, synthetic, lag):
    assert lagged(synthetic, lag) == pytest.approx(lagged(wind, lag), abs=0.04)


def test_rows_are_new_and_follow_the_seed(wind):
    first = synthesise_like(wind, 4000, 1)
    assert np.array_equal(first, synthesise_like(wind, 4000, 1))
    for other in (wind, synthesise_like(wind, 4000, 2)):
        assert abs(np.corrcoef(first[:, 0], other[:, 0])[0, 1]) < 0.4


def test_solar_stays_dark_at_night(wind):
    record = np.c_[sun(2400), wind[:2400, 0]]
    days = synthesise_like(record, 12_000, 1)[:, 0].reshape(-1, 24)
    assert not days[:, :6].any()
    assert days.mean(axis=0) == pytest.approx(record[:, 0].reshape(-1, 24).mean(axis=0), abs=0.5)


def test_times_keep_the_daily_cycle_where_rows_are_missing():
    kept = np.flatnonzero(np.arange(2400) % 101 != 100)
    times = np.datetime64("2024-01-01", "s") + kept * 3600
    days = synthesise_like(sun(2400)[kept, None], 4800, 1, times).reshape(-1, 24)
    assert not days[:, :6].any() and days[:, 12].all()


def test_constant_and_copied_farms_stay_so(wind):
    result = synthesise_like(np.c_[wind[:, 0], wind[:, 0], np.full(len(wind), 7.0)], 5000, 1)
    assert result[:, 0] == pytest.approx(result[:, 1], abs=0.5)
    assert (result[:, 2] == 7).all()


@pytest.mark.filterwarnings("error")
def test_any_small_record_gives_rows_within_its_range():
    random = np.random.default_rng(3)
    for seed in range(60):
        record = random.integers(0, 3, (random.integers(1, 8), random.integers(1, 6))).astype(float)
        result = synthesise_like(record, int(random.integers(1, 200)), seed)
        assert ((result >= record.min(axis=0)) & (result <= record.max(axis=0))).all()
        json.dumps(fit_summary(record, result), allow_nan=False)


@pytest.mark.parametrize("rows", [0, 10**9])
def test_row_count_past_the_limits_is_refused(wind, rows):
    with pytest.raises(InputError, match='"extend_to"'):
        synthesise_like(wind, rows, 1)


def test_summary_shows_a_loss_of_persistence(wind):
    summary = fit_summary(wind, np.random.default_rng(1).permutation(wind))
    record, shuffled = summary["record"], summary["synthetic"]
    assert shuffled["mean_mw"] == pytest.approx(wind.mean(axis=0))
    assert np.array(shuffled["correlation"]) == pytest.approx(np.corrcoef(wind.T))
    assert [farm[6] for farm in record["autocorrelation"]] == pytest.approx(lagged(wind, 6), abs=0.01)
    assert abs(shuffled["autocorrelation"][0][1]) < 0.1
