"""Whatever damage a file has, reading ends in a sound grid or an InputError."""

import json
import random
import re

import numpy as np
import pytest
from oracles.grid_files import MATPOWER, PYPSA, RAW_33, RAW_35, TABLES, pandapower_sample, write

from gridward.errors import InputError
from gridward.grid.describe import describe_grid
from gridward.io.grids.read import read_grid
from gridward.io.grids.store import grid_to_json

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CODE = """define_constants; mpc.gen_name = {'a' 'WT'; 'b' 'ST'; 'c' 'ST'}; mpc.dcline = [1 2 1];
k = 2; if k == 2, mpc.bus(2:end, [PD QD]) = mpc.bus(2:end, [PD QD]) / sqrt(k)^2; else, k = 1; end
"""
STAR = """2,5,70,'1',3,3,1,0,0,2,'T',1
9,0.3,100,0,0.6,100,0,0.5,100
1,200,0,10
1,0,0,20
1,0,30,30
0 / END OF TR"""
SERIES = {
    "loads-p_set.csv": ",a,b\n0,1,2\n1,3,4\n",
    "generators-p_max_pu.csv": ",a\n0,1\n1,0.5\n",
    "snapshots.csv": ",snapshot\n0,x\n1,y\n",
    "lines.csv": "name,bus0,bus1,x,type,length,num_parallel\na,1,2,0,own,9,2\nb,2,5,3,,0,1\n",
    "line_types.csv": "name,x_per_length\nown,0.3\n",
}
SAMPLES = {
    "a.m": MATPOWER + CODE,
    "v33.raw": RAW_33.replace("0 / END OF TR", STAR),
    "v35.raw": RAW_35,
    "tables": TABLES,
    "pypsa": PYPSA | SERIES,
}
NUMBERS = ["0", "-1", "4", "2.5", "1e308", "-1e308", "1e999", "1e-320", "nan", "inf", "-Inf"]
PIECES = [
    *NUMBERS,
    *("Q", "end", "if", "for", "mpc", "mpc.bus", "[]", "{}", "()", "...", "%{", "²", "\u0663", "é"),
    *"[](){},;:'\"%#=/*^-.\n\t ",
    *("", "9" * 5000, "(" * 2000, "-" * 2000),
]


def damaged(text, draw):
    tokens = re.findall(r"[\w.]+|.|\n", text)
    for _ in range(draw.choice([1, 1, 2, 5])):
        start = draw.randrange(len(tokens) + 1)
        span = draw.choice([0, 1, 1, 1, 1, 8, 60, len(tokens)])
        tokens[start : start + span] = [draw.choice(draw.choice([PIECES, NUMBERS, tokens or PIECES]))]
    return "".join(tokens)


def outcome(source, draw):
    try:
        grid = read_grid(source, draw.choice(["max", "dispatch"]), draw.choice(["normal", "emergency"]))
    except InputError as error:
        assert source in str(error)
        return "refused"
    branches = grid.branches
    assert np.isfinite([*grid.buses.load_mw, *branches.reactance_rad_per_mw, *branches.shift_rad]).all()
    assert (
        branches.reactance_rad_per_mw.all() and (branches.rating_mw > 0).all() and (grid.supply_mw >= 0).all()
    )
    json.dumps([describe_grid(grid), grid_to_json(grid)], allow_nan=False)
    return "read"


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_text_ends_in_a_grid_or_a_clear_error(tmp_path, name, rounds=300):
    outcomes = set()
    for seed in range(rounds):
        draw, content = random.Random(seed), SAMPLES[name]
        if isinstance(content, str):
            content = damaged(content, draw)
        else:
            file = draw.choice(sorted(content))
            content = content | {file: damaged(content[file], draw)}
        outcomes.add(outcome(write(tmp_path / name, content), draw))
    assert outcomes == {"read", "refused"}


def test_damaged_pandapower_json_ends_in_a_grid_or_a_clear_error(tmp_path, rounds=15):
    net, outcomes = pandapower_sample(), set()
    for seed in range(rounds):
        draw = random.Random(seed)
        tables = {
            name: json.loads(net[name].to_json(orient="split"))
            for name in ("bus", "load", "gen", "line", "trafo")
        }
        table = tables[draw.choice(sorted(tables))]
        place = draw.choice(
            [table["columns"], table["index"], table["data"], *[draw.choice(table["data"])] * 6]
        )
        place[draw.randrange(len(place))] = draw.choice(
            [None, "x", -1, 0, 0.5, 1e308, 10**400, [], [1], {}, True]
        )
        outcomes.add(outcome(write(tmp_path / "a.json", json.dumps(tables)), draw))
    assert outcomes == {"read", "refused"}
