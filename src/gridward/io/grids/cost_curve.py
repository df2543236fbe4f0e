"""A unit's hourly cost as a function of its output, and its piecewise-linear approximation."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class CostCurve:
    """A polynomial in MW, constant first; or points of MW and cost, extrapolated at both ends."""

    polynomial: tuple[float, ...] = ()
    points: tuple[tuple[float, float], ...] = ()

    def per_hour(self, mw: float) -> float:
        if not self.points:
            return float(sum(factor * mw**power for power, factor in enumerate(self.polynomial)))
        after = int(np.clip(np.searchsorted([at for at, _ in self.points], mw), 1, len(self.points) - 1))
        (start, low), (end, high) = self.points[after - 1 : after + 1]
        return low + (high - low) * (mw - start) / (end - start)

    def pieces(self, from_mw: float, to_mw: float, count: int = 3) -> tuple[np.ndarray, np.ndarray]:
        """Widths in MW and prices per MWh, over a finite span. `count` chords approximate a nonlinear polynomial.

        The prices rise only if the curve is convex.
        """
        if to_mw <= from_mw:
            return np.zeros(1), np.array([self.per_hour(from_mw + 1) - self.per_hour(from_mw)])
        if self.points:
            inner = [at for at, _ in self.points[1:-1] if from_mw + 1e-6 < at < to_mw - 1e-6]
            ends = np.array([from_mw, *inner, to_mw])
        else:
            ends = np.linspace(from_mw, to_mw, count + 1 if any(self.polynomial[2:]) else 2)
        return np.diff(ends), np.diff([self.per_hour(mw) for mw in ends]) / np.diff(ends)
