import io
import math
import re
import sys
import zipfile

import numpy as np
import pytest
from oracles.grid_files import MATPOWER, edited, note, refusal, write

from gridward.io.grids.formats.powsybl_net import draft_from_network
from gridward.io.grids.read import is_grid_source, read_grid

pypowsybl = pytest.importorskip("pypowsybl")

UCTE = """##C 2007.05.01
##N
##ZDE
DEAST_11 East         0 3 400.00 0.00000 0.00000 -50.000 0.00000 0.00000 -300.00 100.000 -100.00
DWEST_11 Süd          0 0        80.0000 0.00000 -20.000 0.00000
DWEST_12 West         0 0        5.00000 0.00000 0.00000 0.00000
##ZXX
XEDGE_11 Edge         0 0        30.0000 0.00000 0.00000 0.00000
##L
DEAST_11 DWEST_11 1 0 0.5000 10.000 0.000000   1000
DEAST_11 DWEST_11 2 8 0.5000 10.000 0.000000   1000
DWEST_11 DWEST_12 1 2 0.0000 0.0000 0.000000    700
DWEST_11 XEDGE_11 1 0 0.5000 20.000 0.000000    500
"""


@pytest.fixture(scope="module")
def profiles():
    """The sample as CGMES, from a writer that shares no code with the reader."""
    powerio = pytest.importorskip("powerio")
    text = MATPOWER.replace(" 1;", " 1 -360 360;").replace("0    0 0;", "0    0 0 -360 360;")
    case = powerio.parse(io.StringIO(text), format="matpower")
    files = {part.name.rpartition("_")[2]: part.text for part in powerio.emit(case, "cgmes").artifacts}
    # powerio states the shifter's reactance twice, and once forgets the tap.
    return files | {"EQ.xml": re.sub(r"(xM(in|ax)>)32<", r"\g<1>35.28<", files["EQ.xml"])}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_ucte_amperes_couplers_and_border_nodes(tmp_path):
    source = write(tmp_path / "a.uct", UCTE)
    assert is_grid_source(source)
    grid = read_grid(source)
    assert grid.buses.names == ("DEAST_11", "DWEST_11", "XEDGE_11")
    assert grid.buses.load_mw == pytest.approx([0, 85, 30])
    assert grid.supply_mw == pytest.approx([300, 20, 0])
    assert grid.branches.names == ("DEAST_11-DWEST_11", "DWEST_11-XEDGE_11")
    assert grid.branches.rating_mw == pytest.approx(math.sqrt(3) * 380 * np.array([1, 0.5]))
    assert grid.branches.reactance_rad_per_mw == pytest.approx(np.array([10, 20]) / 380**2)
    assert "DWEST_11" in note(grid, "no stated maximum")
    assert "DWEST_12" in note(grid, "busbar couplers")


@pytest.mark.parametrize("packing", ["folder", "zip of zips"])
def test_cgmes_is_the_case_that_it_was_written_from(tmp_path, profiles, packing):
    if packing == "folder":
        source = write(tmp_path / "case", profiles)
    else:
        source = str(tmp_path / "case.zip")
        inner = {f"in/{name}.zip": zipped({name: text}) for name, text in profiles.items()}
        (tmp_path / "case.zip").write_bytes(zipped(inner))
    grid, case = (read_grid(one, rating="emergency") for one in (source, write(tmp_path / "a.m", MATPOWER)))
    assert grid.buses.load_mw == pytest.approx(case.buses.load_mw)
    assert grid.supply_mw == pytest.approx(case.supply_mw)
    for field in ("from_bus", "to_bus", "rating_mw", "reactance_rad_per_mw", "shift_rad"):
        assert getattr(grid.branches, field) == pytest.approx(getattr(case.branches, field)), field
    assert read_grid(source).branches.rating_mw == pytest.approx([100, 90, np.inf, 50])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_flows_equal_powsybls_own_with_shifters_three_windings_and_tie_lines():
    network = pypowsybl.network.create_micro_grid_be_network()
    network.merge(pypowsybl.network.create_micro_grid_nl_network())
    pypowsybl.loadflow.run_dc(network)
    grid = draft_from_network("micro", network).finish()
    output = network.get_generators().set_index("name")["p"]
    injection = grid.buses.negative_load_mw - grid.buses.load_mw
    injection[grid.buses.names.index("BE_TR_BUS2")] += 7e-6 * 380**2  # a shunt, which PowSyBl's DC flow omits
    np.add.at(injection, grid.units.bus, -output[list(grid.units.names)].to_numpy())
    branches, eye = grid.branches, np.eye(len(injection))
    incidence, susceptance = eye[branches.from_bus] - eye[branches.to_bus], 1 / branches.reactance_rad_per_mw
    laplacian = incidence.T * susceptance @ incidence
    angles = np.linalg.pinv(laplacian) @ (injection + incidence.T @ (susceptance * branches.shift_rad))
    expected = [*network.get_lines()["p1"], *network.get_2_windings_transformers()["p1"]]
    expected += [*network.get_3_windings_transformers()[["p1", "p2", "p3"]].iloc[0]]
    expected += [*network.get_boundary_lines()["p"]]
    assert branches.shift_rad.any()
    assert susceptance * (incidence @ angles - branches.shift_rad) == pytest.approx(expected, abs=0.01)


def test_dc_lines_are_named_and_busbars_name_the_buses():
    network = pypowsybl.network.create_four_substations_node_breaker_network()
    grid = draft_from_network("four", network).finish()
    assert note(grid, "DC lines").endswith("HVDC1, HVDC2")
    assert grid.buses.names == ("S1VL1_BBS", "S1VL2_BBS1", "S2VL1_BBS", "S3VL1_BBS", "S4VL1_BBS")


def test_damaged_or_incomplete_files_are_refused(tmp_path, profiles):
    cut = profiles | {"SSH.xml": profiles["SSH.xml"][:3000]}
    assert "cannot be read as CGMES" in refusal(write(tmp_path / "cut", cut))
    assert "3 of 3 loads have no value" in refusal(
        write(tmp_path / "part", {name: profiles[name] for name in ("EQ.xml", "TP.xml")})
    )
    assert "cannot be read as a zip" in refusal(write(tmp_path / "a.zip", "text"))
    (tmp_path / "a.zip").write_bytes(zipped({"buses.csv": "bus"}))
    assert "holds no CGMES" in refusal(str(tmp_path / "a.zip"))
    assert "cut short" in refusal(write(tmp_path / "a.uct", UCTE.partition("##L")[0]))
    assert "is not UCTE-DEF" in refusal(write(tmp_path / "a.uct", "text"))
    assert "cannot be read as UCTE" in refusal(write(tmp_path / "a.uct", edited(UCTE, "80.0000", "eighty ")))


def test_powsybl_prints_nothing_and_writes_no_file(tmp_path, monkeypatch, capfd, caplog, profiles):
    monkeypatch.chdir(tmp_path)
    read_grid(write(tmp_path / "case", profiles))  # on which it has warnings
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")
    assert {file.name for file in tmp_path.rglob("*")} == {"case", *profiles}


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    assert "pip install 'gridward[powsybl]'" in refusal(write(tmp_path / "a.uct", UCTE))
