import numpy as np
import pandapower
import pandas as pd
import pytest

import gridward
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.study_file import load_study

QUICK = {
    "load": {"blocks": [{"level": 1, "hours": 1}], "shed_price": 1},
    "compare": [],
    "evaluation": {"samples": 20},
}


@pytest.fixture(scope="module")
def net():
    """A plant with two spurs, to 30 MW at bus 1 and 50 MW at bus 2."""
    net = pandapower.create_empty_network()
    buses = pandapower.create_buses(net, 3, 110)
    pandapower.create_ext_grid(net, buses[0], max_p_mw=200)
    for bus, load_mw in ((1, 30), (2, 50)):
        pandapower.create_line_from_parameters(net, 0, bus, 1, 0.1, 1, 0, 1)
        pandapower.create_load(net, bus, load_mw)
    return net


def test_net_and_dataframe_go_in_and_dataframes_come_out(net, tmp_path):
    costs = pd.DataFrame({"from_bus": [0, 0], "to_bus": [1, 2], "cost": [40.0, 5.0]})
    result = gridward.run_study(
        "harden", net, hardening={"cost": costs}, sweep={"threat.outages": np.arange(2)}, **QUICK
    )
    assert result.runs[["threat.outages", "status", "objective", "hardened"]].values.tolist() == [
        [0, "proven", 0.0, []],
        [1, "proven", 35.0, ["0-2"]],
    ]
    assert result.tables["plans"][["from_bus", "to_bus"]].values.tolist() == [["0", "2"]]
    assert "0-2" in result.headlines[1]
    assert "0-2" in result.save(tmp_path / "out").with_name("summary.md").read_text(encoding="utf-8")


def test_paths_are_from_the_working_folder(net, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pandapower.to_json(net, "my grid.json")
    (tmp_path / "exposed.csv").write_text("from_bus,to_bus\n0,1\n")
    result = gridward.run_study(
        "harden", {"source": "my grid.json"}, threat={"exposed": "exposed.csv"}, **QUICK
    )
    assert result.records[0]["shed_mw"] == 30
    assert {file.name for file in tmp_path.iterdir()} == {"my grid.json", "exposed.csv"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"threat": {"outage": 1}}, '^run_study, threat.outage: unknown key; did you mean "outages"'),
        ({"threat": {"exposed": {"0-1"}}}, "^run_study, threat.exposed: a set cannot be a setting"),
        ({"grid": object()}, "^run_study, grid.source: should be a pandapower net"),
        (
            {"hardening": {"cost": pd.DataFrame({"from_bus": [0], "to_bus": [1], "cost": ["x"]})}},
            "^hardening.cost",
        ),
    ],
)
def test_error_names_the_argument(net, arguments, message):
    with pytest.raises(gridward.InputError, match=message):
        gridward.run_study("harden", **({"grid": net} | QUICK | arguments))


def test_commitment_needs_no_grid_and_a_saved_report_has_the_study_that_gives_it(tmp_path):
    units = pd.DataFrame({"name": ["gas"], "min_mw": [0], "max_mw": [90], "cost_per_mwh": [20]})
    hours = pd.date_range("2024-01-01", periods=24, freq="h", name="time")
    load = {"forecast": {"file": pd.DataFrame({"load (MW)": [50.0] * 24}, index=hours)}}
    result = gridward.run_study("commitment", units=units, load=load, compare=[], evaluation={"samples": 1})
    assert result.runs["status"][0] == "proven"
    for _ in range(2):
        result.save(tmp_path)
    assert "units.csv" in Jobs(load_study(tmp_path / "params.yaml")).inputs.sha256
    (tmp_path / "params.yaml").write_text("mine")
    result.save(tmp_path)
    assert (tmp_path / "params.yaml").read_text() == "mine"
    assert "gridward run saved.yaml" in (tmp_path / "summary.md").read_text(encoding="utf-8")
    assert load_study(tmp_path / "saved.yaml").points
