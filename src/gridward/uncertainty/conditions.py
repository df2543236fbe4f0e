"""The load and the wind that an event may meet: the hours of a user's records."""

from dataclasses import dataclass

import numpy as np

SEASON_DAYS = 15  # either side of a date


@dataclass(frozen=True, eq=False)
class Conditions:
    """Equally likely rows, each a load level with the wind that blew then."""

    level: np.ndarray
    wind_mw: np.ndarray  # rows × farms
    times: np.ndarray | None = None

    def draw(self, days_of_year: np.ndarray, uniform: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each event a level and the farms' wind, from a row of its season, chosen by its number in [0, 1).

        A day is from 1 to 366, or NaN if unknown. An event with no day, or whose season the records lack, takes any
        row. One row, and not the season's mean: shed is convex in load, so a mean would understate it.
        """
        rows = (uniform * len(self.level)).astype(int)
        if self.times is not None:
            own_days = day_of_year(self.times)
            for day in np.unique(days_of_year[np.isfinite(days_of_year)]):
                apart = np.abs(own_days - day)
                season = np.flatnonzero(np.minimum(apart, 365 - apart) <= SEASON_DAYS)
                if len(season):
                    events = days_of_year == day
                    rows[events] = season[(uniform[events] * len(season)).astype(int)]
        return self.level[rows], self.wind_mw[rows]


def day_of_year(times: np.ndarray) -> np.ndarray:
    """From 1; NaN for NaT."""
    return (times.astype("datetime64[D]") - times.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1
