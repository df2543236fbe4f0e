"""Money a year and costs by length, against enumeration."""

import math

import pytest
from oracles.grids import best_value, shed_cost, subsets

from gridward.errors import InputError

PLAIN = {"wind": {}, "compare": [], "explain": False, "evaluation": {"samples": 10}}
KM_A_DEGREE = 111.3195  # along the equator


def on_the_equator(folder, degrees):
    rows = "".join(f"{bus},{east},0\n" for bus, east in enumerate(degrees, 1))
    folder.write("data/places.csv", "bus,lon,lat\n" + rows)
    return {"source": "data/grid.m", "coordinates": "data/places.csv"}


def test_the_plan_has_the_least_annuity_plus_loss_a_year(folder):
    degrees, annuity = [0, 0.1, 0.3, 0.7, 0.7], 0.05 / (1 - 1.05**-30)
    economics = {"currency": "EUR", "discount_rate": 0.05, "years": 30, "events_per_year": 0.25}
    results = folder.results(
        grid=on_the_equator(folder, degrees), hardening={"cost_per_km": 20}, economics=economics, **PLAIN
    )
    plan, unhardened = results["runs"]
    costs = [20 * KM_A_DEGREE * abs(degrees[a] - degrees[b]) or math.inf for a, b, *_ in folder.case.lines]
    mwh = {
        lost: 2 * shed_cost(folder.case, lost) + 5 * shed_cost(folder.case, lost, 0.7)
        for lost in subsets(range(7), 2)
    }
    losses = {lost: 0.25 * 10 * energy for lost, energy in mwh.items()}
    least = best_value(losses, [annuity * cost for cost in costs])
    assert plan["hardened"] and plan["annuity"] + plan["annual_loss"] == pytest.approx(least, rel=1e-5)
    assert plan["objective"] * annuity == pytest.approx(least, rel=1e-5)
    assert unhardened["annual_loss"] == pytest.approx(max(losses.values()))
    assert unhardened["annual_unserved_mwh"] == pytest.approx(0.25 * max(mwh.values()))
    assert plan["annual_benefit"] == pytest.approx(unhardened["annual_loss"] - plan["annual_loss"])
    assert plan["benefit_cost_ratio"] == pytest.approx(
        plan["annual_benefit"] / (annuity * plan["hardening_cost"])
    )
    assert "run straight" in " ".join(results["notes"])
    assert "each plan leaves comes once in 4 years" in (folder.report / "summary.md").read_text(
        encoding="utf-8"
    )


def test_a_method_with_wind_of_its_own_claims_no_benefit(folder):
    runs = folder.results(economics={"events_per_year": 1}, compare=["robust"])["runs"]
    assert [run["annual_benefit"] is None for run in runs] == [False, True, False]


def test_a_cost_by_length_needs_lengths_and_economics_needs_a_rate(folder):
    with pytest.raises(InputError, match=r"hardening\.cost_per_km: these have no length"):
        folder.results(hardening={"cost_per_km": 20}, **PLAIN)
    with pytest.raises(InputError, match="events_per_year"):
        folder.jobs(economics={"years": 30})
