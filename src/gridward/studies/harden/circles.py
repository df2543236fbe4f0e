"""Which members one circle of a given radius can touch at once, wherever on the map it lies."""

import numpy as np

from gridward.uncertainty.outages import Zones

EARTH_RADIUS_KM = 6371.0
_TOUCH = 1e-7  # of the radius: a circle that misses by less touches


def in_km(degrees: np.ndarray) -> np.ndarray:
    """Longitudes and latitudes in the azimuthal equidistant projection about their middle."""
    longitude, latitude = np.radians(degrees).T
    points = np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
    middle = np.nanmean(points, axis=0)
    bearing = np.arctan2(middle[1], middle[0])
    up, east = middle / np.linalg.norm(middle), np.array([-np.sin(bearing), np.cos(bearing), 0.0])
    flat = points @ np.column_stack([east, np.cross(up, east)])
    angle = np.arctan2(np.hypot(*flat.T), points @ up)
    return np.asarray(EARTH_RADIUS_KM * flat / np.sinc(angle / np.pi)[:, None])


def zones_of_circles(pieces: np.ndarray, owners: list[int], members: int, radius: float) -> Zones | None:
    """The greatest sets of members that a circle touches, or None if one touches all.

    `pieces` are straight lines, by piece, end and axis; a point has both ends alike. Each belongs to one of `owners`.
    The centres that touch a piece form a convex capsule. Capsules that overlap do so at a point where two outlines
    cross, or at a corner or end of one of them, so only those centres need be tried.
    """
    shapes, shape_of = np.unique(pieces.reshape(-1, 4), axis=0, return_inverse=True)
    ends = (shapes[:, ::2] + 1j * shapes[:, 1::2] - complex(*pieces.mean(axis=(0, 1)))) / radius
    owned = np.zeros((len(ends), members), dtype=np.float32)
    owned[shape_of.ravel(), owners] = 1.0
    middle, reach = ends.mean(axis=1), np.abs(ends[:, 1] - ends[:, 0]) / 2
    zones = []
    for place, piece in enumerate(ends):
        near = np.flatnonzero(_distance(middle, piece[None, :])[:, 0] <= reach + 2 + 4 * _TOUCH)
        centres = _centres(piece, ends[near[near > place]])
        touched = _greatest(_distance(centres, ends[near]) <= 1 + _TOUCH)
        zones.append(touched.astype(np.float32) @ owned[near] > 0)
        if (zones[-1] == owned.any(axis=0)).all(axis=1).any():
            return None
    return Zones(_greatest(np.vstack(zones)))


def _centres(piece: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Points are complex numbers, in radii. An outline is two circles and two straight sides."""
    (corners, along), (other_corners, other_along) = _sides(piece[None, :]), _sides(others)
    other_ends = others.ravel()
    with np.errstate(divide="ignore", invalid="ignore"):
        apart = other_ends - piece[:, None]
        aside = 1j * apart / np.abs(apart) * np.sqrt(np.maximum(1 - np.abs(apart) ** 2 / 4, 0))
        steps = ((other_corners - corners[:, None]) / other_along).imag / (along[:, None] / other_along).imag
        crossings = [
            *(piece[:, None] + apart / 2 + sign * aside for sign in (1, -1)),
            corners[:, None] + steps * along[:, None],
            _sides_meeting_circles(corners, along, other_ends),
            _sides_meeting_circles(other_corners, other_along, piece),
        ]
        points = np.concatenate([one.ravel() for one in crossings])
        points = points[np.abs(_distance(points, piece[None, :])[:, 0] - 1) <= _TOUCH]
    return np.concatenate([piece, corners, corners + piece[1] - piece[0], points])


def _sides(pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each side starts, and its direction."""
    pieces = pieces[pieces[:, 0] != pieces[:, 1]]
    along = (pieces[:, 1] - pieces[:, 0]) / np.abs(pieces[:, 1] - pieces[:, 0])
    return np.concatenate([pieces[:, 0] + 1j * along, pieces[:, 0] - 1j * along]), np.tile(along, 2)


def _sides_meeting_circles(corners: np.ndarray, along: np.ndarray, centres: np.ndarray) -> np.ndarray:
    seen = (centres - corners[:, None]) / along[:, None]
    half_chord = np.sqrt(np.maximum(1 - seen.imag**2, 0))
    return np.stack([corners[:, None] + (seen.real + sign * half_chord) * along[:, None] for sign in (1, -1)])


def _distance(points: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """A row per point and a column per piece."""
    span, offset = pieces[:, 1] - pieces[:, 0], points[:, None] - pieces[:, 0]
    share = (offset * span.conj()).real / np.maximum(np.abs(span) ** 2, 1e-300)
    return np.asarray(np.abs(offset - share.clip(0, 1) * span))


def _greatest(sets: np.ndarray) -> np.ndarray:
    """The maximal sets: the distinct rows that no other contains."""
    kept: list[int] = []
    holding = [0] * sets.shape[1]  # for each column, a bit mask of the kept rows that have it
    distinct = np.array(
        list({row.tobytes(): place for place, row in enumerate(np.packbits(sets, axis=1))}.values())
    )
    for row in distinct[np.argsort(-sets[distinct].sum(axis=1), kind="stable")].tolist():
        columns, containing = np.flatnonzero(sets[row]).tolist(), (1 << len(kept)) - 1
        for column in columns:
            containing &= holding[column]
        if not containing:
            for column in columns:
                holding[column] |= 1 << len(kept)
            kept.append(row)
    return sets[kept]
