"""In every table, a heading's unit is converted or refused, and a missing value is never a zero."""

import math

import pytest
from oracles.grid_files import note, refusal, write

from gridward.errors import InputError
from gridward.io.asset_tables import read_towers
from gridward.io.feeders.read import read_feeder
from gridward.io.fleets.read import read_fleet
from gridward.io.grids.candidates import read_candidates
from gridward.io.grids.read import read_grid
from gridward.io.planner_tables import read_costs, read_prices
from gridward.io.sheet import read_sheet

TABLES = {
    "buses": "bus,load_mw,base_kv\nA,0,138\nB,80,138\n",
    "branches": "from,to,x,rating\nA,B,0.1,100\n",
    "generators": "bus,max_mw\nA,200\n",
}


@pytest.fixture
def folder(tmp_path):
    return lambda **texts: write(
        tmp_path / "g", {f"{name}.csv": text for name, text in (TABLES | texts).items()}
    )


@pytest.fixture
def grid(folder):
    return read_grid(folder())


@pytest.mark.parametrize(
    ("heading", "cell", "mw"),
    [
        ("Rating (A)", 628, 150.107),
        ("Limit [kA]", 0.628, 150.107),
        ("rating_amps", 628, 150.107),
        ("Rate A (kVA)", 628, 0.628),
        ("Rating / MVA", 628, 628),
        ("rate_a", 628, 628),
    ],
)
def test_rating_is_converted_to_mw(folder, heading, cell, mw):
    grid = read_grid(folder(branches=f"from,to,x,{heading}\nA,B,0.1,{cell}\n"))
    assert grid.branches.rating_mw == pytest.approx([mw], rel=1e-5)


def test_emergency_amperes_per_cent_and_radians_are_converted(folder):
    branches = "from,to,X (%),rating,Emergency rating (A),Shift (rad)\nA,B,10,100,1000,0.1\n"
    grid = read_grid(folder(branches=branches), rating="emergency")
    found = grid.branches.rating_mw[0], grid.branches.reactance_rad_per_mw[0], grid.branches.shift_rad[0]
    assert found == pytest.approx((math.sqrt(3) * 138, 0.001, 0.1))
    assert "Emergency rating (A)" in note(grid, "is a current")


@pytest.mark.parametrize("top", ["bus,Load\n,kW", "bus,kW Load", "bus,load_kw\n-,[kW]", "bus,Demand in kW"])
def test_load_in_kilowatts_is_converted(folder, top):
    assert read_grid(folder(buses=f"{top}\nA,0\nB,800\n")).buses.load_mw.tolist() == [0, 0.8]


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("buses", "bus,load_mw\nA,0\nB,#N/A\n", 'row 3, column "load_mw": "#N/A" is not a number'),
        ("buses", "bus,load_mw\nA,0\nB,NaN\n", 'row 3, column "load_mw": "NaN" is not a number'),
        ("buses", "bus,load_mw\n,kW\nA,0\nB,8\n", 'the unit "kW" below it does not fit'),
        ("buses", "bus,load_kw\n,MW\nA,0\nB,8\n", 'the unit "MW" below it does not fit'),
        ("buses", "bus,Load (%)\nA,0\nB,100\n", '"%" cannot be read as the unit of "Load"'),
        ("buses", "Loads in kW\nbus,load\nA,0\nB,8\n", 'a title says "kW"'),
        ("loads", "bus,Load (MVA)\nB,5\n", '"MVA" cannot be read'),
        ("branches", "from,to,x,rating\nA,B,0.1,#N/A\n", '"#N/A" is not a number'),
        ("branches", "from,to,x,rating,parallel\nA,B,0.1,9,#N/A\n", '"#N/A" is not a number'),
        ("branches", "from,to,x,rating_a\nA,B,0.1,628\n", "may be amperes or rating A"),
        ("branches", "from,to,x,Rating (A),Rating (B)\nA,B,0.1,6,7\n", "may be amperes or rating A"),
        ("branches", "from,to,x,rating,Tap (%)\nA,B,0.1,9,2.5\n", '"%" cannot be read'),
        ("branches", "from,to,X (ohm/km),rating\nA,B,0.1,9\n", '"ohm/km" cannot be read'),
    ],
)
def test_grid_that_would_be_misread_is_refused(folder, table, text, cause):
    assert cause in refusal(folder(**{table: text}))


@pytest.mark.parametrize("kv", ["", "230"])
def test_amperes_need_one_voltage(folder, kv):
    buses, branches = f"bus,load_mw,kv\nA,0,138\nB,8,{kv}\n", "from,to,x,Rating (A)\nA,B,0.1,628\n"
    assert 'row 2, column "Rating (A)": "628" is a current' in refusal(folder(buses=buses, branches=branches))


def test_value_that_is_not_needed_may_be_missing(folder):
    buses = "bus,load_mw,in_service\nA,0,\nB,80,1\nC,,0\n"
    grid = read_grid(folder(buses=buses, branches="from,to,x,rating,tap,shift\nA,B,0.1,9,n/a,n/a\n"))
    assert grid.buses.load_mw.tolist() == [0, 80]
    assert note(grid, "empty status").endswith(": A")


def test_shunts_and_dispatchable_loads_are_load(folder):
    grid = read_grid(
        folder(buses="bus,pd,gs\nA,0,0\nB,80,5\n", generators="bus,pmax,pmin\nA,200,20\nB,0,-30\n")
    )
    assert grid.buses.load_mw.tolist() == [0, 115]
    assert note(grid, "shunt").endswith(": B")
    assert note(grid, "dispatchable").endswith(": gen 2")


def test_only_columns_that_may_matter_are_noted(folder):
    branches = "from,to,x,rating,r,owner,angmin,angmax,derate\nA,B,0.1,9,0.01,us,-360,30,0.9\n"
    assert [text for text in read_grid(folder(branches=branches)).notes if "branches" in text] == [
        '"angmax" is not modelled, but is set in the branches (1): A-B',
        "columns of the branches that are not used (1): derate",
    ]


@pytest.mark.parametrize(("unit", "km"), [("miles", 3.218688), ("kft", 0.6096)])
def test_length_is_converted_to_km(folder, unit, km):
    feeder = read_feeder(folder(branches=f"from,to,r,x,Length ({unit})\nA,B,0.01,0.01,2\n"))
    assert feeder.lines.length_km == pytest.approx([km])


@pytest.mark.parametrize(
    ("heading", "cost"),
    [("Cost ($)", 3), ("Cost ($000)", 3e3), ("Cost (thousands of dollars)", 3e3), ("cost_meur", 3e6)],
)
def test_cost_is_converted(save, grid, heading, cost):
    assert read_costs(read_sheet(save(f"from,to,{heading}\nA,B,3\n")), grid).tolist() == [cost]


@pytest.mark.parametrize(
    "top", ["from,to,Cost ($/mile)", "from,to,Cost / m", "In $ (thousands)\nfrom,to,cost"]
)
def test_cost_in_a_doubtful_unit_is_refused(save, grid, top):
    with pytest.raises(InputError, match=r"(?i)cost"):
        read_costs(read_sheet(save(f"{top}\nA,B,3\n")), grid)


@pytest.mark.parametrize(("heading", "price"), [("Price (¢/kWh)", 90), ("Block 1 ($/kWh)", 9000), ("1", 9)])
def test_price_is_converted_to_mwh(save, grid, heading, price):
    assert read_prices(read_sheet(save(f"bus,{heading}\nB,9\n")), grid, 1).tolist() == [[0, price]]


def test_candidate_converts_amperes_and_ohms_by_its_own_voltage(save, grid):
    found = read_candidates(
        read_sheet(save("from,to,X (Ω),Rating (A),kV,Cost (k$)\nA,B,10,1000,100,7\n")), grid
    )
    assert (found.lines.reactance_rad_per_mw[0], found.cost[0]) == (0.001, 7000)
    assert found.lines.rating_mw == pytest.approx([173.205], rel=1e-5)
    with pytest.raises(InputError, match="is a current"):
        read_candidates(read_sheet(save("from,to,x,Rating (A),cost\nA,B,0.1,1000,7\n")), grid)


def test_fleet_converts_its_units_and_refuses_an_unknown_cost(save):
    top = "name,Pmax (kW),Cost ($/kWh),Ramp (MW/min),Min up (days),Start cost (k$)\n"
    (unit,) = read_fleet(save(top + "G,90000,0.03,0.5,1,2\n")).units
    (same,) = read_fleet(
        save("name,max_mw,cost_per_mwh,ramp_mw,min_up_h,start_cost\nG,90,30,30,24,2000\n")
    ).units
    assert vars(unit) == vars(same)
    with pytest.raises(InputError, match='"n/a" is not a number'):
        read_fleet(save(top + "G,90000,0.03,0.5,1,n/a\n"))
    assert 'empty "start_cost"' in " ".join(read_fleet(save(top + "G,90000,0.03,0.5,1,\n")).notes)


def test_missing_tower_is_no_shared_tower(save, grid):
    assert read_towers(read_sheet(save("from,to,tower\nA,B,n/a\n")), grid) == []
    with pytest.raises(InputError, match="failed formula"):
        read_towers(read_sheet(save("from,to,tower\nA,B,#N/A\n")), grid)
