from pathlib import Path

import pytest
from oracles.grid_files import TABLES, assert_is_the_sample, edited, note, refusal, write

from gridward.grid.describe import describe_grid
from gridward.io.grids.read import read_grid


@pytest.fixture
def folder(tmp_path):
    return lambda **texts: write(
        tmp_path / "g", TABLES | {f"{name}.csv": text for name, text in texts.items()}
    )


def test_template_reads_with_every_column_used():
    facts = describe_grid(read_grid(str(Path(__file__).parents[3] / "examples" / "grid-tables")))
    assert (facts["buses"], facts["branches"], facts["load_mw"], facts["capacity_mw"]) == (6, 8, 420, 550)
    assert not [text for text in facts["notes"] if "not used" in text]


def test_semicolons_decimal_commas_and_a_title_change_nothing(tmp_path):
    german = {
        name: "Netz 2030\n\n" + text.replace(",", ";").replace(".", ",") for name, text in TABLES.items()
    }
    assert_is_the_sample(read_grid(write(tmp_path / "g", german)))


def test_headings_of_the_rts_gmlc_are_understood(tmp_path):
    branches = "From Bus,To Bus,X,Cont Rating,LTE Rating,Tr Ratio,angle,status\n"
    files = {
        "bus.csv": edited(TABLES["buses.csv"], "bus,load_mw", "Bus ID,MW Load"),
        "branch.csv": branches + TABLES["branches.csv"].partition("\n")[2],
        "gen.csv": "GEN UID,Bus ID,Fuel,MW Inj,PMax MW,VOM\nA,1,Coal,120,200,3\nB,5,Wind,30,60,0\n",
        "dc_branch.csv": "UID,From Bus,To Bus\nDC1,1,70\n",
        "load.csv": "hour,north\n1,20\n",
    }
    grid = read_grid(write(tmp_path / "g", files))
    assert_is_the_sample(grid)
    assert (grid.units.names, grid.units.is_weather_driven.tolist()) == (("A", "B"), [False, True])
    assert note(grid, "overstate").endswith("1-70")
    assert note(grid, "not read").endswith("load.csv")
    assert note(grid, "not used").endswith("VOM")


def test_kilowatts_and_ohms_are_converted(folder):
    grid = read_grid(
        folder(
            buses="bus,Load (kW),base_kv\n1,0,20\n2,800,20\n5,,20\n",
            branches="from_bus,to_bus,X (ohm),rating_kva\n1,2,4,900\n2,5,8,unlimited\n",
        )
    )
    assert grid.buses.load_mw.tolist() == [0, 0.8, 0]
    assert grid.branches.reactance_rad_per_mw.tolist() == [0.01, 0.02]
    assert grid.branches.rating_mw.tolist() == [0.9, float("inf")]
    assert any(note.startswith("empty load cells") and note.endswith(": 5") for note in grid.notes)


def test_loads_may_have_a_table_of_their_own(folder):
    loads = "bus,load_mw,in_service\n2,50,1\n2,30,1\n5,40,1\n70,55.5,1\n70,9,0\n"
    assert_is_the_sample(read_grid(folder(buses="bus\n1\n2\n5\n70\n", loads=loads)))


@pytest.mark.parametrize(
    ("table", "old", "new", "cause"),
    [
        ("branches", "rating_mw", "thermal rating", '"thermal rating" looks like it'),
        ("branches", "in_service", "line status", '"line status" looks like it'),
        ("branches", "reactance_pu", "reactance_ohm", 'needs the "base_kv"'),
        ("branches", "reactance_pu", "z", 'no column is headed "reactance_pu"'),
        ("buses", "load_mw", "consumption", 'no column is headed "load_mw"'),
        ("generators", "200,120", ",120", 'row 2, column "max_mw": is empty'),
    ],
)
def test_what_would_be_misread_is_refused(folder, table, old, new, cause):
    assert cause in refusal(folder(**{table: edited(TABLES[f"{table}.csv"], old, new)}))


def test_problems_in_all_tables_are_reported_at_once(folder):
    buses = edited(TABLES["buses.csv"], "80", "80 MVA")
    branches = edited(edited(TABLES["branches.csv"], ",no", ",maybe"), "5,70", "5,71")
    first, second, third = refusal(folder(buses=buses, branches=branches)).splitlines()
    assert first.endswith('buses.csv, row 3, column "load_mw": "80 MVA" is not a number')
    assert 'row 5, column "in_service": "maybe"' in second
    assert third.endswith('branches.csv, row 6: there is no bus "71"')


def test_missing_table_is_named(tmp_path):
    assert 'called "branches"' in refusal(write(tmp_path / "g", {"buses.csv": TABLES["buses.csv"]}))


def test_row_of_totals_is_no_bus(folder):
    grid = read_grid(folder(buses=TABLES["buses.csv"] + "Total:,175.5\n"))
    assert_is_the_sample(grid)
    assert "row 6" in note(grid, "totals")


def test_parallel_count_gives_separate_circuits_and_a_stranded_load_is_listed(folder):
    grid = read_grid(folder(branches="from,to,x,rating,parallel\n1,2,0.1,40,2\n2,5,0.1,30,\n"))
    assert grid.branches.names == ("1-2", "1-2#2", "2-5")
    assert grid.branches.rating_mw.tolist() == [40, 40, 30]
    assert note(grid, "no branch in service").endswith(": 70")
