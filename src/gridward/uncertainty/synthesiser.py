"""A longer synthetic history: a Gaussian copula, with phase-randomised surrogates (Prichard and Theiler, 1994).

Turning each frequency of the record's normal scores by a random phase, the same for every farm, keeps their
covariance at every lag and between all farms. There is no model order to choose and nothing to go unstable.
"""

from typing import Any

import numpy as np

from gridward.errors import InputError

MAX_ROWS = 10_000_000
MAX_VALUES = 50_000_000
_QUANTILES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_MOST_LAGS = 48
_ROWS_A_DAY = (24, 48, 96, 144, 288, 1440)
_FEWEST_DAYS = 7
_DAILY_SHARE = 0.25  # of a farm's variance; wind's is far less, and the spectrum keeps that much
_FEWEST_DRAWS = 50  # for each time of day; fewer could not span the distribution
_CORRECTIONS = 4


def synthesise_like(
    values_mw: np.ndarray, rows: int, seed: int, times: np.ndarray | None = None
) -> np.ndarray:
    """New rows with each farm's distribution, the correlation between farms and their persistence.

    The record's `times` keep a daily cycle sharp even where rows are missing.
    """
    record = np.asarray(values_mw, float)
    if record.ndim != 2 or not record.size or not np.isfinite(record).all():
        raise InputError("the synthesiser needs a record of rows × farms, with a number in every cell")
    if not 1 <= rows <= MAX_ROWS or rows * record.shape[1] > MAX_VALUES:
        raise InputError(
            f'"extend_to" must be from 1 to {MAX_ROWS:,} rows, and at most {MAX_VALUES:,} rows × farms, '
            f"not {rows:,}"
        )
    result = np.tile(record[0], (rows, 1))
    varies = np.ptp(record, axis=0) > 0
    if varies.any():
        result[:, varies] = _synthesise(record[:, varies], rows, np.random.default_rng(seed), times)[:rows]
    return result


def _synthesise(
    record: np.ndarray, rows: int, random: np.random.Generator, times: np.ndarray | None
) -> np.ndarray:
    from scipy.fft import next_fast_len

    hours = _times_of_day(record, times)
    rows = max(rows, _FEWEST_DRAWS * (int(hours.max()) + 1))
    length = next_fast_len(max(rows, len(record)), real=True)
    new_hours = (hours[0] + np.arange(rows)) % (hours.max() + 1)
    old_groups, new_groups = _groups(hours), _groups(new_hours)
    # Each time of day gets exactly the record's distribution, so the scores only decide the order.
    pools = [_stretched(record[old], len(new)) for old, new in zip(old_groups, new_groups, strict=True)]
    spectrum = np.fft.rfft(_normal_scores(record, old_groups), length, axis=0)
    spectrum *= np.exp(2j * np.pi * random.random((len(spectrum), 1)))
    bands = np.log2(np.maximum(np.arange(len(spectrum)) * len(record) / length, 4) / 4).astype(int)
    wanted_power, wanted = _band_power(record, old_groups, length, bands), _correlation(record)
    synthetic, target = np.empty((rows, record.shape[1])), None
    # Skewed marginals weaken correlation and persistence, so each pass corrects the scores for that.
    for correction in range(_CORRECTIONS + 1):
        scores = _standardised(np.fft.irfft(spectrum, length, axis=0)[:rows])
        own = _correlation(scores)
        target = own if target is None else np.clip(target + wanted - _correlation(synthetic), -1, 1)
        scores = scores @ (_matrix_power(own, -0.5) @ _matrix_power(target, 0.5))
        for group, pool in zip(new_groups, pools, strict=True):
            synthetic[group[np.argsort(scores[group], axis=0)], np.arange(record.shape[1])] = pool
        if correction < _CORRECTIONS:
            power = _band_power(synthetic, new_groups, length, bands)
            spectrum *= np.clip(np.sqrt((wanted_power + 1e-12) / (power + 1e-12)), 0.7, 1.4)[bands]
    return synthetic


def _times_of_day(record: np.ndarray, times: np.ndarray | None) -> np.ndarray:
    """Each row's place in the day if some farm follows the sun, else all zeros."""
    choices = [np.arange(len(record)) % count for count in _ROWS_A_DAY]
    if times is not None:
        choices = [np.unique(times - times.astype("datetime64[D]"), return_inverse=True)[1], *choices]
    best, best_share = np.zeros(len(record), int), _DAILY_SHARE
    for hours in choices:
        if np.bincount(hours).min() >= _FEWEST_DAYS and hours.max() < len(record) / _FEWEST_DAYS:
            left = _less_daily_mean(record, _groups(hours)).var(axis=0) / (1 - hours.max() / len(record))
            share = float((1 - left / record.var(axis=0)).max())
            if share > best_share:
                best, best_share = hours, 1.05 * share  # two days fit as well as one
    return best


def _groups(hours: np.ndarray) -> list[np.ndarray]:
    return np.split(np.argsort(hours, kind="stable"), np.cumsum(np.bincount(hours))[:-1])


def _less_daily_mean(values: np.ndarray, groups: list[np.ndarray]) -> np.ndarray:
    rest = np.empty_like(values)
    for group in groups:
        rest[group] = values[group] - values[group].mean(axis=0)
    return rest


def _stretched(values: np.ndarray, count: int) -> np.ndarray:
    """`count` evenly spaced quantiles of each column."""
    places = (np.arange(count) + 0.5) / count * len(values) - 0.5
    return np.column_stack([np.interp(places, np.arange(len(values)), np.sort(farm)) for farm in values.T])


def _normal_scores(record: np.ndarray, groups: list[np.ndarray]) -> np.ndarray:
    """Ties, such as calm hours, are ranked by the rows around them: the middle of a calm ranks lowest."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.special import ndtri

    rest = _standardised(_less_daily_mean(record, groups))
    around = sum(gaussian_filter1d(rest, width, axis=0) for width in (1, 4, 16))
    scores = np.empty_like(record)
    for group in groups:
        order = np.lexsort((np.asarray(around)[group], record[group]), axis=0)
        scores[group] = ndtri((np.argsort(order, axis=0) + 0.5) / len(group))
    return scores


def _band_power(values: np.ndarray, groups: list[np.ndarray], length: int, bands: np.ndarray) -> np.ndarray:
    """Each farm's share of variance in each octave."""
    power = np.abs(np.fft.rfft(_less_daily_mean(values, groups), length, axis=0)) ** 2
    summed = np.column_stack([np.bincount(bands, farm) for farm in power.T])
    return summed / np.maximum(summed.sum(axis=0), 1e-300)


def _standardised(values: np.ndarray) -> np.ndarray:
    spread = values.std(axis=0)
    varies = (np.ptp(values, axis=0) > 0) & (spread > 0)
    return (values - values.mean(axis=0)) / np.where(varies, spread, np.inf)


def _correlation(values: np.ndarray) -> np.ndarray:
    scaled = _standardised(values)
    correlation = np.clip(scaled.T @ scaled / len(scaled), -1, 1)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _matrix_power(matrix: np.ndarray, power: float) -> np.ndarray:
    """A power of a symmetric matrix, made positive definite first, since two farms may be copies."""
    sizes, directions = np.linalg.eigh(matrix)
    return directions * np.maximum(sizes, 1e-6) ** power @ directions.T


def fit_summary(record_mw: np.ndarray, synthetic_mw: np.ndarray) -> dict[str, Any]:
    """The record against the synthetic history, ready for JSON. Lists run over farms first."""
    lags = list(range(min(_MOST_LAGS, min(len(record_mw), len(synthetic_mw)) // 2) + 1))
    return {
        "quantile_levels": list(_QUANTILES),
        "lags": lags,
        "record": _statistics(np.asarray(record_mw, float), lags),
        "synthetic": _statistics(np.asarray(synthetic_mw, float), lags),
    }


def _statistics(values: np.ndarray, lags: list[int]) -> dict[str, Any]:
    scaled = _standardised(values)
    lagged = [np.einsum("ij,ij->j", scaled[lag:], scaled[: len(scaled) - lag]) / len(scaled) for lag in lags]
    return {
        "rows": len(values),
        "mean_mw": values.mean(axis=0).tolist(),
        "std_mw": values.std(axis=0).tolist(),
        "quantiles_mw": np.quantile(values, _QUANTILES, axis=0).T.tolist(),
        "autocorrelation": np.array(lagged).T.tolist(),
        "correlation": _correlation(values).tolist(),
    }
