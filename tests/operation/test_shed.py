import numpy as np
import pytest
from oracles.grids import Case, random_case, shed_cost, subsets

from gridward.grid.edge_cuts import EdgeCuts
from gridward.grid.topology import islands
from gridward.interdiction.subproblem.flow_bound import bound_is_certain
from gridward.io.grids.read import grid_from_pandapower
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock, LoadShed
from gridward.solve.clock import Clock

NO_WIND = np.zeros(0)


def operator(grid):
    return LoadShed(DcFlow(grid), LoadBlock.in_mw(grid), Clock())


def triangle(ratings, shift=0.0, last_reactance=0.1):
    lines = [
        [0, 1, 0.1, ratings[0], shift],
        [1, 2, 0.1, ratings[1], 0.0],
        [0, 2, last_reactance, ratings[2], 0.0],
    ]
    return Case(np.array([0.0, 0.0, 90.0]), np.array([200.0, 0.0, 0.0]), lines)


def test_island_without_generation_sheds_all_its_load():
    assert operator(triangle([0, 0, 0]).grid()).by_bus((1, 2), NO_WIND).tolist() == [0, 0, 90]


def test_losing_a_weak_branch_can_lower_shed():
    shed = operator(triangle([10, 100, 100]).grid())
    assert (shed.cost((), NO_WIND), shed.cost((0,), NO_WIND)) == pytest.approx((60, 0))


def test_island_that_a_phase_shifter_overloads_goes_dark_and_the_others_do_not():
    case = triangle([20, 20, 20], shift=30.0)
    case.load, case.capacity = np.append(case.load, 50.0), np.append(case.capacity, 45.0)
    shed = operator(case.grid())
    assert shed.by_bus((), NO_WIND).tolist() == pytest.approx([0, 0, 90, 5])
    assert shed.cost((0,), NO_WIND) == pytest.approx(70 + 5)


@pytest.mark.parametrize("kind", ["congested", "capacitor", "shifter", "angles", "odd"])
@pytest.mark.parametrize("seed", range(3))
def test_many_winds_from_few_bases_equal_one_lp_each(kind, seed):
    random, case = np.random.default_rng(seed), random_case(seed, kind=kind)
    case.farms = [1, 4, 4]
    block = LoadBlock(0.9, 2.0, random.integers(1, 9, len(case.load)) * 1.0)
    shed = LoadShed(DcFlow(case.grid(), tuple(case.farms), case.angle_limit), block, Clock())
    winds = random.uniform(-15, 50, (25, 3)).clip(0)
    for outage in ((), (0,), (2, 5)):
        expected = [2 * shed_cost(case, outage, 0.9, wind, block.price) for wind in winds]
        assert shed.across(outage, winds)[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.filterwarnings("ignore")
def test_shed_agrees_with_pandapowers_own_dc_optimal_power_flow():
    import pandapower
    import pandapower.networks

    net = pandapower.networks.case24_ieee_rts()
    net.line["max_loading_percent"] = net.trafo["max_loading_percent"] = 50.0
    grid = grid_from_pandapower(net)
    net.poly_cost = net.poly_cost.iloc[:0]
    for table in (net.gen, net.sgen, net.ext_grid):
        table["min_p_mw"] = 0.0
    net.load["controllable"], net.load["min_p_mw"], net.load["max_p_mw"] = True, 0.0, net.load.p_mw
    pandapower.create_poly_costs(net, net.load.index, "load", cp1_eur_per_mw=-1.0)
    shed, random, sheds = operator(grid), np.random.default_rng(0), []
    while len(sheds) < 10:
        outage = tuple(sorted(random.choice(len(net.line), 3, replace=False).tolist()))
        if len(set(islands(grid, outage))) == 1:
            net.line["in_service"] = ~net.line.index.isin(outage)
            pandapower.rundcopp(net)
            sheds.append(net.load.p_mw.sum() - net.res_load.p_mw.sum())
            assert shed.cost(outage, NO_WIND) == pytest.approx(sheds[-1], abs=1e-2)
    assert sum(one > 1 for one in sheds) >= 5


@pytest.mark.parametrize("seed", range(5))
def test_cut_signatures_cancel_in_just_the_sets_that_split_the_grid(seed):
    grid = random_case(seed, buses=8, extra=4, kind="odd").grid()
    signature, whole = EdgeCuts(grid).signature, len(set(islands(grid)))
    for outage in subsets(range(len(grid.branches)), 4):
        cancels = any(not np.bitwise_xor.reduce(signature[list(part)]) for part in subsets(outage, 4) if part)
        assert cancels == (len(set(islands(grid, outage))) > whole)


def test_bound_is_certain_only_where_no_loop_can_restrict_the_flows():
    assert bound_is_certain(DcFlow(triangle([0, 0, 0]).grid()))
    assert bound_is_certain(DcFlow(random_case(0, extra=0).grid()))
    assert bound_is_certain(DcFlow(triangle([0, 0, 0], last_reactance=-0.05).grid()))
    assert not bound_is_certain(DcFlow(triangle([0, 0, 0], last_reactance=-0.2).grid()))
    assert not bound_is_certain(DcFlow(triangle([0, 50, 0]).grid()))
    assert not bound_is_certain(DcFlow(triangle([0, 0, 0]).grid(), (), 0.1))
