"""More history than one has: a Gaussian copula whose scores keep the record's spectrum.

The scores are a circular filter applied to fresh noise, so they have the record's covariance at every lag and
between all farms, a daily cycle included, with no model order to choose and no way to become unstable.
"""

from typing import Any

import numpy as np

from gridward.errors import InputError

MAX_ROWS = 10_000_000
MAX_VALUES = 200_000_000
_QUANTILES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_MOST_LAGS = 48


def synthesise_like(values_mw: np.ndarray, rows: int, seed: int) -> np.ndarray:
    from scipy.special import ndtri
    from scipy.stats import rankdata

    record = np.asarray(values_mw, float)
    if record.ndim != 2 or len(record) < 2:
        raise InputError("the synthesiser needs a record of two rows or more")
    scores = ndtri(rankdata(record, axis=0) / (len(record) + 1))
    spectrum = np.fft.rfft(scores - scores.mean(axis=0), axis=0)
    random = np.random.default_rng(seed)
    pieces = []
    for _ in range(-(-rows // len(record))):
        phases = np.exp(2j * np.pi * random.random(len(spectrum)))
        pieces.append(np.fft.irfft(spectrum * phases[:, None], len(record), axis=0))
    ranks = np.argsort(np.argsort(np.concatenate(pieces)[:rows], axis=0), axis=0)
    return np.take_along_axis(
        np.sort(record, axis=0), ((ranks + 0.5) / rows * len(record)).astype(int), axis=0
    )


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
    varies = np.ptp(values, axis=0) > 0
    spread = np.where(varies, values.std(axis=0), 0.0)
    scaled = (values - values.mean(axis=0)) / np.where(varies, spread, np.inf)
    lagged = [np.einsum("ij,ij->j", scaled[lag:], scaled[: len(scaled) - lag]) / len(scaled) for lag in lags]
    correlation = scaled.T @ scaled / len(scaled)
    np.fill_diagonal(correlation, 1.0)
    return {
        "rows": len(values),
        "mean_mw": values.mean(axis=0).tolist(),
        "std_mw": spread.tolist(),
        "quantiles_mw": np.quantile(values, _QUANTILES, axis=0).T.tolist(),
        "autocorrelation": np.array(lagged).T.tolist(),
        "correlation": correlation.tolist(),
    }
