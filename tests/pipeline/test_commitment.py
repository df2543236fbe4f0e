"""The commitment study from its file to its page."""

import pytest

import gridward

RING = "A,B,0.1,20\nB,C,0.1,500\nA,C,0.1,500\n"


@pytest.fixture
def study(tmp_path, monkeypatch):
    def run(branches=RING, **settings):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "grid").mkdir(exist_ok=True)
        files = {
            "grid/buses.csv": "bus,load_mw\nA,0\nB,0\nC,90\n",
            "grid/branches.csv": "from_bus,to_bus,reactance_pu,rating_mw\n" + branches,
            "grid/generators.csv": "bus,max_mw\nA,500\n",
            "units.csv": "name,bus,max_mw,cost_per_mwh\nfar,A,500,10\n",
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        settings = {"load": {"profile": [1.0]}, "evaluation": {"samples": 10}} | settings
        return gridward.run_study("commitment", {"source": "grid"}, units="units.csv", **settings)

    return run


def test_a_congested_ring_sheds_only_where_there_is_load_and_the_report_says_so(study):
    result = study(uncertainty={"load_rise": 0.1})
    runs = {run["method"]: run for run in result.records}
    assert runs["robust"]["objective"] == pytest.approx(60 * 10 + 39 * 1000)
    assert runs["robust"]["worst_day"]["shortfall_by_bus_mwh"] == pytest.approx({"C": 39})
    assert runs["robust"]["evaluation"]["forecast_cost"] == pytest.approx(60 * 10 + 30 * 1000)
    assert any("sheds at most its own demand" in note for note in result.notes)


def test_a_radial_grid_gets_no_note_on_the_limits_of_shed(study):
    assert not any("its own demand" in note for note in study("A,B,0.1,20\nB,C,0.1,500\n").notes)
