from benchmarks.check_grids import agrees_with_pandapower
from gridward.grid.describe import describe_grid
from gridward.io.grids.formats.pandapower_cases import build_case
from gridward.io.grids.formats.pandapower_net import quietly
from gridward.io.grids.read import grid_from_pandapower


def test_flows_equal_pandapowers_with_switches_stars_taps_and_parallel_circuits():
    net = build_case("example_multivoltage")
    net.line.loc[0, "parallel"] = 2
    net.trafo.loc[0, ["parallel", "tap_pos"]] = 2, 3
    net.trafo3w["tap_pos"] = -2
    grid = grid_from_pandapower(net)
    assert describe_grid(grid)["buses"] == len(net.bus)
    with quietly():
        assert agrees_with_pandapower(grid, net)
        net.line.loc[1, "length_km"] *= 1.1
        assert not agrees_with_pandapower(grid, net)
