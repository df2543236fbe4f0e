import math
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from gridward.studies.harden.circles import in_km, zones_of_circles
from gridward.uncertainty.outages import OutageSet


def least_radius(pieces):
    """Of a circle that touches them all: a convex problem in its centre and one point on each piece."""

    def room(x):
        points = pieces[:, 0] + x[3:, None] * (pieces[:, 1] - pieces[:, 0])
        return x[2] - ((points - x[:2]) ** 2).sum(axis=1)

    start, bounds = [0.5, 0.5, 2.0] + [0.5] * len(pieces), [(None, None)] * 3 + [(0, 1)] * len(pieces)
    result = minimize(
        lambda x: x[2], start, bounds=bounds, constraints={"type": "ineq", "fun": room}, tol=1e-12
    )
    return math.sqrt(max(result.fun, 0.0))


def threat_of(pieces, radius, owners=None):
    owners = owners or list(range(len(pieces)))
    members = max(owners) + 1
    return OutageSet(
        members, frozenset(owners), zones=zones_of_circles(np.array(pieces, float), owners, members, radius)
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_set_can_happen_exactly_when_some_circle_touches_all_of_it(seed):
    random = np.random.default_rng(seed)
    buses = (
        random.integers(0, 5, (7, 2)) / 4 if seed % 2 else random.random((7, 2))
    )  # a lattice has parallels
    pieces = buses[[(0, 1), (1, 2), (3, 4), (4, 5), (4, 5), (6, 6), (2, 2)]]
    needed = {
        part: least_radius(pieces[list(part)]) for size in (2, 3) for part in combinations(range(7), size)
    }
    radii = sorted({round(one, 5) for one in needed.values() if one > 1e-2})
    for radius in (one + step for one in radii for step in (-1e-3, 1e-3)):
        threat = threat_of(pieces, radius)
        for part in (part for size in range(2, 8) for part in combinations(range(7), size)):
            # In the plane, convex sets share a point when every three of them do.
            most = max(needed[some] for some in combinations(part, min(len(part), 3)))
            assert abs(most - radius) < 1e-4 or threat.allows(part) == (most < radius)


def test_three_points_within_reach_in_pairs_need_a_wider_circle_together():
    corners = [[point, point] for point in ((0, 0), (2, 0), (1, math.sqrt(3)))]
    assert [threat_of(corners, radius).allows((0, 1)) for radius in (0.999, 1.0)] == [False, True]
    assert [threat_of(corners, radius).allows((0, 1, 2)) for radius in (1.15, 1.16)] == [False, True]


def test_a_member_of_several_pieces_is_touched_at_any_but_at_one_place_only():
    points = [[(x, 0), (x, 0)] for x in (0, 10, 1, 11)]
    threat = threat_of(points, 1.0, [0, 0, 1, 2])
    assert [threat.allows(part) for part in ((0, 1), (0, 2), (0, 1, 2))] == [True, True, False]


@pytest.mark.parametrize("longitude", [10.0, 179.5])
def test_degrees_become_kilometres_also_across_the_date_line(longitude):
    flat = in_km(
        np.array([[longitude, 60.0], [longitude + 1 - 360 * (longitude > 179), 60.0], [longitude, 61.0]])
    )
    assert np.hypot(*(flat[1:] - flat[0]).T) == pytest.approx([55.6, 111.2], abs=0.05)
