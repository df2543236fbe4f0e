import numpy as np
import pytest
from oracles.grids import KINDS, Case, random_case, shed_cost, subsets, with_switching

from gridward.operation import switching
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock, LoadShed
from gridward.operation.switching import ReportedShed, Switcher
from gridward.operation.switching_milp import SwitchingMilp, angle_gaps, flow_limits_mw
from gridward.solve.clock import Clock

CALM = np.zeros(0)


def flow_of(case, most, switchable=None):
    switchable = range(len(case.lines)) if switchable is None else switchable
    return DcFlow(
        case.grid(), tuple(case.farms), case.angle_limit, switching=Switching(most, frozenset(switchable))
    )


def triangle():
    """The short, weak line 1-3 takes two thirds of what bus 1 sends, so only 30 of 100 MW arrive until it is opened."""
    lines = [[0, 1, 0.1, 100.0, 0.0], [1, 2, 0.1, 100.0, 0.0], [0, 2, 0.1, 20.0, 0.0]]
    return Case(np.array([0.0, 0.0, 100.0]), np.array([100.0, 0.0, 0.0]), lines)


@pytest.mark.parametrize(("switchable", "shed_mw", "opened"), [([0, 1, 2], 0, (2,)), ([0, 1], 70, ())])
def test_opening_a_weak_line_lets_the_strong_path_carry_the_load(switchable, shed_mw, opened):
    flow = flow_of(triangle(), 2, switchable)
    cost, mw, openings = ReportedShed(flow, LoadBlock.in_mw(flow.grid), Clock()).with_openings(
        (), CALM[None, :]
    )
    assert (cost[0], mw[0], openings) == (pytest.approx(shed_mw), pytest.approx(shed_mw), [opened])


def check_openings(case, most, switchable, outages, cost_without):
    flow, helped = flow_of(case, most, switchable), 0
    switcher = Switcher(flow, LoadBlock.in_mw(flow.grid), Clock())
    least = [with_switching(cost_without, switchable, size) for size in range(most + 1)]
    for outage in outages:
        opened, best = switcher.fewest(outage, CALM), least[most](outage)
        assert set(opened) <= set(switchable) - set(outage)
        assert cost_without(frozenset((*outage, *opened))) == pytest.approx(best, abs=1e-5)
        assert not opened or least[len(opened) - 1](outage) > best + 1e-8
        helped += bool(opened)
    return helped


@pytest.mark.parametrize("kind", KINDS)
def test_search_and_milp_both_equal_exhaustive_search(kind, monkeypatch):
    case = random_case(17 if kind == "odd" else 3, buses=5, extra=4, kind=kind)
    sheds = {frozenset(lost): shed_cost(case, lost) for lost in subsets(range(8), 3)}
    for openings_per_milp in (10**9, 0):
        monkeypatch.setattr(switching, "_OPENINGS_PER_MILP", openings_per_milp)
        monkeypatch.setattr(switching, "_GREEDY_TRIES", 0)  # so that the exact methods do the work
        helped = check_openings(case, 2, range(1, 8), subsets(range(8), 1), sheds.__getitem__)
        assert helped or kind == "unrated"


@pytest.mark.parametrize("kind", ["congested", "lopsided", "capacitor", "angles", "odd"])
def test_big_m_cuts_off_no_opening(kind):
    case = random_case(11, buses=4, extra=3, kind=kind)
    flow = flow_of(case, 3)
    operator = LoadShed(flow, LoadBlock.in_mw(flow.grid), Clock())
    listed = {
        opened: bound
        for bound, opened in SwitchingMilp.if_bounded(operator, Clock(), (0,), [1, 2, 3, 4], 3).openings(CALM)
    }
    assert listed == pytest.approx(
        {one: shed_cost(case, (0, *one)) for one in subsets([1, 2, 3, 4], 3)}, abs=1e-4
    )


def test_big_m_is_the_angle_along_the_way_round():
    flow = flow_of(triangle(), 1)
    gaps = angle_gaps(flow, flow_limits_mw(flow, 100.0), set(), [0, 1, 2], 1)
    assert gaps * flow.angle_unit_rad == pytest.approx([0.12, 0.12, 0.2])


def test_no_milp_is_built_where_the_data_bound_no_flow():
    case = triangle()
    case.lines[0][2:4] = -0.05, 0.0
    flow = flow_of(case, 2)
    operator = LoadShed(flow, LoadBlock.in_mw(flow.grid), Clock())
    assert SwitchingMilp.if_bounded(operator, Clock(), (), [0, 1, 2], 2) is None


def test_each_wind_gets_its_own_opening_and_cost_is_not_convex():
    case = triangle()
    case.lines[1][3], case.farms = 50.0, [1]
    case.capacity = np.array([40.0, 0.0, 0.0])
    flow, winds = flow_of(case, 1), np.linspace(0, 60, 13)[:, None]
    cost = ReportedShed(flow, LoadBlock.in_mw(flow.grid), Clock()).across((), winds)[0]
    expected = [min(shed_cost(case, one, wind=wind) for one in subsets(range(3), 1)) for wind in winds]
    assert cost == pytest.approx(expected)
    assert np.diff(cost, 2).min() < -1
