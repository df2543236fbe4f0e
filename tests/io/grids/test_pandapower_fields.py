"""Each field of a pandapower network is modelled, noted by name, or cannot matter."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from oracles.grid_files import note, write
from oracles.pandapower_opf import least_shed_mw, random_net

from gridward.errors import InputError
from gridward.io.grids.formats.pandapower_fields import FIELDS
from gridward.io.grids.read import grid_from_pandapower, read_grid
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock, LoadShed
from gridward.solve.clock import Clock


def shed_mw(grid):
    return LoadShed(DcFlow(grid), LoadBlock.in_mw(grid), Clock()).by_bus((), np.zeros(0)).sum()


@pytest.fixture(scope="module")
def sample():
    net = pp.create_empty_network(add_stdtypes=False)
    pp.create_buses(net, 3, [110, 110, 20], name=list("ABC"))
    pp.create_ext_grid(net, 0)
    pp.create_load(net, 1, 100)
    pp.create_line_from_parameters(net, 0, 1, 1, 0, 12.1, 0, 60 / 110 / 3**0.5)
    return net


@pytest.fixture
def net(sample):
    return copy.deepcopy(sample)


def add_three_windings(net, **tap):
    sizes = 110, 110, 20, 100, 100, 100, 10, 10, 10, 0, 0, 0, 0, 0
    pp.create_transformer3w_from_parameters(net, 0, 1, 2, *sizes, tap_neutral=0, tap_pos=3, **tap)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(3))
def test_shed_is_that_of_pandapowers_own_optimal_power_flow(seed):
    grid = grid_from_pandapower(net := random_net(seed))
    assert (grid.buses.load_mw.sum(), shed_mw(grid)) == pytest.approx(least_shed_mw(net), abs=1e-3)
    assert not [text for text in grid.notes if "not modelled" in text]


def test_every_column_that_pandapower_creates_is_in_a_list(sample):
    for kind, fields in FIELDS.items():
        assert set(sample[kind]) <= {*fields.used, *fields.cannot_matter, *fields.reported}, kind


@pytest.mark.parametrize(("side", "degrees"), [("hv", 1), ("mv", -1)])
def test_ideal_shifter_at_the_star_point_shifts_by_its_steps(net, side, degrees):
    add_three_windings(
        net, tap_side=side, tap_step_degree=degrees, tap_changer_type="Ideal", tap_at_star_point=True
    )
    grid = grid_from_pandapower(net)
    # Both paths have 0.001 rad/MW, so with the line at 60 MW the transformer carries 60 MW less the shift's.
    assert shed_mw(grid) == pytest.approx(100 - 60 - (60 - np.radians(3) / 0.001))
    assert note(grid, "taps at a star point")


def test_ratio_tap_at_the_star_point_counts_when_its_angle_is_blank(net):
    add_three_windings(
        net, tap_side="hv", tap_step_percent=5, tap_changer_type="Ratio", tap_at_star_point=True
    )
    assert grid_from_pandapower(net).branches.reactance_rad_per_mw[1] == pytest.approx(0.0005 / 1.15)


def test_tap_with_no_type_is_noted(net):
    add_three_windings(net, tap_side="hv", tap_step_percent=5)
    assert note(grid_from_pandapower(net), "tap_changer_type").endswith("trafo3w 0")


def test_transformers_that_share_a_characteristic_keep_their_own_steps(net):
    tap = {"tap_side": "hv", "tap_dependency_table": True, "id_characteristic_table": 7}
    for step in (1, 2):
        pp.create_transformer_from_parameters(net, 1, 2, 100, 110, 20, 0, 5, 0, 0, tap_pos=step, **tap)
    steps = pd.DataFrame({"step": [1, 2], "vk_percent": [10, 20], "angle_deg": [1, 2]})
    net["trafo_characteristic_table"] = steps.assign(id_characteristic=7, voltage_ratio=1, vkr_percent=0)
    branches = grid_from_pandapower(net).branches
    assert branches.reactance_rad_per_mw[1:] == pytest.approx([0.001, 0.002])
    assert np.degrees(branches.shift_rad[1:]) == pytest.approx([1, 2])
    net.trafo.loc[1, "tap_pos"] = 3
    with pytest.raises(InputError, match=r'trafo 1, column "tap_pos": .* no step 3 for characteristic 7'):
        grid_from_pandapower(net)


@pytest.mark.parametrize(("mva", "shed", "words"), [(1, 0, "not as a rating"), (30, 70, "rated at their")])
def test_impedance_on_a_base_of_1_mva_has_no_rating(net, mva, shed, words):
    net.line["in_service"] = False
    pp.create_impedance(net, 0, 1, 0, 0.0004, mva)
    grid = grid_from_pandapower(net)
    assert shed_mw(grid) == pytest.approx(shed)
    assert note(grid, words).endswith("impedance 0")


def test_conductance_and_dispatchable_loads_are_load_in_a_file_too(net, tmp_path):
    pp.create_shunt(net, 0, 0, p_mw=2, vn_kv=55, step=3, max_step=3)
    pp.create_load(net, 1, 0, max_p_mw=7, controllable=True)
    pp.create_gen(net, 2, -1, min_p_mw=-5, max_p_mw=0, name="Pump")
    net["shunt_characteristic_table"] = pd.DataFrame(columns=["step"])
    grid = read_grid(write(tmp_path / "a.json", pp.to_json(net)))
    assert grid.buses.load_mw == pytest.approx([24, 107, 5])
    assert note(grid, "shunt conductance, counted as load").endswith("A")
    assert note(grid, "controllable loads").endswith("load 1")
    assert note(grid, "consume, taken as load").endswith("Pump")


def test_only_a_dc_line_that_can_stand_idle_is_said_to_overstate_shed(net):
    pp.create_dcline(net, 0, 1, 10, 1, 0, 1, 1, max_p_mw=20)
    pp.create_dcline(net, 1, 2, 10, 1, 0, 1, 1)
    pp.create_dcline(net, 0, 2, 10, 1, 3, 1, 1, max_p_mw=20)
    grid = grid_from_pandapower(net)
    assert note(grid, "can only overstate").endswith("(1): A-B")
    assert note(grid, "may overstate or understate").startswith("DC lines with a fixed transfer or loss")
    assert "(2)" in note(grid, "may overstate or understate")


def test_what_is_not_modelled_is_noted_by_name(net):
    pp.create_poly_cost(net, 0, "ext_grid", 1)
    before = grid_from_pandapower(net).notes
    assert not [text for text in before if "not modelled" in text]
    net.line["g_us_per_km"], net.line["winter_ka"], net.line["blank"] = 5.0, [[1, 2]], pd.NA
    pp.create_gen(net, 1, 5, slack=True, controllable=False, min_p_mw=2, max_p_mw=9)
    pp.create_switch(net, 0, 0, "l", in_ka=0.1)
    pp.create_impedance(net, 0, 1, 0, 0.1, 50, xtf_pu=0.2)
    pp.create_tcsc(net, 0, 1, 1, -10, 5, 140)
    grid = grid_from_pandapower(net)
    for words in (
        "g_us_per_km",
        "winter_ka",
        "min_p_mw",
        "va_degree",
        "in_ka",
        "xtf_pu",
        "slack gen",
        "series",
    ):
        assert note(grid, words)
    assert not [text for text in grid.notes if "blank" in text]
