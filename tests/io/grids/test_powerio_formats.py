import io
import json
import sys

import numpy as np
import pytest
from oracles.grid_files import MATPOWER, assert_is_the_sample, edited, note, refusal, write

from gridward.io.grids.read import is_grid_source, read_grid

powerio = pytest.importorskip("powerio")

# The sample as Simulator writes it, with the transformer on its own base of 50 MVA.
AUX = """// a comment
Sim_Solution_Options_Value (VariableName,ValueField)
{
"MVABase" "200"
}
Bus (Number,Name,NomkV,
   NomG)
{
1 "One" 200 0
2 "Two" 200 0
5 "Five" 200 0
70 "Seventy" 100 0
}
Gen (BusNum,ID,Status,MWSetPoint,MWMax,FuelType)
{
1 "1" "Closed" 120 200 "Coal"
5 "1" "Closed" 30 60 "WND (Wind)"
2 "1" "Open" 10 25 "Coal"
}
Load (BusNum,ID,Status,SMW,IMW,DistStatus,DistMWInput)
{
2 "1" "Closed" 70 10 "Open" 9
5 "1" "Closed" 40 0 "Closed" 0
70 "1" "Closed" 55.5 0 "Closed" 0
70 "2" "Open" 7 0 "Closed" 0
}
Branch (BusNumFrom,BusNumTo,Circuit,BranchDeviceType,Status,ByPass,X,LimitMVAA,LimitMVAB)
{
1 2 "1" "Line" "Closed" "NO" 0.2 100 120
2 1 "2" "Line" "Closed" "NO" 0.4 90 0
2 5 "1" "Line" "Closed" "NO" 0.1 0 0
1 5 "1" "Line" "Open" "NO" 0.6 70 0
}
Branch (BusNumFrom,BusNumTo,Circuit,BranchDeviceType,Status,ControlType,XFMVABase,XFNomkVbaseFrom,
   XFNomkVbaseTo,Xxfbase,TapFixedFrom,TapFixedTo,Tapxfbase,Phase,LimitMVAA,LimitMVAB)
{
5 70 "1" "Transformer" "Closed" "Phase" 50 210 100 0.04 1 1 1 4 50 65
}
DCTransmissionLine (BusNumRect,BusNumInv)
{
1 70
}
"""


def written(target_format):
    text = MATPOWER.replace(" 1;", " 1 -360 360;").replace("0    0 0;", "0    0 0 -360 360;")
    return powerio.emit(powerio.parse(io.StringIO(text), format="matpower"), target_format).text


def rawx(tmp_path, table="bus", **first_row):
    content = json.loads(written("psse-rawx"))
    part = content["network"].setdefault(
        table, {"fields": list(first_row), "data": [[None] * len(first_row)]}
    )
    for field, value in first_row.items():
        row = part["data"] if table == "caseid" else part["data"][0]
        row[part["fields"].index(field)] = value
    return write(tmp_path / "a.rawx", json.dumps(content))


def test_aux_written_from_matpower_is_the_same_grid(tmp_path):
    source = write(tmp_path / "a.aux", written("powerworld"))
    assert is_grid_source(source)
    assert_is_the_sample(read_grid(source))


def test_aux_reactances_come_from_the_system_base_or_the_transformers_own(tmp_path):
    source = write(tmp_path / "a.AUX", AUX)
    grid = read_grid(source)
    assert_is_the_sample(grid)
    assert grid.units.is_weather_driven.tolist() == [False, True]
    assert note(grid, "controlled phase shifters").endswith("5-70")
    assert note(grid, "tables that are not modelled").endswith("(1): DCTransmissionLine")
    grid = read_grid(source, "dispatch", "emergency")
    assert grid.units.capacity_mw == pytest.approx([120, 30])
    assert grid.branches.rating_mw == pytest.approx([120, 90, np.inf, 65])


def test_aux_in_the_older_form_may_spread_a_branch_over_tables(tmp_path):
    text = """DATA (BUS, [BusNum,BusNomVolt])
{
1 200
2 100
}
DATA (Branch, [BusNum,BusNum:1,LineCircuit,LineX:1, // a comment
   LineAMVA])
{
1 2 " 1" 0.1 80
   <SUBDATA Memo>
     by hand (in 2016)
   </SUBDATA>
}
DATA (Transformer, [BusNum,BusNum:1,LineCircuit,XFMVABase,XFFixedTap:1])
{
1 2 " 9" 10 1
1 2 " 1" 25 1.1
}
"""
    branches = read_grid(write(tmp_path / "a.aux", text)).branches
    assert branches.reactance_rad_per_mw == pytest.approx([0.1 * 1.1 / 25])


def test_aux_fields_that_powerio_drops_are_counted(tmp_path):
    text = edited(AUX, '"Five" 200 0', '"Five" 200 3')
    text = edited(text, '"Open" 9', '"Closed" 9')
    text = edited(text, '"Open" 10 25', '"Closed" -10 0')
    grid = read_grid(write(tmp_path / "a.aux", edited(text, '"NO" 0.1', '"YES" 0.1')))
    assert grid.buses.load_mw == pytest.approx([0, 90, 43, 55.5])
    assert grid.buses.negative_load_mw == pytest.approx([0, 9, 0, 0])
    assert grid.branches.reactance_rad_per_mw[2] < 1e-8


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("120 200", '120 ""', 'gen 1 at bus 1, column "MWMax": is missing'),
        ('"Closed" 40', '"Closed" ""', 'load at bus 5, column "SMW": is missing'),
        ('"NO" 0.2', '"NO" ""', 'branch 1-2, column "X": is missing'),
        ('"Phase" 50', '"Phase" big', "\"XFMVABase\": 'big' is not a number"),
        ("1 70\n}\n", "1 70\n", "cannot be read as PowerWorld AUX"),
        (AUX, 'Contingency (Name)\n{\n"a"\n}\n', "a.aux"),
    ],
    ids=range(6),
)
def test_aux_with_a_missing_or_damaged_value_is_refused(tmp_path, old, new, words):
    assert words in refusal(write(tmp_path / "a.aux", edited(AUX, old, new)))


def test_rawx_reads_as_raw_does(tmp_path):
    assert_is_the_sample(read_grid(rawx(tmp_path)))
    assert_is_the_sample(read_grid(rawx(tmp_path, "transformer", r1_2=None, sbase1_2=None, windv2=None)))
    assert read_grid(rawx(tmp_path, "generator", pt=None)).units.capacity_mw[0] == np.inf
    assert "FACTS" in note(read_grid(rawx(tmp_path, "facts", name="F", ibus=1)), "left out")


def test_damaged_rawx_is_refused(tmp_path):
    assert '"acline" row 1: "xpu" is missing' in refusal(rawx(tmp_path, "acline", xpu=None))
    assert "only changes another case" in refusal(rawx(tmp_path, "caseid", ic=1))
    assert "cannot be read as PSS/E RAWX" in refusal(rawx(tmp_path, "load", pl="many"))
    assert "is not PSS/E RAWX" in refusal(write(tmp_path / "a.rawx", "[1]"))


def test_a_missing_extra_is_named_and_pwb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "powerio", None)
    assert "pip install 'gridward[powerio]'" in refusal(write(tmp_path / "a.aux", AUX))
    assert "as an .aux file" in refusal(write(tmp_path / "a.pwb", "binary"))
