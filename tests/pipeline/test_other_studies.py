"""Feeders, expansion and commitment from the study file to the page, on cases small enough to work by hand."""

import json

import pytest

import gridward

ODD = "<b>A"
FEEDER = {
    "feeder/buses.csv": f"bus,base_kv,type,load_kw\nS,10,substation,0\n{ODD},10,,300\nB,10,,200\nC,10,,50\n",
    "feeder/branches.csv": "from_bus,to_bus,resistance_ohm,reactance_ohm,length_km\n"
    f"S,{ODD},0.1,0.1,1\n{ODD},B,0.1,0.1,1\nS,C,0.1,0.1,1\n",
}
GRID = {
    "grid/buses.csv": f"bus,load_mw\n{ODD},0\nB,100\n",
    "grid/branches.csv": f"from_bus,to_bus,reactance_pu,rating_mw\n{ODD},B,0.1,100\n",
    "grid/generators.csv": f"bus,max_mw\n{ODD},500\n",
    "plants.csv": f"name,bus,capacity_mw,cost_per_mwh\nfar,{ODD},500,10\nnear,B,50,30\n",
    "lines.csv": f"from_bus,to_bus,reactance_pu,rating_mw,cost\n{ODD},B,0.1,100,300\n",
}
EXPANSION = {"candidates": "lines.csv", "generators": "plants.csv", "evaluation": {"samples": 10}}


@pytest.fixture
def study(tmp_path, monkeypatch, request):
    def runs(kind, grid, files, **settings):
        monkeypatch.chdir(tmp_path)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        result = gridward.run_study(kind, {"source": grid}, **settings)
        page = result.save(tmp_path / "out")
        assert ODD not in page.read_text("utf-8")
        json.loads(page.with_name("results.json").read_text("utf-8"), parse_constant=pytest.fail)
        assert request.getfixturevalue("open_page")(page).locator("svg").count()
        return {run["method"]: run for run in result.records}

    return runs


def test_hurricane(study):
    runs = study(
        "feeder-hurricane",
        "feeder",
        FEEDER,
        generators={"sites": ["C"], "capacity_kw": 180},
        threat={"hours": 2},
        hardening={"max_branches": 1},
        storm={},
        evaluation={"samples": 20},
    )
    shed = {"given_sites": 400, "optimal_sites": 100, "no_generators": 400, "unhardened": 1000}
    assert {method: run["objective"] for method, run in runs.items()} == pytest.approx(shed)
    assert runs["optimal_sites"]["generator_sites"] == ["B"]
    assert {run["status"] for run in runs.values()} == {"proven"}


def test_storm_that_breaks_every_old_pole(study):
    curves = "wind_m_s,pole,upgraded_pole,conductor,upgraded_conductor\n1,1,0,0,0\n99,1,0,0,0\n"
    runs = study(
        "feeder-storm",
        "feeder",
        FEEDER | {"curves.csv": curves},
        threat={"hours": 4, "curves": "curves.csv", "span_m": 100},
        hardening={"budget": 22, "pole_cost": 1},
        scenarios={"samples": 5},
        evaluation={"samples": 5},
        hurricane={},
    )
    shed = {method: run["evaluation"]["shed_mwh"]["mean"] for method, run in runs.items()}
    # The knapsack sees no worth in the line to B, which saves nothing alone.
    assert shed == pytest.approx({"stochastic": 0.2, "heuristic": 0.8, "worst_case": 2.2, "unhardened": 2.2})
    assert runs["stochastic"]["explanation"]["wait_and_see"]["perfect_information"] == 0
    assert runs["heuristic"]["explanation"]["optimality_gap"]["estimate"] == pytest.approx(600)


def test_expansion(study):
    runs = study(
        "expansion",
        "grid",
        GRID,
        load={"blocks": [{"level": 1, "hours": 1}]},
        horizon={"years": 1},
        futures={"demand": {"each": [0.8, 1.2]}},
        **EXPANSION,
    )
    # At 120 MW the line saves 400 for its 300; at 100 or less it saves nothing.
    found = {method: (len(run["built"]), run["objective"]) for method, run in runs.items()}
    assert found == {"cost": (1, 1500), "regret": (0, 100), "expected": (0, 1000)}


def test_staged_expansion_builds_when_the_load_outgrows_the_line(study):
    runs = study(
        "expansion-staged",
        "grid",
        GRID,
        load={"blocks": [{"level": 1, "hours": 1}]},
        periods={"count": 2, "years": 1, "discount_rate": 0.25, "load_growth": 0.1},
        futures={"retiring": ["near"]},
        **EXPANSION,
    )
    assert [line["period"] for line in runs["cost"]["lines"]] == [2]
    assert runs["cost"]["objective"] == pytest.approx(1000 + (300 + 1100) / 1.25)


def test_commitment_starts_a_unit_that_only_the_worst_day_needs(study):
    units = f"name,bus,max_mw,cost_per_mwh,start_cost\nfar,{ODD},500,10,0\n<b>Anear,B,15,30,500\n"
    runs = study(
        "commitment",
        "grid",
        GRID | {"units.csv": units},
        units="units.csv",
        load={"profile": [0.5, 1.0]},
        uncertainty={"load_rise": 0.2},
        solver={"gap": 0},
        evaluation={"samples": 10},
    )
    assert runs["deterministic"]["objective"] == pytest.approx(1500)
    assert runs["robust"]["objective"] == pytest.approx(600 + 1000 + 500 + 15 * 30 + 5 * 1000)
    assert runs["robust"]["shortfall_mwh"] == pytest.approx(5)
