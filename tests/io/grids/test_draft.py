import math

import numpy as np
import pytest
from oracles.grid_files import note

from gridward.errors import InputError
from gridward.grid.describe import describe_grid
from gridward.io.grids.draft import MAX_BUSES, Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit


def draft(*branches, buses="abcd"):
    parts = [DraftBranch(f"row {row}", *branch) for row, branch in enumerate(branches, 1)]
    return Draft("g", [DraftBus("buses", name) for name in buses], branches=parts)


def shifts_deg(**shifts):
    grid = draft(*((ends[0], ends[1], 1, 10, shift) for ends, shift in shifts.items())).finish()
    return np.degrees(grid.branches.shift_rad).round(9).tolist()


def test_vector_groups_that_cancel_round_every_loop_are_dropped():
    assert shifts_deg(ab=150, bc=0, ca=-150, cd=30) == [0, 0, 0, 0]
    assert shifts_deg(ab=150, bc=0, ac=-210) == [0, 0, 0]


def test_shifts_that_drive_a_loop_flow_are_kept():
    assert shifts_deg(ab=30, bc=0, ca=0) == [30, 0, 0]
    assert shifts_deg(ab=150, ac=150, bc=20) == [0, 0, 20]
    assert shifts_deg(ab=152, ac=150, bc=0) == [2, 0, 0]


@pytest.mark.parametrize("rating", [0, math.nan, 9900, 99999, 1e9])
def test_placeholder_rating_is_unlimited_and_listed(rating):
    grid = draft(("a", "b", 1, 50), ("b", "c", 1, rating)).finish()
    assert grid.branches.rating_mw.tolist() == [50, math.inf]
    assert note(grid, "no real rating").endswith("b-c")


def test_zero_reactance_becomes_tiny_and_negative_stays():
    grid = draft(("a", "b", 0, 1), ("b", "c", -2, 1), ("c", "d", 2, 1)).finish()
    assert grid.branches.reactance_rad_per_mw == pytest.approx([2e-6, -2, 2])


def test_closed_switch_joins_buses_and_both_names_still_work():
    joined = draft(("a", "b", 1, 1), ("b", "c", 1, 1))
    joined.closed_switches.append(("c", "b"))
    joined.loads += [DraftLoad("", "b", 3), DraftLoad("", "c", 4), DraftLoad("", "c", -5)]
    grid = joined.finish()
    assert grid.bus("b", "") == grid.bus("c", "") == 1
    assert (grid.buses.load_mw[1], grid.supply_mw[1], grid.branches.names) == (7, 5, ("a-b",))
    assert describe_grid(grid).items() >= {"buses": 4, "nodes": 3, "islands": 2}.items()


def test_branch_keeps_its_number_when_an_earlier_circuit_is_out():
    grid = draft(("a-1", "b", 1, 1, 0, False), ("b", "a-1", 1, 1), buses=["a-1", "b"]).finish()
    assert grid.branch("a-1-b#2", "") == 0
    with pytest.raises(InputError, match="out of service"):
        grid.branch("b-a-1", "")


def test_every_problem_is_reported_at_once():
    broken = draft(("a", "z", 1, 1), ("a", "b", math.nan, -4), buses="abb")
    broken.units.append(DraftUnit("unit 1", "u", "a", math.nan))
    with pytest.raises(InputError) as caught:
        broken.finish()
    assert str(caught.value).splitlines() == [
        'buses: bus "b" is listed twice',
        'row 1: there is no bus "z"',
        "row 2: the rating -4 is negative",
        "unit 1: the maximum is nan, which is no usable number",
        "row 2: the reactance is nan, which is no usable number",
    ]


def test_grid_past_the_size_limit_is_refused():
    too_many = Draft("g", [DraftBus("", "a")] * (MAX_BUSES + 1))
    with pytest.raises(InputError, match="100,001 buses is past the limit"):
        too_many.finish()
