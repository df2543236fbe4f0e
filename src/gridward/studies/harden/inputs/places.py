"""Where a study's members lie on the map, and so which of them one circle can reach."""

import numpy as np

from gridward.errors import InputError, listing
from gridward.io.grids.edits import read_coordinates
from gridward.pipeline.lookup import Lookup
from gridward.studies.harden.circles import in_km, zones_of_circles
from gridward.studies.harden.settings import ThreatSection
from gridward.uncertainty.assets import Asset
from gridward.uncertainty.outages import Zones


def zones(
    lookup: Lookup, section: ThreatSection, assets: tuple[Asset, ...], exposed: frozenset[int]
) -> Zones | None:
    """A branch is the straight line between its buses; a unit or a substation lies at its buses."""
    grid, radius = lookup.grid, section.radius_km or section.radius
    if radius is None or not exposed:
        return None
    key = "threat.radius_km" if section.radius_km else "threat.radius"
    lines = list(zip(grid.branches.from_bus.tolist(), grid.branches.to_bus.tolist(), strict=True))
    parts = [[line] for line in lines]
    for asset in assets:
        buses = [*asset.buses, *grid.units.bus[list(asset.units)].tolist()]
        parts.append([(bus, bus) for bus in buses] or [lines[branch] for branch in asset.branches])
    owners = [member for member in sorted(exposed) for _ in parts[member]]
    ends = np.array([part for member in sorted(exposed) for part in parts[member]])
    points = _coordinates(lookup, section, lines)
    if missing := [grid.buses.names[bus] for bus in np.unique(ends) if not np.isfinite(points[bus]).all()]:
        raise InputError(
            f"{lookup.where(key)}: these buses have no coordinates; give them in grid.coordinates: {listing(missing)}"
        )
    pieces = points[ends]
    if section.radius_km:
        if outside := [
            grid.buses.names[bus] for bus in np.unique(ends) if (np.abs(points[bus]) > (360, 90)).any()
        ]:
            raise InputError(
                f'{lookup.where(key)}: these buses are not at a longitude and latitude; on a flat map use "radius": '
                + listing(outside)
            )
        pieces = in_km(pieces.reshape(-1, 2)).reshape(pieces.shape)
    found = zones_of_circles(pieces, owners, len(parts), radius)
    width, height = np.ptp(pieces, axis=(0, 1))
    span = f"{width:.4g} by {height:.4g}" + " km" * bool(section.radius_km)
    reach = f"up to {found.holds.sum(axis=1).max()} of its {len(exposed)} parts" if found else "all of it"
    lookup.notes.append(f"what is exposed spans {span} on the map; {key}={radius:g} reaches {reach}")
    return found


def lengths_km(lookup: Lookup, section: ThreatSection, needed: list[int]) -> np.ndarray:
    """By branch. Those `needed` must have a length."""
    from gridward.pipeline.lengths import completed_km, stated_km, straight_notes

    branches = lookup.grid.branches
    points = _coordinates(
        lookup, section, list(zip(branches.from_bus.tolist(), branches.to_bus.tolist(), strict=True))
    )
    if section.radius:  # a flat map, in a unit that is not known
        points[:] = np.nan
    km, is_straight = completed_km(
        branches, stated_km(branches), points, branches.builds or ["overhead"] * len(branches)
    )
    if missing := [branches.names[branch] for branch in needed if np.isnan(km[branch])]:
        raise InputError(
            f'{lookup.where("hardening.cost_per_km")}: these have no length; give "length_km" in the grid\'s table of '
            f"branches, or longitudes and latitudes in grid.coordinates: {listing(missing)}"
        )
    lookup.notes.extend(straight_notes(km[needed][is_straight[needed]]))
    return np.nan_to_num(km)


def _coordinates(lookup: Lookup, section: ThreatSection, lines: list[tuple[int, int]]) -> np.ndarray:
    """The star point of a three-winding transformer lies at one of the buses that it joins."""
    grid = lookup.grid
    points = grid.buses.coordinates.copy()
    if section.coordinates:
        points = read_coordinates(lookup.sheet(section.coordinates), grid.bus, points)
    stars = set(grid.buses.star_points)
    for bus, other in (*lines, *(line[::-1] for line in lines)):
        if grid.buses.names[bus] in stars and np.isnan(points[bus]).any():
            points[bus] = points[other]
    return points
