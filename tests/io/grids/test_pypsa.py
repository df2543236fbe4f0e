import sys

import numpy as np
import pandas as pd
import pytest
from oracles.grid_files import PYPSA, note, refusal, write
from oracles.pypsa_networks import RandomNetwork, shed_mw

from gridward.io.grids.read import is_grid_source, read_grid
from gridward.io.grids.store import grid_to_json

TOWN = {
    "buses": "name,v_nom,carrier\na,220,AC\nb,220,AC\nwarm,1,heat\n",
    "generators": "name,bus,p_nom\ng,a,300\n",
    "lines": "name,bus0,bus1,x,s_nom\nl,a,b,10,60\n",
    "loads": "name,bus,p_set\ntown,b,50\nwarmth,warm,40\n",
}
PERIODS = ",period,timestep\n0,2030,noon\n1,2040,noon\n"


@pytest.fixture
def folder(tmp_path):
    return lambda files: write(tmp_path / "n", PYPSA | {f"{name}.csv": text for name, text in files.items()})


@pytest.fixture
def town(tmp_path):
    return lambda files: write(
        tmp_path / "town", {f"{name}.csv": text for name, text in (TOWN | files).items()}
    )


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


# What PyPSA 1.4.0's optimiser sheds, by `python tests/oracles/pypsa_networks.py solve`.
@pytest.mark.parametrize(
    ("seed", "theirs"), [(0, 26.04888), (1, 113.72119), (3, 8.01114), (4, 82.12168), (5, 5.261)]
)
def test_shed_is_that_of_pypsas_optimiser(tmp_path, seed, theirs):
    assert shed_mw(read_grid(RandomNetwork(seed).write(tmp_path / "n"))) == pytest.approx(theirs, abs=1e-4)


@pytest.mark.parametrize(
    "files",
    [
        {"lines": "name,bus0,bus1,x\nl,a,b,10\n"},
        {"lines": "name,bus0,bus1,x,s_nom,s_max_pu\nl,a,b,10,inf,0\n"},
        {"lines": "name,bus0,bus1,x,s_nom,s_nom_extendable,s_nom_opt\nl,a,b,10,60,True,1e-9\n"},
        {
            "lines": "name,bus0,bus1,x,s_nom,s_nom_extendable\nl,a,b,10,60,True\n",
            "network": "name,_objective\nn,7\n",
        },
        {"lines": "name,bus0,bus1\n", "transformers": "name,bus0,bus1,x\nl,a,b,0.1\n"},
    ],
)
def test_branch_with_no_capacity_carries_nothing(town, files):
    grid = read_grid(town(files))
    assert shed_mw(grid) == pytest.approx(50)
    assert note(grid, "no capacity").endswith(": l")


def test_rating_of_9999_is_real(town):
    assert read_grid(town({"lines": "name,bus0,bus1,x,s_nom\nl,a,b,10,9999\n"})).branches.rating_mw == [9999]


@pytest.mark.parametrize(
    ("files", "shed"),
    [
        ({"snapshots": PERIODS, "loads-p_set": ",town\n0,80\n1,100\n"}, 40),
        ({"snapshots": PERIODS, "loads-p_set": ",town\n0,100\n1,80\n"}, 10),
        ({"loads-p_set": ",town\n0,80\n1,100\n"}, 0),
    ],
)
def test_units_count_within_their_lifetime_if_there_are_periods(town, files, shed):
    generators = "name,bus,p_nom,build_year,lifetime\nold,b,90,2000,40\nnew,b,60,2040,30\n"
    assert shed_mw(read_grid(town(files | {"generators": generators}))) == pytest.approx(shed)


@pytest.mark.parametrize(
    ("files", "shed"),
    [
        ({"links": "name,bus0,bus1,p_nom,p_set\nboiler,b,warm,40,40\n"}, 30),
        ({"links": "name,bus0,bus1,p_nom,efficiency\nboiler,b,warm,40,2\n"}, 10),
        ({"links": "name,bus0,bus1,p_nom,p_min_pu\nboiler,b,a,40,0.5\n"}, 10),
        ({"processes": "name,bus0,bus1,p_nom,rate0\nboiler,b,warm,40,-1.5\n"}, 50),
        (
            {
                "links": "name,bus0,bus1,p_nom\nboiler,b,warm,40\n",
                "links-p0": ",boiler\n0,25\n",
                "stores": "name,bus\ntank,warm\n",
            },
            15,
        ),
    ],
)
def test_link_that_has_to_draw_is_load(town, files, shed):
    grid = read_grid(town(files))
    assert shed_mw(grid) == pytest.approx(shed)
    assert note(grid, "counted as load").endswith(": boiler")
    assert not any("overstate" in text for text in grid.notes)


def test_idle_link_is_said_only_to_overstate_shed_if_it_cannot_have_to_draw(town):
    links = """name,bus0,bus1,p_nom,p_nom_extendable
cable,a,b,40,False
turbine,gas,b,40,False
electrolyser,b,gas,40,False
unbuilt pump,b,warm,0,True
"""
    grid = read_grid(town({"links": links, "buses": TOWN["buses"] + "gas,1,H2\n"}))
    assert [text.rpartition(": ")[2] for text in grid.notes if "only overstate" in text] == [
        "cable",
        "turbine",
    ]
    assert note(grid, "understate").endswith(": electrolyser, unbuilt pump")


def test_what_links_draw_counts_towards_the_peak(town):
    files = {
        "links": "name,bus0,bus1,p_nom\nboiler,b,warm,99\n",
        "loads-p_set": ",town,warmth\n" + "".join(f"{hour},55,5\n" for hour in range(300)) + "300,40,45\n",
    }
    assert read_grid(town(files)).buses.load_mw.tolist() == [0, 85]


def test_dispatchable_load_is_load_but_a_sink_is_not(town):
    generators = """name,bus,p_nom,sign,marginal_cost
smelter,b,7,-1,-90
dump,b,500,-1,3
drain,b,inf,-1,0
b load shedding,b,1e5,1,9000
"""
    grid = read_grid(town({"generators": generators}))
    assert (grid.buses.load_mw.tolist(), grid.units.names) == ([0, 57], ())
    assert note(grid, "absorb").endswith(": dump, drain")


def test_adjustable_shifter_is_held_at_its_solved_angle(town):
    files = {
        "transformers": "name,bus0,bus1,x,s_nom,phase_shift_min,phase_shift_max\nt,a,b,0.1,50,2,9\n",
    }
    assert np.degrees(read_grid(town(files)).branches.shift_rad[-1]) == pytest.approx(2)
    grid = read_grid(town(files | {"transformers-phase_shift_opt": ",t\n0,6\n"}))
    assert np.degrees(grid.branches.shift_rad[-1]) == pytest.approx(6)
    assert note(grid, "adjustable").endswith(": t")


def test_what_is_set_but_not_modelled_is_named_and_nothing_else(town):
    usual = read_grid(town({})).notes
    files = {
        "generators": """name,bus,p_nom,p_min_pu,e_sum_max,maintainable,capital_cost,owner
g,a,300,0.2,inf,False,5,us
h,a,10,0,70,False,5,them
""",
        "generators-ramp_limit_up": ",h\n0,0.5\n",
        "generators-p": ",g\n0,50\n",
        "global_constraints": "name,constant\ncap,0\n",
        "links-efficiency-pw": "name,x\n",
    }
    assert [text for text in read_grid(town(files)).notes if text not in usual] == [
        '"p_min_pu" is not modelled, but is set in generators (1): g',
        '"e_sum_max" is not modelled, but is set in generators (1): h',
        '"ramp_limit_up" is not modelled, but is set in the time series of generators (1): h',
        "global constraints, which are not modelled (1): cap",
        "columns that are not PyPSA's, and are not used (1): generators.owner",
        "tables that are not used (1): links-efficiency-pw",
    ]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"loads": "name,bus,p_set\ntown,b,#N/A\n"}, 'row 2, column "p_set": "#N/A" is not a number'),
        ({"loads-p_set": ",town\n0,5\n1,\n"}, 'loads-p_set.csv, column "town": has no value at 1'),
        ({"generators-p_max_pu": ",g\n0,\n"}, 'generators-p_max_pu.csv, column "g": has no value at 0'),
        ({"snapshots": PERIODS, "loads-p_set": ",town\n0,5\n"}, "has 1 snapshots, but the network has 2"),
        ({"loads-p_set": ",town\n0,5\n", "lines-s_max_pu": ",l\n7,1\n"}, "its snapshots are not those of"),
        ({"links": "name,bus0,bus1\nk,b,nowhere\n"}, 'column "bus1": there is no bus "nowhere"'),
    ],
)
def test_bad_cell_is_refused_by_name(town, files, cause):
    assert cause in refusal(town(files))


def write_netcdf(folder, path):
    """The folder's network, laid out as PyPSA's export_to_netcdf does."""
    with pytest.importorskip("netCDF4").Dataset(path, "w") as dataset:

        def put(key, dimensions, values):
            for name, size in zip(dimensions, values.shape, strict=True):
                if name not in dataset.dimensions:
                    dataset.createDimension(name, size)
            kind = {"O": str, "b": "i1"}.get(values.dtype.kind, values.dtype)
            dataset.createVariable(key, kind, dimensions)[:] = values

        dataset.network_pypsa_version = "1.4.0"
        for file in set(folder.iterdir()) - {folder / "network.csv"}:
            table, key = (
                pd.read_csv(file, index_col=0, float_precision="round_trip"),
                file.stem.replace("-", "_t_"),
            )
            if key != file.stem:
                put(f"{key}_i", (f"{key}_i",), table.columns.to_numpy())
                put(key, ("snapshots", f"{key}_i"), table.to_numpy())
                continue
            index = key if key in ("snapshots", "investment_periods") else f"{key}_i"
            put(index, (index,), table.index.to_numpy())
            for name, column in table.items():
                if name in ("snapshot", "timestep"):
                    put(f"{key}_{name}", (index,), pd.to_datetime(column).dt.hour.to_numpy())
                    dataset[f"{key}_{name}"].units = "hours since 2020-01-01 00:00:00"
                else:
                    put(
                        f"{key}_{name}",
                        (index,),
                        (column.fillna("") if column.dtype == object else column).to_numpy(),
                    )
    return str(path)


@pytest.mark.parametrize("seed", [1, 2])
def test_netcdf_gives_the_grid_and_notes_of_the_csv_folder(tmp_path, seed):
    folder = RandomNetwork(seed).write(tmp_path / "n")
    file = write_netcdf(tmp_path / "n", tmp_path / "n.nc")
    assert is_grid_source(file)
    assert grid_to_json(read_grid(file)) | {"name": folder} == grid_to_json(read_grid(folder))


def test_netcdf_that_is_not_one_network_is_refused(tmp_path):
    library, path = pytest.importorskip("netCDF4"), tmp_path / "n.nc"
    assert "n.nc: is damaged, or is not NetCDF" in refusal(write(path, "name,bus\n"))
    library.Dataset(path, "w").close()
    assert "no PyPSA network" in refusal(str(path))
    with library.Dataset(path, "w") as dataset:
        dataset.createDimension("scenario", 2)
        dataset.createVariable("buses_i", str)
    assert "several scenarios" in refusal(str(path))


def test_netcdf_without_its_library_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert "pip install 'gridward[pypsa]'" in refusal(write(tmp_path / "n.nc", "CDF"))
