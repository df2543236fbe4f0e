"""Wind, load records, and units and substations that fail, against enumeration."""

import csv
import math

import numpy as np
import pytest
from oracles.grids import KINDS, damaged_cost, random_case, subsets

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening import screen
from gridward.solve.clock import Clock
from gridward.studies.risk import sheds
from gridward.studies.risk.by_size import solve_listed
from gridward.studies.risk.outage_list import OutageList
from gridward.uncertainty.assets import Asset

# No block is as hard as all the others.
BLOCKS = [(1.0, 1.0, (40.0, 5.0)), (1.0, 2.0, (60.0, 50.0)), (0.8, 3.0, (0.0, 30.0))]


@pytest.mark.parametrize("way", ["warm", "screened", "compiled"])
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS))[::2])
def test_sheds_under_wind_with_a_unit_and_a_substation_that_fail(monkeypatch, seed, kind, way):
    monkeypatch.setattr(sheds, "_WARM_WORK", math.inf if way == "warm" else 0)
    monkeypatch.setattr(screen, "SMALL_WORK", 1 if way == "compiled" else math.inf)
    case = random_case(seed, buses=5, extra=2, kind=kind)
    case.farms, unit = [1, 3], int(case.capacity.argmax())
    at_bus = tuple(line for line, ends in enumerate(case.lines) if 3 in ends[:2])
    assets = Asset("unit", units=(unit,)), Asset("site", at_bus, (), (3,))
    flow = DcFlow(case.grid(), (1, 3), case.angle_limit, assets)
    table, exposed = sheds.ShedTable(flow, BLOCKS, Clock()), frozenset(range(3, 8))
    solve_listed(table, OutageList(exposed, 2), [frozenset()], lambda size: None, lambda *_: None)
    for lost in subsets(sorted(exposed), 2):
        parts = [one for one in lost if one < 6], [unit] * (6 in lost), [3] * (7 in lost)
        mean = sum(hours / 6 * damaged_cost(case, *parts, level, wind) for level, hours, wind in BLOCKS)
        assert table.shed_mw(lost) == pytest.approx(mean, abs=1e-4)
        assert mean <= table.most_mw + 1e-6


def test_a_study_with_records_and_substations_has_the_mean_shed_of_its_hours(folder):
    hours = [(100, 5), (60, 50), (60, 30), (60, 50), (60, 30)]
    for name, column in (("load", 0), ("farm", 1)):
        rows = [f"2020-03-01 {hour:02}:00,{values[column]}" for hour, values in enumerate(hours)]
        folder.write(f"data/{name}.csv", "\n".join([f"time,{name} (MW)", *rows]))
    folder.settings = {"study": "risk", "grid": {"source": "data/grid.m"}, "evaluation": {"repeats": 3}}
    folder.case.farms, chances = [1], {0: 0.1, "2": 0.02, "3": 0.02}
    runs = folder.results(
        load={"record": {"file": "data/load.csv", "blocks": 2}},
        wind={"farms": [{"bus": 2, "capacity_mw": 60}], "history": {"file": "data/farm.csv"}},
        threat={"outages": 3, "exposed": [folder.case.grid().branches.names[0]], "substations": [2, 3]},
        reference={"probability": 0.1, "substation_probability": 0.02},
        plans={"wall": ["substation 2"]},
    )["runs"]
    for run, hardened in zip(runs, ({"2"}, set()), strict=True):
        mean = 0.0
        for lost in subsets(list(chances), 3):
            chance = math.prod(one if name in lost else 1 - one for name, one in chances.items())
            buses = [int(name) - 1 for name in set(lost) - hardened - {0}]
            by_hour = [
                damaged_cost(folder.case, [0] * (0 in lost), (), buses, mw / 100, [wind])
                for mw, wind in hours
            ]
            mean += chance * np.mean(by_hour)
        assert run["reference"]["mean_mw"] == pytest.approx(mean, abs=1e-4)
        assert (run["status"], run["hardened_buses"]) == ("proven", sorted(hardened))
    with (folder.report / "tail.csv").open(encoding="utf-8") as file:
        assert {row["name"] for row in csv.DictReader(file) if row["method"] == "wall"} == {
            "",
            "substation 3",
        }
