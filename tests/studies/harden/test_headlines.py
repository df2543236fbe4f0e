"""What a hardening study says about its worst shed and its wind, against exhaustive search."""

from itertools import pairwise

import numpy as np
import pytest
from oracles.grids import Case, shed_cost, subsets, worst_expectation
from oracles.seasons import CLIMATES

from gridward.studies.harden.report import headlines
from gridward.uncertainty.history import hold_out

FARM = {"bus": 3, "capacity_mw": 100}


@pytest.fixture
def star(folder):
    """Bus 1 supplies all. Bus 2 has 50 MW on one line. Bus 3 has 200 MW, the farm, and two lines of 130 MW."""
    lines = [[0, 1, 0.1, 0.0, 0.0], [0, 2, 0.1, 130.0, 0.0], [0, 2, 0.1, 130.0, 0.0]]
    folder.case = Case(np.array([0.0, 50, 200]), np.array([400.0, 0, 0]), lines, farms=[2])
    folder.write("data/grid.m", folder.case.matpower())
    folder.settings |= {
        "load": {"blocks": [{"level": 1.0, "hours": 1}, {"level": 0.6, "hours": 23}], "shed_price": 1},
        "wind": {},
        "ambiguity": {},
        "threat": {"outages": 1},
        "hardening": {"cost": 10_000},
        "evaluation": {"samples": 20},
    }
    return folder


def record(folder, name, values):
    hours = np.datetime64("2021-01-01T00") + np.arange(len(values))
    folder.write(
        name, "time,mw\n" + "".join(f"{at}:00,{mw:.3f}\n" for at, mw in zip(hours, values, strict=True))
    )
    return {"file": name}


def summary(folder):
    return (folder.report / "summary.md").read_text(encoding="utf-8")


def test_headline_leads_with_the_outage_that_sheds_most_not_the_one_that_costs_most(star):
    runs = star.results()["runs"]
    assert (runs[0]["outage"], runs[0]["shed_mw"]) == (["1-2"], 50)
    assert (runs[0]["worst_shed"]["outage"], runs[0]["worst_shed"]["mw"]) == (["1-3"], 70)
    assert "worst peak shed is 70.0 MW" in headlines(runs)[0]
    assert "The worst shed is 70.0 MW." in summary(star)
    assert "earlier releases led with the shed of the costliest outage" in summary(star)
    assert "agree: the study has no wind farms" in headlines(runs)[1]


def test_a_plan_that_leaves_the_worst_shed_is_not_said_to_lower_it(star):
    runs = star.results(hardening={"cost": 100})["runs"]
    assert runs[0]["hardened"] == ["1-2"]
    assert "worst peak shed stays at 70.0 MW" in headlines(runs)[0]


def test_with_a_load_record_the_peak_is_the_peak_and_not_the_highest_blocks_mean(star):
    load = {"record": record(star, "load.csv", [100, *[60] * 99]) | {"blocks": 2}, "shed_price": 1}
    (plan, *_) = star.results(load=load)["runs"]
    assert plan["shed_mw"] < 35
    assert (plan["worst_shed"]["costliest_mw"], plan["worst_shed"]["mw"]) == (50, 70)
    assert "(50.0 MW at the peak)" in summary(star)


def test_shed_with_nothing_out_is_shown_apart(star, gridward):
    runs = star.results(load={"blocks": [{"level": 1.4, "hours": 1}], "shed_price": 1})["runs"]
    assert "is 150.0 MW (20.0 MW of it with nothing out)" in headlines(runs)[0]
    star.case.load *= 1.4
    star.write("heavy.m", star.case.matpower())
    for command, *options in (("shed", "--out", "1-3"), ("attack", "--outages", 1, "--no-cache")):
        lines = gridward(command, star.path / "heavy.m", *options).out.splitlines()
        assert ["With", "nothing", "out", "20.0", "MW"] in [line.split() for line in lines]


@pytest.mark.parametrize("cost", [60, 600, 6000])
def test_every_worst_shed_equals_exhaustive_search(folder, cost):
    runs, case = folder.results(hardening={"cost": cost}, evaluation={"samples": 1})["runs"], folder.case
    names, outages, peak = (
        case.grid().branches.names,
        subsets(range(len(case.lines)), 2),
        runs[0]["blocks"][0],
    )
    sheds = {one: [shed_cost(case, one, wind=wind) for wind in peak["scenarios_mw"]] for one in outages}

    def left(entry):
        return [sheds[one] for one in outages if not {names[line] for line in one} & set(entry["hardened"])]

    explained = [
        entry for key in ("budgets", "left_out", "runners_up") for entry in runs[0]["explanation"][key]
    ]
    assert not any(peak["scenarios_mw"][0])
    for entry in (*runs, *explained):
        assert entry["worst_shed"]["mw"] == pytest.approx(max(map(max, left(entry))), abs=1e-6)
    ball = peak["scenarios_mw"], peak["reference"], peak["radius_mw"]
    for run in (runs[0], runs[-1]):
        expected = max(worst_expectation(*ball, shed) for shed in left(run))
        assert run["worst_expected_shed"]["mw"] == pytest.approx(expected, abs=1e-6)


def test_prices_by_bus_make_the_worst_shed_a_lower_bound(star):
    star.write("prices.csv", "bus,price\n1,1\n2,5\n3,1\n")
    runs = star.results(load=star.settings["load"] | {"shed_price": "prices.csv"})["runs"]
    assert "worst peak shed is at least 70.0 MW" in headlines(runs)[0]


def test_a_larger_budget_that_saves_nothing_keeps_the_plan_below(folder):
    costs = np.random.default_rng(10).integers(100, 900, len(folder.case.lines))
    rows = (
        f"{a},{b},{c},{cost}\n"
        for (a, b, c), cost in zip(folder.case.grid().branches.labels, costs, strict=True)
    )
    folder.write("costs.csv", "from_bus,to_bus,circuit,cost\n" + "".join(rows))
    budgets = folder.results(hardening={"cost": "costs.csv"})["runs"][0]["explanation"]["budgets"]
    ties = [(low, high) for low, high in pairwise(budgets) if high["shed_cost"] > low["shed_cost"] - 1e-6]
    assert ties
    assert all(low["hardened"] == high["hardened"] for low, high in ties)


@pytest.fixture
def seasonal(star):
    """A year of seasonal, persistent wind, which only matters when a line to bus 3 is lost."""
    wind_mw = CLIMATES["persistent"].record(np.random.default_rng(3), 1)[0][:, 0].round(3)
    star.settings |= {
        "load": {"blocks": [{"level": 1.0, "hours": 1}], "shed_price": 1},
        "wind": {"farms": [FARM], "history": record(star, "wind.csv", wind_mw)},
        "threat": {"outages": 1, "exposed": ["1-3"]},
    }
    star.wind_mw = wind_mw
    return star


def test_on_a_seasonal_year_ambiguous_lies_between_the_others_and_keeps_its_promise(seasonal):
    results = seasonal.results()
    ambiguous, robust, stochastic, _ = results["runs"]
    assert stochastic["objective"] + 1 < ambiguous["objective"] < robust["objective"] - 1
    assert robust["objective"] == 70
    assert ambiguous["evaluation"]["worst_outage"]["held"]
    assert ambiguous["evaluation"]["worst_outage"]["cost"]["samples"] == 13 * 168
    notes = " ".join(results["notes"])
    assert "cannot show how much years differ" in notes
    assert '"ambiguity.bins" is 10 by default, not 5' in notes
    assert "reaches the worst scenario" not in notes
    assert "choose the same plan" in headlines(results["runs"])[1]


def test_a_ball_that_reaches_no_wind_says_so(seasonal):
    runs = seasonal.results(ambiguity={"radius_mw": 60})["runs"]
    assert "Warning: the ball of load block 1 reaches the worst scenario" in summary(seasonal)
    assert "“ambiguous” and “robust” agree: wherever wind changes" in headlines(runs)[1]


@pytest.mark.parametrize(("bins", "calm_tail"), [(1, True), (2, True), (1, False)])
def test_discretisation_error_is_what_the_records_own_rows_add(seasonal, bins, calm_tail):
    ambiguity = {"bins": bins, "radius_mw": 0, "calm_tail": calm_tail}
    plan = seasonal.results(ambiguity=ambiguity, explain=False)["runs"][0]
    planned_mw = hold_out(seasonal.wind_mw, np.arange(len(seasonal.wind_mw)), 0.25, 1).planning_mw[0]
    rise = np.maximum(70 - planned_mw, 0).mean() - plan["objective"]
    assert rise > 0.5
    assert plan["discretisation"]["objective_rise"] == pytest.approx(rise, rel=0.03)
    assert "The bins understate the total cost" in summary(seasonal)
