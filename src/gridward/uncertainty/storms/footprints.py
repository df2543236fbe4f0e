"""Footprints as a hazard: polygons, each with the intensity of a peril inside it."""

from collections.abc import Sequence

import numpy as np
import shapely

from gridward.io.geojson import FootprintEvent
from gridward.uncertainty.storms.exposure import Exposure
from gridward.uncertainty.storms.sample import Event
from gridward.uncertainty.storms.vulnerability import Intensities


class FootprintHazard:
    """Where polygons of one event and peril overlap, as nested contours do, the highest intensity holds."""

    positions = 1

    def __init__(
        self, footprints: Sequence[FootprintEvent], exposure: Exposure, frequency: float, intensity: float
    ) -> None:
        self._footprints, self._intensity = footprints, intensity
        self.events = tuple(Event(one.name, frequency * one.per_year, one.date) for one in footprints)
        self._order = np.argsort(exposure.longitude, kind="stable")
        self._east, self._north = exposure.longitude[self._order], exposure.latitude[self._order]

    def intensities(self, event: int, position: float = 0.5) -> Intensities:
        areas = self._footprints[event].areas
        inside = [self._inside(area.shape) for area in areas]
        points = np.unique(np.concatenate(inside))
        by_peril: dict[str, np.ndarray] = {}
        for area, some in zip(areas, inside, strict=True):
            values, at = by_peril.setdefault(area.peril, np.zeros(len(points))), np.searchsorted(points, some)
            values[at] = np.maximum(values[at], self._intensity * area.intensity)
        return points, by_peril

    def touches_anything(self) -> bool:
        return any(len(self._inside(area.shape)) for one in self._footprints for area in one.areas)

    def _inside(self, shape: shapely.Geometry) -> np.ndarray:
        west, south, east, north = shape.bounds
        found = []
        for turn in (0, 360, -360):  # a polygon may run on past the 180th meridian
            first, end = self._east.searchsorted(west - turn), self._east.searchsorted(east - turn, "right")
            boxed = first + np.flatnonzero(
                (self._north[first:end] >= south) & (self._north[first:end] <= north)
            )
            found.append(boxed[shapely.intersects_xy(shape, self._east[boxed] + turn, self._north[boxed])])
        return self._order[np.concatenate(found)]
