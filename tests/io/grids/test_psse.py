import numpy as np
import pytest
from oracles.grid_files import RAW_33, RAW_35, assert_is_the_sample, edited, note, refusal, write

from gridward.grid.describe import describe_grid
from gridward.io.grids.formats.psse_fields import FIELDS, VERSIONS, layout
from gridward.io.grids.read import read_grid

TRANSFORMER = "5,70,0,'1 ',1,1,1,0,0,2,'T',1\n0, 0.08, 100\n1.05,0,4,50,65,0\n1.0,0\n"
LINE_35 = "0,0,0,0,0,0,0,0,0,0,0,0,0,0,1\n"
RAW_30 = edited(edited(RAW_33, ", 33, 0, 1, 50.0", ", 30"), "0 / END OF FIXED SHUNT DATA\n", "")
RAW_36 = edited(edited(RAW_35, ", 35\n", ", 36\n"), "0\n0\n1,'1 ',120", "0\n0\n'DROOP',1,2\n0\n1,'1 ',120")
RAW_36 = edited(RAW_36, "25,0\n0\n", "25,0\n0\n'SET','',100\n0\n")


@pytest.fixture
def raw(tmp_path):
    return lambda old, new, text=RAW_33: write(tmp_path / "a.raw", edited(text, old, new))


@pytest.mark.parametrize(
    "record",
    [
        "5,70,0,'1',2,1\n0,0.08\n210,0,4,50\n100\n",  # windings in kV
        "5,70,0,'1',3,1\n0,0.08\n1,210,4,50\n1,0\n",  # per unit of the winding's voltage
        "5,70,0,'1',1,2\n0,0.04,50\n1.05,0,4,50\n1\n",  # on the winding's MVA
        "5,70,0,'1',1,3\n1.5e6,0.05,50\n1.05,0,4,50\n1\n",  # load loss and |Z|
        "5,70,0,'1',1,1\n0,0.08\n1,0,4,50\n1.05\n",  # the tap on the second winding
    ],
)
def test_transformer_is_the_same_in_every_unit(raw, record):
    assert_is_the_sample(read_grid(raw(TRANSFORMER, record)))


@pytest.mark.parametrize(("status", "live"), [(1, [0, 1, 2]), (4, [1, 2]), (2, [0, 2]), (3, [0, 1]), (0, [])])
def test_three_winding_transformer_becomes_a_star(raw, status, live):
    record = f"2,5,70,'1',1,1,1,0,0,2,'T',{status}\n"
    record += "0,0.3,100,0,0.6,100,0,0.5,100\n1,0,0,10\n1.1,0,0,20\n1,0,0,30\n"
    grid = read_grid(raw(TRANSFORMER, record))
    assert grid.branches.names[3:] == tuple(np.array(["2-star 1", "5-star 1", "70-star 1"])[live])
    assert grid.branches.reactance_rad_per_mw[3:] == pytest.approx(np.array([0.001, 0.0022, 0.004])[live])
    assert grid.branches.rating_mw[3:] == pytest.approx(np.array([10, 20, 30])[live])
    assert describe_grid(grid)["buses"] == 4


def test_version_34_has_long_branch_records_but_short_generator_records(tmp_path):
    text = RAW_35.replace(", 35\n", ", 34\n").replace(",1,0,0,100,", ",1,0,100,")
    assert_is_the_sample(read_grid(write(tmp_path / "a.raw", text)))
    bare = edited(text, "GENERAL, THRSHZ=0.0001\n0 / END OF SYSTEM-WIDE DATA\n", "")
    assert_is_the_sample(read_grid(write(tmp_path / "a.raw", bare)))


def test_closed_breaker_joins_buses_and_an_open_one_does_not(raw):
    breakers = "".join(
        f"{ends},'1',0.0001{',0' * 12},{status}\n" for ends, status in (("2,5", 1), ("1,70", 0))
    )
    grid = read_grid(raw("0 / END OF SYSTEM SW", breakers + "0 / END OF SYSTEM SW", RAW_35))
    assert grid.buses.names == ("1", "2", "70")


def test_all_parts_of_a_load_count_and_its_own_generation_supplies(raw):
    grid = read_grid(raw("80.0,0", "50,0,20,0,10,0,1,1,0,7,0,1", RAW_35))
    assert (grid.buses.load_mw[1], grid.buses.negative_load_mw[1]) == (80, 7)


def test_dc_lines_and_renumbered_circuits_are_listed(raw):
    later = "0 / AREA\n'LINK',1,5,100\n1,2,20,15\n70,2,20,15\n0\nQ"
    grid = read_grid(raw("Q", later, edited(RAW_33, "-1,'2 '", "-1,'B'")))
    assert note(grid, "overstate").endswith("1-70")
    assert note(grid, "file order").endswith('2-1#2 is the file\'s circuit "B"')


@pytest.mark.parametrize(
    "text",
    [
        edited(RAW_30, ", 30 / a comment", " / PSS/E-29.0"),
        RAW_30,
        edited(RAW_33, ", 33,", ", 31,"),
        RAW_36,
        edited(RAW_35, ", 35\n", ", 36\n"),  # some writers leave out the two groups that 36 added
    ],
    ids=["29", "30", "31", "36", "36 without its new groups"],
)
def test_every_version_gives_the_same_grid(tmp_path, text):
    assert_is_the_sample(read_grid(write(tmp_path / "a.raw", text)))


@pytest.mark.parametrize("group", FIELDS)
def test_every_field_is_in_exactly_one_list(group):
    fields = FIELDS[group]
    listed = [*fields.used, *fields.cannot_matter, *fields.reported]
    assert sorted(listed) == sorted({name for version in VERSIONS for name in layout(group, version)})


def test_machine_on_a_load_bus_gives_nothing(raw):
    grid = read_grid(raw("'FIVE', 200.0,2", "'FIVE', 200.0,1"))
    assert grid.units.capacity_mw.tolist() == [200]
    assert note(grid, "load bus").endswith(": gen 5 1")


@pytest.mark.parametrize(
    ("text", "old", "new", "load_mw"),
    [
        (RAW_30, "'TWO', 200.0,1", "'TWO', 200.0,1,3,9", [0, 83, 40, 55.5]),
        (RAW_33, "0 / END OF FIXED", "2,'1',1,3,9\n5,'1',0,7,0\n0 / END OF FIXED", [0, 83, 40, 55.5]),
        (RAW_33, "120,0,0,0,0,0,1", "120,0,0.01,0,0.03,0,1", [1, 83, 40, 55.5]),  # per unit, at a line's ends
    ],
    ids=["bus", "fixed shunt", "line"],
)
def test_shunt_conductance_is_load(raw, text, old, new, load_mw):
    grid = read_grid(raw(old, new, text))
    assert grid.buses.load_mw == pytest.approx(load_mw)
    assert note(grid, "counted as load").endswith(" 2")


def test_machine_that_only_consumes_is_load(raw):
    grid = read_grid(raw("30,0,0,0,1,0,100,0,1,0,0,1,1,100,60,0", "-30,0,0,0,1,0,100,0,1,0,0,1,1,100,0,-60"))
    assert (grid.buses.load_mw[2], grid.units.names) == (70, ("gen 1 1",))
    assert note(grid, "counted as load").endswith(": gen 5 1")


@pytest.mark.parametrize(
    ("text", "old", "new", "words", "name"),
    [
        (RAW_33, "4,50,65,0", "4,50,65,0,3,0,30,-30,60,40,33,0", "phase shifters", "5-70"),
        (RAW_35, "4,50,65,0", "4,50,65" + ",0" * 10 + ",-3", "phase shifters", "5-70"),
        (RAW_33, "4,50,65,0", "4,50,65,0,1,0,1.1,0.9,1.1,0.9,33,2", '"TAB"', "5-70"),
        (RAW_33, "100,60,0", "100,60,20", '"PB"', "gen 5 1"),
        (RAW_33, "100,60,0", "100,0,0", "PT is 0", "gen 5 1"),
        (RAW_33, "5,'1 ',30", "5,'1 ',-30", "draw power", "gen 5 1"),
        (RAW_33, "80.0,0", "80.0,0,0,0,0,0,1,1,1", '"INTRPT"', "2 1"),
        (RAW_33, "'TWO', 200.0,1", "'TWO', 200.0,1" + ",1" * 10, '"field 14"', "2"),
        (RAW_36, LINE_35, LINE_35[:-1] + ",1,2,0.0\n", '"BP"', "1-2"),
        (RAW_35, "0 / END OF SYSTEM SW", "2,5,'1',0.0001,40\n0 / END OF SYSTEM SW", '"RATE1"', "2-5"),
        (RAW_36, "0 / END OF SYSTEM SW", "2,5,'1',0.0001,'SET',1\n0 / END OF SYSTEM SW", '"RSETNAM"', "2-5"),
        (RAW_30, "Q", "0\n" * 10 + "1,2,5,1\n0\nQ", "FACTS devices", "line 38"),
        (RAW_36, "Q", "0\n" * 14 + "'NORTH',1,1,500\n0\nQ", "interface limits", "line 51"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_not_modelled_is_named(raw, text, old, new, words, name):
    assert note(read_grid(raw(old, new, text)), words).endswith(f" {name}")


@pytest.mark.parametrize("control", ["1,0,1.1,0.9,1.1,0.9,33,0,0,0,0,0", "1,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0"])
def test_version_34_may_have_a_windings_node_in_either_place(raw, control):
    text = RAW_35.replace(", 35\n", ", 34\n").replace(",1,0,0,100,", ",1,0,100,")
    grid = read_grid(raw("4,50,65,0", "4,50,65" + ",0" * 10 + f",{control}", text))
    assert not [text for text in grid.notes if "not modelled" in text or "shifters" in text]


def test_old_branch_under_a_new_header_is_refused(raw):
    assert "laid out as in version 33 or earlier" in refusal(raw("'B',90", "90,90", RAW_35))


def test_blocked_dc_line_needs_no_note(raw):
    grid = read_grid(raw("Q", "0 / AREA\n'LINK',0,5,100\n1,2,20,15\n70,2,20,15\n0\nQ"))
    assert not [text for text in grid.notes if "DC" in text]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (", 33,", ", 28,", "line 1: is version 28"),
        (", 33,", ", 37,", "line 1: is version 37"),
        (", 33, 0, 1, 50.0", "", "line 1: states no version"),
        ("0,0.2,0,90", "0,0.2,0,' ',90", "line 20: the branch is laid out as in version 34 or later"),
        ("0, 100.0", "1, 100.0", "only changes another case"),
        ("80.0", "eighty", 'line 9, column "PL": "eighty" is not a number'),
        ("'TWO'", "'TWO", "line 5: a quote is left open"),
        ("1.0,0\n0 / END OF TRANSFORMER DATA\nQ\n", "", "ends within the transformer data"),
        ("2 5 '1 '", "2 6 '1 '", 'line 21: there is no bus "6"'),
    ],
)
def test_faults_are_refused_by_line_and_cause(raw, old, new, cause):
    assert cause in refusal(raw(old, new))
