import json

import numpy as np
import pandapower
import pandapower.networks
import pytest

from gridward.cli import main
from gridward.errors import InputError
from gridward.grid.feeder.voltages import voltages_pu
from gridward.io.feeders.build import feeder_from_draft
from gridward.io.feeders.read import read_feeder
from gridward.io.grids.formats.pandapower_net import draft_from_net

MASTER = """Clear
New Circuit.small basekv=10 bus1=Src pu=1.0 r1=0 x1=0.00001 r0=0 x0=0.00001
Redirect "Parts\\LINES.dss"
New Load.a bus1=A phases=3 kv=10 kw=600 kvar=200
New Load.b bus1=B phases=3 kv=10 kw=400 kvar=100 ! at the far end
Set voltagebases=[10]
Calcvoltagebases
Solve
Export voltages
"""
LINES = """New Line.one bus1=Src bus2=A r1=0.5 x1=0.4 r0=1.5 x0=1.2 c1=0 c0=0 length=2 units=km
New Line.two bus1=A bus2=B r1=0.5 x1=0.4 r0=1.5 x0=1.2 c1=0 c0=0
~ length=4 units=km
New Line.tie bus1=B bus2=Src switch=yes
Open Line.tie 1
"""
# Squared voltage falls by 2(rP + xQ) / kV² along each line.
VOLTAGES = np.sqrt(
    [1, 1 - 2 * (1.0 + 0.8 * 0.3) / 100, 1 - 2 * (1.0 + 0.8 * 0.3 + 2 * 0.4 + 1.6 * 0.1) / 100]
)


def script(folder, master=MASTER, lines=LINES):
    (folder / "parts").mkdir()
    (folder / "parts" / "lines.dss").write_text(lines)
    (folder / "master.dss").write_text(master)
    return "master.dss"


def tables(folder):
    (folder / "feeder").mkdir()
    (folder / "feeder" / "buses.csv").write_text(
        "bus,base_kv,type,load_kw,load_kvar\nSrc,10,substation,0,0\nA,10,,600,200\nB,10,,400,100\n"
    )
    (folder / "feeder" / "branches.csv").write_text(
        "from_bus,to_bus,resistance_ohm,reactance_ohm,length_km,in_service\n"
        "Src,A,1,0.8,2,1\nB,A,2,1.6,4,1\nB,Src,1,1,1,0\n"
    )
    return "feeder"


@pytest.mark.parametrize("write", [script, tables])
def test_one_feeder_reads_the_same_from_each_format(tmp_path, write):
    source = write(tmp_path)
    files = set(tmp_path.rglob("*"))
    feeder = read_feeder(source, tmp_path)
    assert feeder.bus_names == ("Src", "A", "B")
    assert (feeder.lines.upstream.tolist(), feeder.lines.downstream.tolist()) == ([0, 1], [1, 2])
    assert feeder.lines.length_km == pytest.approx([2, 4])
    assert voltages_pu(feeder) == pytest.approx(VOLTAGES, abs=1e-6)
    assert set(tmp_path.rglob("*")) == files


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lines": LINES.replace("Open Line.tie 1", "")}, "is meshed.*Src"),
        ({"lines": LINES.replace("length=4", "length=far")}, r"lines.dss, row 3"),
        ({"master": MASTER.replace("LINES", "wires")}, r"master.dss, row 3.*wires"),
        ({"master": "Redirect master.dss"}, "master.dss, row 1"),
        ({"master": "! nothing"}, "New Circuit"),
    ],
)
def test_bad_script_is_refused_with_its_place(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read_feeder(script(tmp_path, **change), tmp_path)


@pytest.mark.parametrize(("name", "low", "high"), [("case33bw", 0.0, 0.003), ("mv_oberrhein", -0.006, 0.0)])
def test_voltages_are_as_near_to_ac_as_the_manual_says(name, low, high):
    net = getattr(pandapower.networks, name)()
    net.sgen.in_service = False
    pandapower.runpp(net, numba=False)
    error = voltages_pu(feeder_from_draft(draft_from_net(net, "net"))) - net.res_bus.vm_pu.to_numpy()
    assert (error.min(), error.max()) == pytest.approx((low, high), abs=5e-4)


def test_check_describes_a_script(tmp_path, capsys):
    assert main(["check", str(tmp_path / script(tmp_path)), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["buses"], found["lines"], found["substations"]) == (3, 2, ["Src"])
    assert (found["load_mw"], found["shed_mw"]) == (1.0, 0.0)
    assert "balanced equivalent" in found["notes"][0]
