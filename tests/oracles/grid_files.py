"""One small grid written out by hand in each format, and what every reader must make of it."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest

from gridward.errors import InputError
from gridward.grid.model import Grid
from gridward.io.grids.read import read_grid

MATPOWER = """function mpc = sample
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1  3   0 0 0 0 1 1 0 200 1 1.1 0.9;
    2  1  80 0 0 0 1 1 0 200 1 1.1 0.9;
    5  2  40 0 0 0 1 1 0 200 1 1.1 0.9;
    70 1  55.5 0 0 0 1 1 0 100 1 1.1 0.9;
];
mpc.gen = [
    1 120 0 0 0 1 100 1 200 0;
    5  30 0 0 0 1 100 1  60 0;
    2  10 0 0 0 1 100 0  25 0;
];
mpc.branch = [
    1  2 0 0.1  0 100 120 0 0    0 1;
    2  1 0 0.2  0  90   0 0 0    0 1;
    2  5 0 0.05 0   0   0 0 0    0 1;
    1  5 0 0.3  0  70   0 0 0    0 0;
    5 70 0 0.08 0  50  65 0 1.05 4 1;
];
"""

RAW_33 = """0, 100.0, 33, 0, 1, 50.0 / a comment
A title, with a stray ' quote

1,'O'HARE, A/B', 200.0,3
2,'TWO', 200.0,1
5,'FIVE', 200.0,2
70,'SEVENTY', 100.0,1
0 / END OF BUS DATA
2,'1 ',1,1,1,80.0,0
5,'1 ',1,1,1,40.0,0
70,'1 ',1,1,1,55.5,0
70,'2 ',0,1,1,9.0,0
0 / END OF LOAD DATA
0 / END OF FIXED SHUNT DATA
1,'1 ',120,0,0,0,1,0,100,0,1,0,0,1,1,100,200,0
5,'1 ',30,0,0,0,1,0,100,0,1,0,0,1,1,100,60,0
2,'1 ',10,0,0,0,1,0,100,0,1,0,0,1,0,100,25,0
0 / END OF GENERATOR DATA
1,2,'1 ',0,0.1,0,100,120,0,0,0,0,0,1
2,-1,'2 ',0,0.2,0,90
2 5 '1 ' 0 5.0E-2
1,5,'1 ',0,0.3,0,70,,,,,,,0
0 / END OF BRANCH DATA
5,70,0,'1 ',1,1,1,0,0,2,'T',1
0, 0.08, 100
1.05,0,4,50,65,0
1.0,0
0 / END OF TRANSFORMER DATA
Q
"""

RAW_35 = """@!IC,SBASE,REV
0, 100.0, 35


GENERAL, THRSHZ=0.0001
0 / END OF SYSTEM-WIDE DATA
@! I,'NAME',BASKV,IDE
1,'ONE', 200.0,3
2,'TWO', 200.0,1
5,'FIVE', 200.0,2
70,'SEVENTY', 100.0,1
0
2,'1 ',1,1,1,80.0,0
5,'1 ',1,1,1,40.0,0
70,'1 ',1,1,1,55.5,0
0
0
1,'1 ',120,0,0,0,1,0,0,100,0,1,0,0,1,1,100,200,0
5,'1 ',30,0,0,0,1,0,0,100,0,1,0,0,1,1,100,60,0
2,'1 ',10,0,0,0,1,0,0,100,0,1,0,0,1,0,100,25,0
0
1,2,'1 ',0,0.1,0,'A',100,120,0,0,0,0,0,0,0,0,0,0,0,0,0,0,1
2,1,'2 ',0,0.2,0,'B',90
2,5,'1 ',0,0.05
1,5,'1 ',0,0.3,0,'C',70,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
0 / END OF BRANCH DATA
0 / END OF SYSTEM SWITCHING DEVICE DATA
5,70,0,'1 ',1,1,1,0,0,2,'T',1
0, 0.08, 100
1.05,0,4,50,65,0
1.0,0
0 / END OF TRANSFORMER DATA
Q
"""

TABLES = {
    "buses.csv": "bus,load_mw\n1,0\n2,80\n5,40\n70,55.5\n",
    "branches.csv": """\
from_bus,to_bus,reactance_pu,rating_mw,emergency_rating_mw,tap_ratio,shift_deg,in_service
1,2,0.1,100,120,,,yes
2,1,0.2,90,,,,yes
2,5,0.05,,,,,yes
1,5,0.3,70,,,,no
5,70,0.08,50,65,1.05,4,yes
""",
    "generators.csv": "bus,max_mw,set_point_mw,in_service\n1,200,120,1\n5,60,30,1\n2,25,10,0\n",
}

PYPSA = {
    "buses.csv": "name,v_nom\n1,200\n2,200\n5,200\n70,100\n",
    "loads.csv": "name,bus,p_set\na,2,80\nb,5,40\nc,70,55.5\n",
    "generators.csv": "name,bus,p_nom,p_set,active\na,1,200,120,True\nb,5,60,30,True\nc,2,25,10,False\n",
    "lines.csv": """name,bus0,bus1,x,s_nom,active
a,1,2,40,100,True
b,2,1,80,90,True
c,2,5,20,inf,True
d,1,5,120,70,False
""",
    "transformers.csv": "name,bus0,bus1,x,s_nom,tap_ratio,phase_shift\nt,5,70,0.04,50,1.05,4\n",
}


def pandapower_sample():
    import pandapower as pp

    net = pp.create_empty_network()
    pp.create_buses(net, 4, [200, 200, 200, 100], name=["1", "2", "5", "70"])
    pp.create_loads(net, [1, 2, 3], [80, 40, 55.5])
    pp.create_gens(net, [0, 2, 1], [120, 30, 10], max_p_mw=[200, 60, 25], in_service=[True, True, False])
    ka = [mva / 200 / 3**0.5 for mva in (100, 90, 9900, 70)]
    ends, in_service = ([0, 1, 1, 0], [1, 0, 2, 2]), [True, True, True, False]
    pp.create_lines_from_parameters(net, *ends, 2, 0, [20, 40, 10, 60], 0, ka, in_service=in_service)
    tap = {
        "tap_side": "hv",
        "tap_neutral": 0,
        "tap_pos": 2,
        "tap_step_percent": 2.5,
        "tap_changer_type": "Ratio",
    }
    pp.create_transformer_from_parameters(net, 2, 3, 50, 200, 100, 0, 4, 0, 0, shift_degree=4, **tap)
    return net


def assert_is_the_sample(grid: Grid) -> None:
    assert grid.buses.names == ("1", "2", "5", "70")
    assert grid.buses.load_mw == pytest.approx([0, 80, 40, 55.5])
    assert grid.supply_mw == pytest.approx([200, 0, 60, 0])
    assert grid.branches.names == ("1-2", "2-1#2", "2-5", "5-70")
    assert grid.branches.idle == (("1", "5", 1),)
    assert grid.branches.reactance_rad_per_mw == pytest.approx([0.001, 0.002, 0.0005, 0.00084])
    assert np.degrees(grid.branches.shift_rad) == pytest.approx([0, 0, 0, 4])
    assert grid.branches.rating_mw == pytest.approx([100, 90, np.inf, 50])


def write(path: Path, content: str | Mapping[str, str]) -> str:
    """A file, or a folder of files."""
    if isinstance(content, str):
        path.write_text(content, encoding="utf-8")
    else:
        path.mkdir(exist_ok=True)
        for name, text in content.items():
            (path / name).write_text(text, encoding="utf-8")
    return str(path)


def edited(text: str, old: str, new: str) -> str:
    assert old in text
    return text.replace(old, new, 1)


def refusal(source: str) -> str:
    with pytest.raises(InputError) as caught:
        read_grid(source)
    return str(caught.value)


def note(grid: Grid, words: str) -> str:
    """The one note with these words."""
    (found,) = [text for text in grid.notes if words in text]
    return found
