import pytest
from oracles.grid_files import MATPOWER, assert_is_the_sample, edited, note, refusal, write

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


def test_what_is_not_modelled_is_listed(case):
    text = edited(edited(MATPOWER, "80 0 0", "80 0 3"), "100 0  25 0", "100 1 0 -25")
    grid = read_grid(case(text + "mpc.dcline = [1 70 1 10];\nmpc.storage = [2 5];"))
    assert note(grid, "overstate").endswith("1-70")
    assert note(grid, "shunt").endswith(": 2")
    assert note(grid, "dispatchable").endswith("gen 3")
    assert note(grid, "not modelled").endswith("storage")
