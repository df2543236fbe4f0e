"""A catalogue of cyclones as a hazard: each storm's peak wind at every point, on a track moved sideways."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from gridward.io.hurdat import Track
from gridward.uncertainty.storms.exposure import Exposure
from gridward.uncertainty.storms.sample import Event
from gridward.uncertainty.storms.vulnerability import WIND, Intensities
from gridward.uncertainty.storms.wind import EARTH_RADIUS_KM, holland_wind, radius_of_maximum_wind_km

NEAR_KM = 600.0  # no wind is counted farther than this from a storm's centre
STEP_KM = 4.0  # between the points of a line at which the wind is taken
_STEPS_PER_RADIUS = 4  # the eyewall's wind is then missed by 0.6% at most
_KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
_CELL_DEGREES = 0.25
_CELL_REACH_KM = _CELL_DEGREES * _KM_PER_DEGREE * np.sqrt(2)  # from any point of a cell to any other
_CELLS_AT_ONCE = 100_000  # what fits a processor's cache


@dataclass(frozen=True, eq=False)
class _Passage:
    """A storm at moments close together, while it is near."""

    longitude: np.ndarray
    latitude: np.ndarray
    peak_m_s: np.ndarray
    radius_km: np.ndarray
    right: tuple[float, float]  # east and north: across its heading when it is at its worst


class TrackHazard:
    """Storms whose wind stays under `least_m_s` at every point, however they are shifted, are left out."""

    def __init__(
        self,
        tracks: Sequence[Track],
        per_year: Sequence[float],
        exposure: Exposure,
        shift_km: float,
        intensity: float,
        least_m_s: float,
    ) -> None:
        self._shift_km, self._intensity, self._least_m_s = shift_km, intensity, least_m_s
        self.positions = 3 if shift_km else 1
        # Single precision is several times as fast, and exact to metres on vectors from the grid's middle.
        points = _in_space(exposure.longitude, exposure.latitude)
        self._middle = points.mean(axis=0)
        self._points = (points - self._middle).T.astype(np.float32, order="C")
        self._extent_km = float(np.linalg.norm(self._points, axis=0).max())
        cells = np.floor(np.column_stack([exposure.longitude, exposure.latitude]) / _CELL_DEGREES)
        _, first, self._cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        self._cells, self._cell_counts = (
            self._points.take(first, axis=1),
            np.bincount(self._cell, exposure.count),
        )
        self._passages: list[_Passage] = []
        events = []
        for track, rate in zip(tracks, per_year, strict=True):
            if found := self._passage(track):
                self._passages.append(found[0])
                events.append(Event(track.name, rate, track.fixes[0].time + timedelta(hours=found[1])))
        self.events = tuple(events)

    def intensities(self, event: int, position: float) -> Intensities:
        """`position` runs from 0, with the track farthest to its left, to 1. At a half it is as recorded."""
        storm, shift = self._passages[event], (2 * position - 1) * self._shift_km / _KM_PER_DEGREE
        longitude = storm.longitude + shift * storm.right[0] / np.cos(np.radians(storm.latitude))
        centres = _in_space(longitude, storm.latitude + shift * storm.right[1]) - self._middle
        matters = self._most_wind(storm.peak_m_s, storm.radius_km, centres, 0.0) >= self._least_m_s
        points, moments = np.flatnonzero(matters.max(axis=0)[self._cell]), matters.max(axis=1)
        if not len(points):
            return points, {}
        peak, radius = (x[moments, None].astype(np.float32) for x in (storm.peak_m_s, storm.radius_km))
        pieces = np.array_split(points, len(points) * len(peak) // _CELLS_AT_ONCE + 1)
        distances = (_distances(centres[moments], self._points.take(piece, axis=1)) for piece in pieces)
        wind = np.concatenate([holland_wind(peak, radius, km).max(axis=0) for km in distances])
        strong = wind >= self._least_m_s
        return points[strong], {WIND: wind[strong].astype(float)}

    def _most_wind(
        self, peak: np.ndarray, radius: np.ndarray, centres: np.ndarray, slack_km: float
    ) -> np.ndarray:
        """By moment and cell, a bound on the wind at the cell's points with the centre `slack_km` nearer."""
        peak, radius = peak[:, None].astype(np.float32), radius[:, None].astype(np.float32)
        km = _distances(centres, self._cells) - np.float32(_CELL_REACH_KM + slack_km)
        return np.where(km <= NEAR_KM, holland_wind(peak, radius, np.maximum(km, radius)), np.float32(-1))

    def _passage(self, track: Track) -> tuple[_Passage, float] | None:
        """The part of a storm that can matter, and the hours from its first fix until it is at its worst."""
        east = np.unwrap([fix.longitude for fix in track.fixes], period=360)
        north = np.array([fix.latitude for fix in track.fixes])
        centres = _in_space(east, north) - self._middle
        legs_km = np.linalg.norm(np.diff(centres, axis=0), axis=1)
        away_km = np.linalg.norm(centres[1:], axis=1) - legs_km - self._extent_km - self._shift_km
        if not len(legs := np.flatnonzero(away_km <= NEAR_KM)):
            return None
        peak = self._intensity * np.array([fix.wind_m_s for fix in track.fixes])
        radius = np.array(list(map(radius_of_maximum_wind_km, track.fixes)))
        if not len(legs := legs[np.maximum(peak[legs], peak[legs + 1]) >= self._least_m_s]):
            return None
        steps = np.ceil(_STEPS_PER_RADIUS * legs_km / np.minimum(radius[1:], radius[:-1])).clip(1, 500)
        between = np.unique(np.concatenate([leg + np.linspace(0, 1, int(steps[leg]) + 1) for leg in legs]))
        hours = np.array([(fix.time - track.fixes[0].time).total_seconds() / 3600 for fix in track.fixes])
        at = np.array(
            [np.interp(between, np.arange(len(peak)), x) for x in (east, north, peak, radius, hours)]
        )
        centres = _in_space(at[0], at[1]) - self._middle
        matters = self._most_wind(at[2], at[3], centres, self._shift_km).max(axis=1) >= self._least_m_s
        if not matters.any():
            return None
        at, centres = at[:, matters], centres[matters]
        single = at[:, :, None].astype(np.float32)
        wind = holland_wind(single[2], single[3], _distances(centres, self._cells))
        worst = at[:, np.argmax(wind**8 @ self._cell_counts)]  # damage grows about so steeply
        eastward, northward = (np.diff(np.interp(worst[4] + [-6, 6], hours, x))[0] for x in (east, north))
        heading = np.arctan2(eastward * np.cos(np.radians(worst[1])), northward)
        return _Passage(at[0], at[1], at[2], at[3], (np.cos(heading), -np.sin(heading))), round(worst[4])


def comes_near(tracks: Sequence[Track], exposure: Exposure) -> bool:
    """Whether any fix lies within `NEAR_KM` of a point, judged on a few hundred of the points."""
    every = len(exposure) // 300 + 1
    points = _in_space(exposure.longitude[::every], exposure.latitude[::every]).T.astype(np.float32)
    for track in tracks:
        east, north = np.array([(fix.longitude, fix.latitude) for fix in track.fixes]).T
        if _distances(_in_space(east, north), points).min() <= NEAR_KM:
            return True
    return False


def _in_space(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    east, north = np.radians(longitude), np.radians(latitude)
    across = np.cos(north)
    return EARTH_RADIUS_KM * np.column_stack([across * np.cos(east), across * np.sin(east), np.sin(north)])


def _distances(centres: np.ndarray, points: np.ndarray) -> np.ndarray:
    """By centre and point. The chord is short of the arc by 0.04% at `NEAR_KM`."""
    x, y, z = centres.T.astype(np.float32)[:, :, None]
    return np.sqrt((x - points[0]) ** 2 + (y - points[1]) ** 2 + (z - points[2]) ** 2)
