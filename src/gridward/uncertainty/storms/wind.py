"""The wind at a feeder by hour. A feeder is small beside a hurricane, so all its lines meet the same wind."""

from datetime import datetime, timedelta

import numpy as np

from gridward.io.hurdat import Fix, Track

EARTH_RADIUS_KM = 6371.0
_HOLLAND_B = 1.3
_MOMENTS_PER_HOUR = 6


def decaying_wind(
    landfall_m_s: float, hours: int, land_factor: float, background_m_s: float, rate_per_h: float
) -> np.ndarray:
    """Kaplan and DeMaria's (1995) decay inland, at the start of each hour from landfall."""
    ashore = land_factor * landfall_m_s
    floor = min(background_m_s, ashore)  # or a breeze would grow as it moved inland
    return floor + (ashore - floor) * np.exp(-rate_per_h * np.arange(hours))


def strongest_landfall(track: Track) -> Fix | None:
    return max((fix for fix in track.fixes if fix.is_landfall), key=lambda fix: fix.wind_m_s, default=None)


def wind_along(track: Track, latitude: float, longitude: float, hours: int) -> tuple[datetime, np.ndarray]:
    """The windiest span of that many hours at a place: when it starts, and each hour's highest wind."""
    first = track.fixes[0].time.replace(minute=0)
    fixed_at = np.array([(fix.time - first).total_seconds() / 3600 for fix in track.fixes])
    moments = np.arange(max(int(fixed_at[-1]) + 1, hours) * _MOMENTS_PER_HOUR) / _MOMENTS_PER_HOUR

    def between_fixes(values: list[float] | np.ndarray) -> np.ndarray:
        return np.interp(moments, fixed_at, values)

    north = between_fixes([fix.latitude for fix in track.fixes])
    east = between_fixes(np.unwrap([fix.longitude for fix in track.fixes], period=360))
    peak = np.interp(moments, fixed_at, [fix.wind_m_s for fix in track.fixes], left=0.0, right=0.0)
    radius = between_fixes(list(map(radius_of_maximum_wind_km, track.fixes)))
    wind = holland_wind(peak, radius, _distance_km(north, east, latitude, longitude))
    hourly = wind.reshape(-1, _MOMENTS_PER_HOUR).max(axis=1)
    start = int(np.convolve(hourly, np.ones(hours), "valid").argmax())
    return first + timedelta(hours=start), hourly[start : start + hours]


def radius_of_maximum_wind_km(fix: Fix) -> float:
    """As recorded, else by equation 7a of Willoughby, Darling and Rahn (2006)."""
    if not np.isnan(fix.radius_km):
        return fix.radius_km
    return float(46.4 * np.exp(-0.0155 * fix.wind_m_s + 0.0169 * abs(fix.latitude)))


def holland_wind(peak_m_s: np.ndarray, radius_km: np.ndarray, distance_km: np.ndarray) -> np.ndarray:
    """Holland's (1980) profile: calm in the eye, `peak_m_s` at `radius_km`, and the same in all directions."""
    closeness = (radius_km / np.maximum(distance_km, 1e-3)) ** _HOLLAND_B
    return peak_m_s * np.sqrt(closeness * np.exp(1 - closeness))


def _distance_km(north: np.ndarray, east: np.ndarray, latitude: float, longitude: float) -> np.ndarray:
    rise, turn = np.radians(north - latitude), np.radians(east - longitude)
    across = np.cos(np.radians(north)) * np.cos(np.radians(latitude))
    haversine = np.sin(rise / 2) ** 2 + across * np.sin(turn / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
