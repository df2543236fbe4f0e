"""Writes made-up-tracks.txt beside this file: invented storms in the HURDAT2 format. None of them happened."""

import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

YEARS, STORMS_A_YEAR = range(1901, 2021), 1.0
COAST_LAT, LANDFALL_LON = 28.0, (-42.5, -37.8)
KM_A_DEGREE, DECAY_AN_HOUR, INLAND_KT = 111.0, 0.06, 25.0


def track(random: np.random.Generator, year: int) -> list[str]:
    """A straight track that is at its strongest until landfall, and then decays."""
    landfall = datetime(year, 7, 1) + timedelta(days=int(random.integers(120)))
    lon, peak_kt = random.uniform(*LANDFALL_LON), min(45 + 52 * random.weibull(1.9), 160)
    heading, degrees_an_hour = math.radians(random.normal(0, 20)), random.uniform(14, 26) / KM_A_DEGREE
    rows = []
    for hour in range(-12, 19, 6):
        north, east = (hour * degrees_an_hour * part(heading) for part in (math.cos, math.sin))
        kt = 5 * round((INLAND_KT + (peak_kt - INLAND_KT) * math.exp(-DECAY_AN_HOUR * max(hour, 0))) / 5)
        when, status = landfall + timedelta(hours=hour), "HU" if kt >= 64 else "TS"
        place = f"{COAST_LAT + north:.1f}N, {-lon - east:.1f}W"
        rows.append(f"{when:%Y%m%d, %H%M},  , {status}, {place}, {kt:3d}, -999,")
    return rows


def main() -> None:
    random, lines = np.random.default_rng(1), []
    for year in YEARS:
        for number in range(1, 1 + max(random.poisson(STORMS_A_YEAR), year in (YEARS[0], YEARS[-1]))):
            rows = track(random, year)
            lines += [f"XX{number:02d}{year}, MADE-UP-{number}, {len(rows)},", *rows]
    Path(__file__).with_name("made-up-tracks.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
