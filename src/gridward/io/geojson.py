"""GeoJSON: the footprints of events, and the routes of branches."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.grid.model import Grid, bus_id
from gridward.io.numbers import parse_number
from gridward.io.problems import collecting
from gridward.io.records.dates import utc_time
from gridward.io.spellings import CIRCUIT, EVENT, NAMED_ENDS, PER_YEAR
from gridward.io.table import plain
from gridward.io.text import parse_json, read_text

if TYPE_CHECKING:
    from shapely import Geometry

POLYGONS, LINES = ("Polygon", "MultiPolygon"), ("LineString", "MultiLineString")
_RETURN_PERIOD = ("return_period_years", "return_period")


@dataclass(frozen=True)
class Feature:
    where: str
    properties: dict[str, Any]  # by their plain names
    shape: "Geometry"  # in longitude and latitude

    def text(self, *spellings: str) -> str:
        values = (self.properties.get(plain(name)) for name in spellings)
        return next((bus_id(value) for value in values if value is not None and str(value).strip()), "")

    def number(self, *spellings: str) -> float | None:
        if not (text := self.text(*spellings)):
            return None
        value = parse_number(text, ".")
        if value is None or not 0 <= value <= 1e9:
            raise InputError(f'{self.where}, "{spellings[0]}": "{text[:40]}" is not a number of 0 or more')
        return value


@dataclass(frozen=True)
class Area:
    shape: "Geometry"
    peril: str  # empty if the file names none
    intensity: float


@dataclass
class FootprintEvent:
    name: str
    per_year: float = math.nan
    date: datetime | None = None
    areas: list[Area] = field(default_factory=list)


def read_features(path: Path, *kinds: str) -> list[Feature]:
    """Features of these kinds of geometry. An older file's own "crs" is converted."""
    content = parse_json(read_text(path), str(path))
    is_object = isinstance(content, dict)
    items = content.get("features", [content] * (content.get("type") == "Feature")) if is_object else None
    if not isinstance(items, list) or not items:
        raise InputError(f"{path}: is not a GeoJSON FeatureCollection with any features")
    to_degrees, features, problems = _transformer(path, content.get("crs")), [], list[str]()
    for number, item in enumerate(items, 1):
        with collecting(problems):
            features.append(_feature(f"{path}, feature {number}", item, kinds, to_degrees))
    raise_problems(problems)
    return features


def _transformer(path: Path, crs: Any) -> Any:
    if crs is None:
        return None
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs["properties"]["name"], "OGC:CRS84", always_xy=True).transform
    except (KeyError, TypeError, ProjError):
        raise InputError(f'{path}, "crs": is no known coordinate system; save the file in WGS 84') from None


def _feature(where: str, item: Any, kinds: tuple[str, ...], to_degrees: Any) -> Feature:
    import shapely
    from shapely.geometry import shape as shape_of

    geometry = item.get("geometry") if isinstance(item, dict) else None
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in kinds:
        raise InputError(f"{where}: its geometry is {kind or 'missing'}, not a {' or '.join(kinds)}")
    try:
        with np.errstate(invalid="ignore"):
            shape = shapely.force_2d(shape_of(item["geometry"]))
    except (ValueError, TypeError, KeyError, IndexError, OverflowError, shapely.errors.ShapelyError):
        raise InputError(f"{where}: its coordinates do not make a {kind}") from None
    if shape.is_empty:
        raise InputError(f"{where}: has no coordinates")
    if to_degrees:
        shape = shapely.transform(shape, lambda points: np.column_stack(to_degrees(*points.T.tolist())))
    if fault := not_degrees(shapely.get_coordinates(shape)):
        raise InputError(f"{where}: {fault}")
    properties = item["properties"] if isinstance(item.get("properties"), dict) else {}
    return Feature(
        where, {plain(name): value for name, value in properties.items() if value is not None}, shape
    )


def not_degrees(points: np.ndarray) -> str:
    """Why rows of x and y are not longitude and latitude, or nothing if they can be."""
    if not len(outside := points[~(np.abs(points) <= (360, 90)).all(axis=1)]):
        return ""
    hint = "; are the two swapped?" * bool((np.abs(points) <= (90, 360)).all())
    return f"({outside[0, 0]:g}, {outside[0, 1]:g}) is not a longitude and a latitude in degrees{hint}"


def read_footprints(path: Path) -> list[FootprintEvent]:
    """Polygons with the same "event" are one event, and any of them may give its rate and date."""
    import shapely

    events: dict[object, FootprintEvent] = {}
    problems: list[str] = []
    for number, feature in enumerate(read_features(path, *POLYGONS), 1):
        name = feature.text(*EVENT)
        event = events.setdefault(
            name or number, FootprintEvent(name or feature.text("name") or f"footprint {number}")
        )
        with collecting(problems):
            if (intensity := feature.number("intensity")) is None:
                raise InputError(
                    f'{feature.where}: has no "intensity"; it has {listing(feature.properties) or "nothing"}'
                )
            _add_rate_and_date(event, feature)
            shape = (
                feature.shape
                if feature.shape.is_valid
                else shapely.make_valid(feature.shape, method="structure")
            )
            shapely.prepare(shape)
            event.areas.append(Area(shape, feature.text("peril", "hazard").casefold(), intensity))
    raise_problems(problems)
    raise_problems(
        [f'{path}: "{one.name}" has no "per_year"' for one in events.values() if math.isnan(one.per_year)]
    )
    perils = {area.peril for event in events.values() for area in event.areas}
    if "" in perils and len(perils) > 1:
        raise InputError(f'{path}: some features have a "peril" and some have none; give each one')
    return list(events.values())


def _add_rate_and_date(event: FootprintEvent, feature: Feature) -> None:
    rate = feature.number(*PER_YEAR)
    if rate is None and (years := feature.number(*_RETURN_PERIOD)):
        rate = 1 / years
    if rate is not None:
        if not (math.isnan(event.per_year) or math.isclose(rate, event.per_year)):
            raise InputError(
                f'{feature.where}: an earlier one gives "{event.name}" the rate {event.per_year:g}'
            )
        event.per_year = rate
    if text := feature.text("date"):
        if not (date := utc_time(text)):
            raise InputError(f'{feature.where}, "date": "{text[:40]}" is not a date such as 2008-09-13')
        event.date = event.date or date


def read_routes(path: Path, grid: Grid) -> dict[int, tuple[np.ndarray, ...]]:
    """Each branch's stretches. A feature without a circuit is the route of all that join its two buses."""
    import shapely

    circuits = defaultdict(list)
    for branch, (start, end, _) in enumerate(grid.branches.labels):
        circuits[frozenset((start, end))].append(branch)
    stretches: dict[int, dict[bytes, np.ndarray]] = defaultdict(dict)
    problems: list[str] = []
    for feature in read_features(path, *LINES):
        with collecting(problems):
            start, end = (feature.text(*spellings) for spellings in NAMED_ENDS.values())
            if not (start and end):
                raise InputError(f'{feature.where}: needs the properties "from_bus" and "to_bus"')
            if not (circuit := feature.text(*CIRCUIT) or "1").isdecimal() or len(circuit) > 8:
                raise InputError(f'{feature.where}: "{circuit[:40]}" is not a circuit number such as 1')
            named = grid.branch_between(start, end, int(circuit), feature.where)
            own = [] if named is None else [named]
            for branch in own if feature.text(*CIRCUIT) else circuits[frozenset((start, end))]:
                for points in map(shapely.get_coordinates, shapely.get_parts(feature.shape)):
                    # A stretch that is drawn once for each circuit counts once.
                    stretches[branch][min(points.tobytes(), points[::-1].tobytes())] = points
    raise_problems(problems)
    return {branch: tuple(found.values()) for branch, found in stretches.items()}
