import re
from itertools import combinations, pairwise

import numpy as np
import pytest

from gridward.report.page import BranchLayer, BusLayer, GridMap, Network, Page, Section, write_page
from gridward.report.page.layout import neighbourhoods


def network(count, extra=0, seed=0, coordinates=None):
    random = np.random.default_rng(seed)
    ends = [(int(random.integers(max(bus - 6, 0), bus)), bus) for bus in range(1, count)]
    ends += [(int(bus), min(int(bus) + 9, count - 1)) for bus in random.integers(count, size=extra)]
    return Network([str(bus) for bus in range(count)], ends, coordinates)


def least_distance(places):
    return min(np.hypot(*(one - other)) for one, other in combinations(places, 2))


@pytest.mark.parametrize("seed", range(5))
def test_no_two_branches_of_a_feeder_cross(seed):
    feeder = network(60, seed=seed)
    places = feeder.positions @ [1, 1j]

    def parts(line, other):
        sides = ((places[list(other)] - places[line[0]]) / (places[line[1]] - places[line[0]])).imag
        return sides.prod() < -1e-12

    assert least_distance(feeder.positions) >= 1
    assert not [pair for pair in combinations(feeder.branches, 2) if parts(*pair) and parts(*pair[::-1])]


def test_islands_and_lone_buses_get_places_of_their_own():
    grid = Network(list("abcdefgh"), ["ab", "bc", "ca", "de", "ad", "fg", "hh"])
    assert least_distance(grid.positions) > 0.5


def test_given_coordinates_are_kept_and_missing_ones_lie_by_their_neighbours():
    given = np.array([[0, 0], [10, 0], [np.nan, np.nan], [10, 10], [10, 10]])
    places = Network(list("abcde"), ["ab", "bc", "cd", "de"], given).positions
    assert places[:4].tolist() == [[0, 0], [10, 0], [10, 5], [10, 10]]
    assert 0 < np.hypot(*(places[4] - places[3])) < 1


def test_coordinates_that_are_all_zero_are_not_believed():
    assert least_distance(network(12, 3, coordinates=np.zeros((12, 2))).positions) > 0.2


@pytest.mark.parametrize("grid", [Network(["a"], []), Network(["a", "b"], ["ab"], [[0, 0], [0, 1]])])
def test_smallest_grids_are_drawn(grid):
    drawn = GridMap("", grid, [], [BusLayer("shed", {"a": 1.0})]).html()
    assert "a: 1 MW" in drawn
    assert not re.search(r"nan|inf", drawn)


def test_sites_one_branch_apart_or_joined_by_a_new_line_share_a_close_up():
    chain = Network(list(map(str, range(100))), list(pairwise(range(100))))
    areas = neighbourhoods(chain.adjacency, [(50,), (10, 11), (12, 13), (70, 90)])
    assert [sorted(area) for area in areas] == [
        [*range(7, 17)],
        [*range(67, 74), *range(87, 94)],
        [*range(47, 54)],
    ]


def test_on_2000_buses_each_marked_branch_is_long_enough_to_see_in_a_close_up(tmp_path, open_page):
    def page():
        grid = network(2000, 600)
        layers = [
            BranchLayer("hardened", [grid.branches[100]]),
            BranchLayer("lost", [grid.branches[1500]], "lost"),
        ]
        return Page("Map", "large", "An answer.", "proven", [Section("Map", [GridMap("Grid", grid, layers)])])

    write_page(page(), tmp_path)
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page().html()
    assert (tmp_path / "report.html").stat().st_size < 200_000
    marks = open_page(tmp_path / "report.html").locator(".closeups .hardened, .closeups .lost")
    lengths = marks.evaluate_all("paths => paths.map(path => path.getTotalLength())")
    assert len(lengths) == 2
    assert min(lengths) > 25


def test_regional_map_of_a_large_grid_has_no_names_and_one_close_up_with_the_plan_on_top():
    buses = [str(bus) for bus in range(400)]
    places = [(bus % 20, bus // 20) for bus in range(400)]
    network = Network(buses, [(buses[bus], buses[bus + 1]) for bus in range(399)], places)
    html = str(GridMap("Plan", network, [BranchLayer("rebuild", [("21", "22")])], is_regional=True).html())
    assert html.count('class="hardened"') == 2 and "<text" not in html
    assert html.index("h0M") < html.index('class="hardened"')
