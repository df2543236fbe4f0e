import pytest
from oracles.grid_files import PYPSA, note, refusal, write

from gridward.io.grids.read import read_grid


@pytest.fixture
def folder(tmp_path):
    return lambda files: write(tmp_path / "n", PYPSA | {f"{name}.csv": text for name, text in files.items()})


def test_time_series_are_taken_at_the_peak_of_load(folder):
    series = {
        "snapshots": ",snapshot\n0,night\n1,noon\n2,dusk\n",
        "loads-p_set": ",b,a\n0,60,10\n1,30,70\n2,5,80\n",
        "generators-p_max_pu": ",b\n0,1\n1,0.25\n2,0\n",
    }
    grid = read_grid(folder(series))
    assert grid.buses.load_mw.tolist() == [0, 70, 30, 55.5]
    assert grid.units.capacity_mw.tolist() == [200, 15]
    assert "noon" in note(grid, "highest load")


def test_standard_line_type_gives_the_reactance_of_each_parallel_circuit(folder):
    lines = "name,bus0,bus1,type,length,num_parallel,s_nom,s_max_pu\n"
    lines += "a,1,2,Al/St 240/40 4-bundle 380.0,100,2,3000,0.7\n"
    branches = read_grid(folder({"lines": lines})).branches
    assert branches.names[:2] == ("1-2", "1-2#2")
    assert branches.reactance_rad_per_mw[:2] == pytest.approx([24.6 / 200**2] * 2)
    assert branches.rating_mw[:2] == pytest.approx([1050, 1050])


def test_folder_may_define_its_own_types_and_unknown_ones_are_refused(folder):
    files = {"transformers": "name,bus0,bus1,type,tap_position\nt,5,70,mine,2\n"}
    assert '"mine" is neither a standard type' in refusal(folder(files))
    files["transformer_types"] = "name,s_nom,vsc,vscr,tap_step\nmine,50,5,3,2.5\n"
    branches = read_grid(folder(files)).branches
    assert (branches.reactance_rad_per_mw[-1], branches.rating_mw[-1]) == pytest.approx((0.00084, 50))


def test_solved_network_has_its_optimal_sizes_but_no_load_shedding_units(folder):
    generators = """name,bus,p_nom,p_nom_extendable,p_nom_opt,carrier
a,1,0,True,150,onwind
b,5,60,False,60,gas
c,2,1e9,False,1e9,load
"""
    units = read_grid(folder({"generators": generators})).units
    assert (units.capacity_mw.tolist(), units.is_weather_driven.tolist()) == ([150, 60], [True, False])


def test_heat_links_and_storage_are_listed_but_not_counted(folder):
    files = {
        "buses": "name,v_nom,carrier\n1,200,AC\n2,200,AC\n5,200,AC\n70,100,AC\nwarm,1,heat\n",
        "loads": PYPSA["loads.csv"] + "d,warm,500\n",
        "links": "name,bus0,bus1\npump,2,warm\n",
        "storage_units": "name,bus,p_nom\ndam,1,30\n",
    }
    grid = read_grid(folder(files))
    assert (grid.buses.load_mw.sum(), grid.supply_mw.sum()) == (175.5, 260)
    listed = [note(grid, words).rpartition(" ")[2] for words in ("carriers", "links", "storage")]
    assert listed == ["heat", "pump", "dam"]


def test_series_for_an_unknown_load_is_refused(folder):
    assert 'column "z": is not in loads.csv' in refusal(folder({"loads-p_set": ",z\n0,1\n"}))
