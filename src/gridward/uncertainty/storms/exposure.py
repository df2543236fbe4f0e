"""Where assets stand: lengths along routes, and the points at which a hazard's intensity is taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from pyproj import Geod

Route = tuple[np.ndarray, ...]  # one or more stretches, each of rows of longitude and latitude


@dataclass(frozen=True, eq=False)
class Exposure:
    """Points in order of asset. Each stands for some towers with their spans, or for one substation."""

    asset: np.ndarray
    longitude: np.ndarray
    latitude: np.ndarray
    count: np.ndarray

    def __len__(self) -> int:
        return len(self.asset)

    def swapped(self) -> "Exposure":
        return Exposure(self.asset, self.latitude, self.longitude, self.count)

    @property
    def extent(self) -> str:
        west, east, south, north = (f(x) for x in (self.longitude, self.latitude) for f in (np.min, np.max))
        return f"longitudes {west:.4g} to {east:.4g} and latitudes {south:.4g} to {north:.4g}"


@cache
def _earth() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")


def distance_km(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Along the geodesic, between rows of longitude and latitude."""
    return np.asarray(_earth().inv(*start.T.tolist(), *end.T.tolist())[2]) / 1000


def route_length_km(route: Route) -> float:
    return sum(_earth().line_length(*stretch.T) for stretch in route) / 1000


def expose(routes: Sequence[Route | None], counts: np.ndarray, step_km: float) -> Exposure:
    """Spread each asset's count evenly along its route, on points up to `step_km` apart, or one for each.

    An asset with no route is not exposed. A site is a route from a place to itself.
    """
    exposed = [(asset, route) for asset, route in enumerate(routes) if route]
    legs = [np.vstack([np.hstack([part[:-1], part[1:]]) for part in route]) for _, route in exposed]
    ends = np.vstack(legs)
    heading, _, metres = map(np.asarray, _earth().inv(*ends.T.tolist()))
    assets, sizes = np.array([asset for asset, _ in exposed]), np.array([len(some) for some in legs])
    first_leg, reached = np.cumsum(sizes) - sizes, np.r_[0.0, np.cumsum(metres)]
    length = np.add.reduceat(metres, first_leg)
    points = np.clip(np.ceil(length / max(1000 * step_km, 1)), 1, counts[assets]).astype(int)
    owner = np.repeat(np.arange(len(assets)), points)
    place = np.arange(len(owner)) - np.repeat(np.cumsum(points) - points, points)
    along = reached[first_leg[owner]] + (place + 0.5) * (length / points)[owner]
    leg = np.clip(np.searchsorted(reached, along) - 1, first_leg[owner], (first_leg + sizes - 1)[owner])
    start = ends[leg, 0].tolist(), ends[leg, 1].tolist()
    east, north, _ = _earth().fwd(*start, heading[leg].tolist(), (along - reached[leg]).tolist())
    return Exposure(assets[owner], np.asarray(east), np.asarray(north), (counts[assets] / points)[owner])
