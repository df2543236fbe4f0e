import copy
import json
import random
import sys

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from oracles.grid_files import assert_is_the_sample, note, pandapower_sample, refusal, write

from gridward.errors import InputError
from gridward.grid.describe import describe_grid
from gridward.io.grids.read import grid_from_pandapower, read_grid


@pytest.fixture(scope="module")
def sample():
    return pandapower_sample()


@pytest.fixture
def net(sample):
    return copy.deepcopy(sample)


def test_network_in_memory_gives_the_same_grid_and_is_left_unchanged(net, sample):
    assert_is_the_sample(grid_from_pandapower(net))
    assert pp.to_json(net) == pp.to_json(sample)


def test_case_by_name_keeps_its_bus_numbers_and_says_it_has_no_ratings(capfd):
    grid = read_grid("case14")
    assert grid.buses.names == tuple(map(str, range(1, 15)))
    assert grid.buses.load_mw.sum() == pytest.approx(259)
    assert np.isinf(grid.branches.rating_mw).all()
    assert note(grid, "no branch has a real rating")
    assert capfd.readouterr().err == ""


def test_case_that_draws_random_numbers_repeats():
    reactances = []
    for seed in (1, 2):
        random.seed(seed)
        reactances.append(read_grid("create_kerber_landnetz_kabel_1").branches.reactance_rad_per_mw.tolist())
    assert reactances[0] == reactances[1]


def test_unknown_case_suggests_the_nearest():
    assert refusal("case24").endswith('did you mean "case24_ieee_rts"?')


def test_buses_go_by_index_unless_all_names_are_unique(net):
    net.bus.loc[3, "name"] = "1"
    assert grid_from_pandapower(net).buses.names == ("0", "1", "2", "3")


def test_rating_is_per_circuit_after_derating(net):
    net.line.loc[0, ["parallel", "df"]] = 2, 0.5
    net.line["max_loading_percent"] = [80, np.nan, 80, 80]
    net.trafo["sn_mva"] = 99.999
    branches = grid_from_pandapower(net).branches
    assert branches.names[:3] == ("1-2", "1-2#2", "2-1#3")
    assert branches.rating_mw == pytest.approx([40, 40, 90, np.inf, np.inf])


def test_open_switch_takes_out_its_line_transformer_or_winding(net):
    pp.create_switch(net, 1, 0, "l", closed=False)
    pp.create_switch(net, 3, 0, "t", closed=False)
    pp.create_transformer3w(net, 0, 1, 3, "63/25/38 MVA 110/20/10 kV")
    pp.create_switch(net, 1, 0, "t3", closed=False)
    pp.create_switch(net, 0, 2, "b", z_ohm=1.0)
    assert grid_from_pandapower(net).branches.names == ("2-1#2", "2-5", "1-star 0", "star 0-70", "1-5#2")


def test_every_kind_of_load_counts(net):
    net.load["scaling"] = [0.5, 1, 1]
    pp.create_ward(net, 0, ps_mw=1, qs_mvar=0, pz_mw=2, qz_mvar=0)
    pp.create_motor(net, 0, pn_mech_mw=8, cos_phi=1, efficiency_percent=80, loading_percent=40)
    pp.create_asymmetric_load(net, 0, 10, 20, 30)
    pp.create_sgen(net, 0, -100)
    pp.create_storage(net, 0, 1000, 1, name="Dam")
    grid = grid_from_pandapower(net)
    assert grid.buses.load_mw == pytest.approx([167, 40, 40, 55.5])
    assert note(grid, "storage").endswith("Dam")


def test_units_give_their_maximum_or_else_their_set_point(net):
    pp.create_ext_grid(net, 0)
    pp.create_sgen(net, 1, 10, scaling=0.5, type="WP")
    pp.create_sgen(net, 1, 10, max_p_mw=12, controllable=True)
    grid = grid_from_pandapower(net)
    assert grid.units.capacity_mw.tolist() == [np.inf, 200, 60, 5, 12]
    assert grid.units.is_weather_driven.tolist() == [False, False, False, True, False]
    assert describe_grid(grid)["capacity_mw"] is None
    assert grid_from_pandapower(net, "dispatch").units.capacity_mw.tolist() == [np.inf, 120, 30, 5, 10]


def test_unit_that_is_not_controllable_is_limited_to_its_set_point(net):
    net.gen["controllable"] = [True, False, True]
    pp.create_sgen(net, 1, 10, max_p_mw=12)
    grid = grid_from_pandapower(net)
    assert grid.units.capacity_mw.tolist() == [200, 30, 10]
    assert grid.notes[0].startswith("gen elements that are not controllable")


def test_problems_name_the_element_by_its_index(net):
    net.load.loc[2, "bus"] = 70  # the name of a bus, but no index
    net.line.loc[1, "length_km"] = np.nan
    with pytest.raises(
        InputError, match=r'load 2: there is no bus "index 70"\n.*line 1: the reactance is nan'
    ):
        grid_from_pandapower(net)


def frame(**columns):
    return {"_class": "DataFrame", "_object": pd.DataFrame(columns).to_json(orient="split")}


def test_version_1_file_is_converted_from_kilowatts_and_the_old_sign(tmp_path):
    tables = {
        "version": 1.6,
        "bus": frame(vn_kv=[20, 20]),
        "bus_geodata": frame(x=[1, 2], y=[3, 4]),
        "load": frame(bus=[1], p_kw=[800]),
        "gen": frame(bus=[0], p_kw=[-500], min_p_kw=[-900], max_p_kw=[0]),
        "line": frame(from_bus=[0], to_bus=[1], length_km=[1], x_ohm_per_km=[4], imax_ka=[0.1]),
    }
    grid = read_grid(write(tmp_path / "old.json", json.dumps({"_object": json.dumps(tables)})))
    assert (grid.buses.load_mw[1], grid.supply_mw[0]) == pytest.approx((0.8, 0.9))
    assert grid.branches.rating_mw == pytest.approx([2 * 3**0.5])
    assert grid.buses.coordinates.tolist() == [[1, 3], [2, 4]]


def test_version_2_file_keeps_its_taps(tmp_path, net):
    net.version = net.format_version = "2.13.1"
    net.trafo = net.trafo.drop(columns="tap_changer_type").assign(tap_phase_shifter=False)
    assert_is_the_sample(read_grid(write(tmp_path / "a.json", pp.to_json(net))))


def test_modules_that_a_file_names_are_never_imported(tmp_path, monkeypatch, net):
    write(tmp_path / "own_control.py", "class Control: pass")
    monkeypatch.syspath_prepend(tmp_path)
    named = {"_module": "own_control", "_class": "Control", "_object": "{}"}
    content = json.loads(pp.to_json(net))
    content["_object"] |= {"extra": named, "controller": frame(object=[named])}
    grid = read_grid(write(tmp_path / "a.json", json.dumps(content)))
    assert_is_the_sample(grid)
    assert note(grid, "not modelled").endswith("controller")
    assert "own_control" not in sys.modules


def test_word_for_a_status_is_refused_rather_than_taken_as_true(tmp_path, net):
    net.version = net.format_version = "2.13.1"
    net.trafo = net.trafo.drop(columns="tap_changer_type")
    net.line["in_service"] = [True, True, True, "no"]
    assert 'line 3, column "in_service"' in refusal(write(tmp_path / "a.json", pp.to_json(net)))
