"""How long a series remembers: one windy hour tells much about the next."""

import numpy as np


def correlation_time(series: np.ndarray) -> float:
    """The rows that together count as one independent draw: at least 1.

    Sums the autocorrelations while neighbouring pairs of them stay positive (Geyer, 1992).
    """
    centred = series - series.mean()
    if len(series) < 4 or np.ptp(series) == 0:
        return 1.0
    size = 1 << (2 * len(series)).bit_length()
    covariance = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2, size)[: len(series) // 2 * 2]
    pairs = (covariance / covariance[0]).reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(np.append(pairs, 0.0) <= 0))
    return float(np.clip(2 * pairs[:end].sum() - 1, 1.0, len(series)))
