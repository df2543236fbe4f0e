import pytest
from oracles.grid_files import MATPOWER, assert_is_the_sample, edited, note, refusal, write

from gridward.io.grids.formats.matpower_fields import COLUMNS, FIELDS
from gridward.io.grids.read import read_grid

CODE_LINE = MATPOWER.count("\n") + 1


@pytest.fixture
def case(tmp_path):
    return lambda text: write(tmp_path / "case.m", text)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1  2 0 0.1  0", "1, 2, 0, 0.1, ... it goes on ]\n 0"),
        ("1  2 0 0.1", "% 1 2 0 9 0 1 1 0 0 0 1; it's gone ];\n 1 2 0 0.1"),
        ("mpc.gen = [", "%{\nmpc.baseMVA = 1;\n%{\n%}\nmpc.baseMVA = 2;\n%}\nmpc.gen = ["),
        ("1.1 0.9;\n    2", "1.1 0.9; 2"),
        ("1.1 0.9;\n    2", "1.1 0.9\n    2"),
        ("80 0 0", "100 - 20 -0 0"),
        ("80 0 0", "(3 + 1)*sqrt(400) Inf 0"),
        ("80 0 0", "8d1 0 0"),
        ("baseMVA = 100", "baseMVA = -2^2 + 208/2"),
        ("mpc.version = '2';", "mpc.note = '50% [done'; mpc.version = '2';"),
        ("function mpc = sample\n", "clear; clc\nmpc = struct();\n"),
        ("mpc.gen = [", "mpc.gencost = costs(3);\nmpc.gen = ["),
    ],
)
def test_other_spellings_give_the_same_grid(case, old, new):
    assert_is_the_sample(read_grid(case(edited(MATPOWER, old, new))))


def test_struct_may_have_any_name_or_be_absent(case):
    assert_is_the_sample(read_grid(case(MATPOWER.replace("mpc", "north"))))
    version_1 = MATPOWER.replace("mpc.", "").replace("mpc", "[baseMVA, bus, gen, branch]")
    assert_is_the_sample(read_grid(case(version_1)))


def test_kilowatts_and_ohms_are_converted_as_the_file_says(case):
    code = """[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
        VA, BASE_KV] = idx_bus;
    [F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
    Vbase = mpc.bus(1, BASE_KV) * 1e3;
    Sbase = mpc.baseMVA * 1e6;
    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
    mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
    pf = 0.5;
    mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
    mpc.bus(:, PD) = mpc.bus(:, PD) * pf;
    """
    grid = read_grid(case(MATPOWER + code))
    assert grid.buses.load_mw[1] == pytest.approx(0.04)
    assert grid.branches.reactance_rad_per_mw[0] == pytest.approx(0.1 / 200**2)


@pytest.mark.parametrize(
    ("code", "load_mw"),
    [
        ("fixed = 0;\nif fixed\n k = find(x);\n mpc.bus(k, 3) = 0;\nend", 80),
        ("fixed = 1;\nif fixed\n mpc.bus(2, 3) = 1;\nelse\n mpc.bus(2, 3) = 2;\nend", 1),
        ("n = 2;\nif n == 1\n mpc.bus(2, 3) = 1;\nelseif n == 2, mpc.bus(2, 3) = 2; else\n other;\nend", 2),
        ("define_constants; mpc.bus(end-2:end, PD) = 7;", 7),
        ("return\nmpc.bus(2, 3) = 0;", 80),
        ("old = mpc.bus; mpc.bus(2, 3) = 1; mpc.bus = old;", 80),
    ],
)
def test_simple_code_is_followed(case, code, load_mw):
    assert read_grid(case(MATPOWER + code)).buses.load_mw[1] == load_mw


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.bus(:, 3) = rand(4, 1);",
        "mpc.bus(:, 3) *= 2;",
        "mpc.branch(2, :) = [];",
        "mpc.bus(mpc.bus(:, 2) == 1, 3) = 0;",
        "mpc.bus(9, 3) = 0;",
        "mpc.bus = mpc.bus';",
        "mpc.('bus')(2, 3) = 0;",
        "mpc(1).bus(2, 3) = 0;",
        "[mpc, ok] = runpf(mpc);",
        "for k = 1:4, mpc.bus(k, 3) = 0; end",
        "if nargin, mpc.baseMVA = 1; end",
        "if nargin mpc.baseMVA = 1; end",
        "factor = lookup(); mpc.bus(:, 3) = mpc.bus(:, 3) * factor;",
        "convert_units",
        "run('scale=2.m');",
        "eval('mpc.baseMVA = 1');",
    ],
)
def test_other_code_that_could_change_the_tables_is_refused_by_line(case, code):
    assert f"case.m, line {CODE_LINE}: cannot follow" in refusal(case(MATPOWER + code))


def test_bad_cells_and_short_rows_are_reported_together_by_line(case):
    text = edited(edited(MATPOWER, "80 0 0", "8O 0 0"), "2  5 0 0.05", "2  5 0.05")
    first, second = refusal(case(text)).splitlines()
    assert first.endswith('line 6, mpc.bus: "8O" in column 3 is not a number')
    assert second.endswith("line 18, mpc.branch: the row has 10 numbers, where others have 11")


def test_file_cut_short_is_refused(case):
    assert "never closed" in refusal(case(MATPOWER[:-5]))


def test_isolated_bus_takes_its_load_and_branches_out(case):
    grid = read_grid(case(edited(MATPOWER, "70 1 ", "70 4 ")))
    assert (grid.buses.load_mw.sum(), grid.branches.names) == (120, ("1-2", "2-1#2", "2-5"))


def test_units_take_their_names_and_fuels_from_the_case(case):
    names = "mpc.gen_name = {\n'Sun''s end' 'ST' 'Coal';\n'Hill' 'WT' 'Wind';\n'c' 'CT' 'Oil';\n};"
    units = read_grid(case(MATPOWER + names)).units
    assert (units.names, units.is_weather_driven.tolist()) == (("Sun's end", "Hill"), [False, True])
    units = read_grid(case(MATPOWER + "mpc.gentype = {'PV', 'ST', 'ST'};")).units
    assert (units.names, units.is_weather_driven.tolist()) == (("gen 1", "gen 2"), [True, False])


def test_shunt_conductance_and_dispatchable_loads_are_load(case):
    grid = read_grid(case(edited(edited(MATPOWER, "80 0 0", "80 0 3"), "100 0  25 0", "100 1 0 -25")))
    assert grid.buses.load_mw.tolist() == [0, 108, 40, 55.5]
    assert grid.units.capacity_mw.sum() == 260
    assert note(grid, "shunt conductance, counted as load").endswith(": 2")
    assert note(grid, "dispatchable loads, counted as load").endswith(": gen 3")


@pytest.mark.parametrize(
    ("unit", "load_mw"),
    [
        ("-9 0 0 0 1 100 1 -5 -25", 105),
        ("-9 0 0 0 1 100 1 0 -Inf", 89),
        ("-9 0 0 0 1 100 0 0 -25", 80),
        ("-9 0 0 0 1 100 1 5 -25", 80),
    ],
)
def test_only_a_unit_in_service_that_cannot_generate_is_load(case, unit, load_mw):
    assert read_grid(case(edited(MATPOWER, "10 0 0 0 1 100 0  25 0", unit))).buses.load_mw[1] == load_mw


def test_only_tables_that_can_matter_and_that_no_study_reads_are_not_modelled(case):
    tables = ("storage", "if.map", "gencost", "ne_branch", "areas", "dclinecost")
    grid = read_grid(case(MATPOWER + "".join(f"mpc.{name} = [2 5];\n" for name in tables)))
    assert note(grid, "not modelled").endswith(": storage, if.map")
    assert "expansion study" in note(grid, "ne_branch")


def test_minimum_output_is_named(case):
    assert note(read_grid(case(edited(MATPOWER, "60 0;", "60 5;"))), '"PMIN"').endswith(": gen 2")


def test_dc_line_can_only_overstate_shed_if_it_could_stand_idle(case):
    lines = [("1 2", 1, -9, 0), ("1 5", 1, 4, 0), ("1 70", 1, 0, 1), ("2 70", 0, 4, 0)]
    rows = "".join(f"{ends} {on} 0 0 0 0 1 1 {least} 9 0 0 0 0 {loss} 0;" for ends, on, least, loss in lines)
    grid = read_grid(case(MATPOWER + f"mpc.dcline = [{rows}];"))
    assert note(grid, "only overstate").endswith(": 1-2")
    assert note(grid, "understate").endswith(": 1-5, 1-70")


@pytest.mark.parametrize(
    ("version", "limits", "named"),
    [
        (2, "-360 360", ""),
        (2, "0 0", ""),
        (2, "-11 11", "2-5"),  # it has no rating
        (
            2,
            "-7 7.1",
            "2-1#2, 2-5, 5-70",
        ),  # at their ratings the four reach 6.9°, 10.3°, any angle and 4° ± 3.1°
        (2, "0 360", "1-2, 2-1#2, 2-5"),
        (1, "-7 7.1", ""),  # these columns then hold flows
    ],
)
def test_angle_limits_are_named_where_they_can_bind(case, version, limits, named):
    head, branches = edited(MATPOWER, "'2'", f"'{version}'").split("mpc.branch")
    branches = branches.replace(";\n", f" {limits};\n", 5)
    notes = read_grid(case(f"{head}mpc.branch{branches}")).notes
    assert "".join(text.rpartition(": ")[2] for text in notes if "angle limits" in text) == named


@pytest.mark.parametrize("table", COLUMNS)
def test_every_column_is_in_exactly_one_list(table):
    fields = FIELDS[table]
    assert sorted([*fields.used, *fields.cannot_matter, *fields.reported]) == sorted(COLUMNS[table].split())
