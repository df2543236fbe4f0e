"""What the risk study says, on a star whose every shed can be read off: a lost spoke sheds its load."""

import pytest

import gridward
from gridward.solve.clock import Stopped
from gridward.studies.risk.contingencies import Contingencies
from gridward.studies.risk.sheds import ShedTable

PLANS = {"b": ["A-B"], "c": ["A-C"]}


@pytest.fixture
def star(tmp_path, monkeypatch):
    def run(loads_mw, rating_mw=500, **settings):
        """Gives the runs by plan, the headlines and the summary."""
        monkeypatch.chdir(tmp_path)
        (tmp_path / "grid").mkdir(exist_ok=True)
        spokes = dict(zip("BCD", loads_mw, strict=True))
        files = {
            "buses": "bus,load_mw\nA,0\n" + "".join(f"{bus},{mw}\n" for bus, mw in spokes.items()),
            "branches": "from_bus,to_bus,reactance_pu,rating_mw\n"
            + "".join(f"A,{bus},0.1,{rating_mw}\n" for bus in spokes),
            "generators": "bus,max_mw\nA,900\n",
        }
        for name, text in files.items():
            (tmp_path / "grid" / f"{name}.csv").write_text(text, encoding="utf-8")
        defaults = {"plans": PLANS, "threat": {"outages": 3}, "ambiguity": {"radius": 0}, "compare": []}
        result = gridward.run_study("risk", {"source": "grid"}, **defaults | settings)
        summary = result.save(tmp_path / "out").with_name("summary.md").read_text("utf-8")
        return {run["method"]: run for run in result.records}, list(result.headlines), summary

    return run


def test_plans_whose_bounds_are_apart_have_a_winner(star):
    runs, headlines, summary = star([60, 30, 10])
    assert [run["objective"] for run in runs.values()] == pytest.approx([0.2 * 40, 0.2 * 70])
    assert headlines[0] == '"b" is the least risky of 2 plans.'
    assert not any(words in summary for words in ("told apart", "not the data", "nothing out"))


@pytest.mark.parametrize(
    ("loads_mw", "settings", "reason"),
    [
        ([60.01, 60, 10], {"solver": {"gap": 0}}, "gap or rounding"),
        ([62, 60, 10], {"solver": {"gap": 0.05}}, "gap or rounding"),
        ([60, 30, 10], {"threat": {"outages": 1}, "ambiguity": {"radius": 0.1}}, "bounds overlap"),
    ],
    ids=["rounding", "gap", "bounds"],
)
def test_no_winner_is_named_among_plans_that_cannot_be_told_apart(star, loads_mw, settings, reason):
    runs, headlines, summary = star(loads_mw, **settings)
    assert runs["b"]["objective"] < runs["c"]["objective"]
    assert [run["not_told_apart_from"] for run in runs.values()] == [["c"], ["b"]]
    assert headlines[0].startswith('"b" cannot be told apart from "c"') and reason in headlines[0]
    assert headlines[0] in summary and "is the least risky" not in summary
    assert "Least risky plan: undecided" in summary


def test_a_figure_that_the_radius_makes_is_said_to_be(star):
    """Half the radius moves to the loss of both open spokes, and adds 0.02 / 0.05 of 40 MW to the reference's 8."""
    runs, headlines, summary = star([60, 30, 10], ambiguity={"radius": 0.04})
    assert runs["b"]["objective"] == pytest.approx(24)
    assert "24.0 MW (8 MW without the radius)" in headlines[1]
    assert "The radius, not the data, makes most of that figure" in summary
    assert "not the data" not in star([60, 30, 10], ambiguity={"radius": 0.01})[2]


def test_shed_with_nothing_out_is_credited_to_no_outage(star):
    """B is 100 MW short whatever fails. Losing D's spoke, which feeds nothing, is as likely as losing C's."""
    runs, headlines, summary = star([150, 10, 0], 50, plans={"b": ["A-B"]})
    run = runs["b"]
    assert (run["intact_shed_mw"], run["objective"]) == pytest.approx((100, 102))
    assert run["outage"] == ["A-C"]
    assert sum(driver["added_cvar_mw"] for driver in run["tail"]) == pytest.approx(2)
    assert "100.0 MW is shed with nothing out" in headlines[0]
    assert "sheds 100.0 MW with nothing out; outages add 2 MW" in summary
    assert "| A-C | 10.0 |" in summary and "| A-D |" not in summary


@pytest.mark.parametrize(("allowed", "kept"), [(14, 13), (5, None)])
def test_a_simulation_cut_short_keeps_its_whole_batches_of_repeats(star, monkeypatch, allowed, kept):
    sample, turns = Contingencies.sample, iter(range(allowed))

    def until_time_is_up(*arguments):
        if next(turns, None) is None:
            raise Stopped
        return sample(*arguments)

    monkeypatch.setattr(Contingencies, "sample", until_time_is_up)
    runs, _, summary = star([60, 30, 10], compare=["simulation"])
    assert [run["simulation"] and run["simulation"]["repeats"] for run in runs.values()] == [kept] * 2
    assert (f"allowed {kept} of the 100 repeats" if kept else "enough repeats, so it is left out") in summary


def test_shed_is_not_placed_by_bus_once_the_overtime_is_gone(star, monkeypatch):
    by_bus = ShedTable.by_bus

    def late(sheds, outage):
        monkeypatch.setattr(sheds.clock, "_limit_s", -60.0)
        return by_bus(sheds, outage)

    monkeypatch.setattr(ShedTable, "by_bus", late)
    runs, _, summary = star([60, 30, 10])
    assert (runs["b"]["objective"], runs["b"]["shed_by_bus_mw"]) == (pytest.approx(8), {})
    assert "before the shed could be placed by bus" in summary
