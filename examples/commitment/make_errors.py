"""Writes errors.csv beside this file: made-up forecast errors, in MW."""

from pathlib import Path

import numpy as np

DAYS, FARMS = 80, ("north", "east", "south", "west")
LOAD_SPREAD_MW, FARM_SPREAD_MW = 35.0, 22.0
FROM_HOUR_TO_HOUR, BETWEEN_FARMS = 0.9, 0.3  # correlations


def main() -> None:
    random, hours = np.random.default_rng(1), 24 * DAYS
    shocks = random.normal(size=(hours, 1 + len(FARMS)))
    weather = random.normal(size=(hours, 1))
    shocks[:, 1:] = BETWEEN_FARMS**0.5 * weather + (1 - BETWEEN_FARMS) ** 0.5 * shocks[:, 1:]
    for hour in range(1, hours):
        shocks[hour] = FROM_HOUR_TO_HOUR * shocks[hour - 1] + (1 - FROM_HOUR_TO_HOUR**2) ** 0.5 * shocks[hour]
    errors_mw = np.rint(shocks * [LOAD_SPREAD_MW, *[FARM_SPREAD_MW] * len(FARMS)]).astype(int)
    times = np.datetime64("2025-01-01T00:00") + np.arange(hours) * np.timedelta64(1, "h")
    lines = ["# Synthetic errors in MW: actual minus forecast. Written by make_errors.py."]
    lines.append(",".join(["time", "load", *FARMS]))
    lines += [",".join(map(str, [time, *row])) for time, row in zip(times, errors_mw, strict=True)]
    Path(__file__).with_name("errors.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
