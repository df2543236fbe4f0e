"""Tables of events with answers worked by hand. Each circuit from 1 to 2 carries 100 MW.

4 (20 MW) ── 1 ══ 2 (100 MW) ── 3 (50 MW)
"""

import pytest

from gridward import run_study

HEADER = "event,per_year,from_bus,to_bus,circuit,repair_hours\n"
# a: 0.1 × (150 × 10 + 50 × 10) = 200 MWh a year;  b: 0.5 × 50 × 4 = 100;  c: 0.01 × (20 × 10 + 50 × 5) = 4.5
EVENTS = HEADER + "a,0.1,1,2,1,10\na,0.1,1,2,2,20\nb,0.5,3,2,,4\nc,0.01,1,4,1,10\nc,0.01,2,3,1,5\n"
GRID = {
    "buses.csv": "bus,load_mw\n1,0\n2,100\n3,50\n4,20\n",
    "branches.csv": "from_bus,to_bus,reactance_pu,rating_mw,length_km\n"
    "1,2,0.1,100,10\n2,1,0.1,100,20\n2,3,0.1,200,30\n1,4,0.1,200,40\n",
    "generators.csv": "bus,max_mw\n1,300\n",
}
ANNUITY = 0.07 / (1 - 1.07**-40)
NO_DISCOUNT = {"discount_rate": 0, "years": 10}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "grid").mkdir()
    for name, text in GRID.items():
        (tmp_path / "grid" / name).write_text(text, encoding="utf-8")

    def run(events, **sections):
        (tmp_path / "events.csv").write_text(events, encoding="utf-8")
        fixed = {"hazard": {"events": str(tmp_path / "events.csv")}, "compare": [], "threat": {"outages": 0}}
        return run_study("storm", str(tmp_path / "grid"), **fixed | {"hardening": {"cost": 5e5}} | sections)

    return run


@pytest.mark.parametrize(
    ("events", "sections", "annuity", "left_mwh", "saved_mwh"),
    [
        (EVENTS.replace(",", ";").replace(".", ","), {"economics": NO_DISCOUNT}, 1.5e5, 2, 302.5),
        (EVENTS, {"hardening": {"cost_per_km": 1e4, "budget": 3e5}}, ANNUITY * 3e5, 104.5, 200),
        # The intact grid sheds 25 MW, which is not the storms'.
        (EVENTS, {"load": {"level": 1.5}}, ANNUITY * 1.5e6, 3, 402.5),
        (EVENTS + "never,0,2,3,1,1000\n", {}, ANNUITY * 1.5e6, 2, 302.5),
        (HEADER + "never,0,2,3,1,1000\n", {}, 0, 0, 0),
    ],
    ids=["no discount", "by length", "sheds intact", "a rate of 0", "all rates 0"],
)
def test_figures_a_year(study, events, sections, annuity, left_mwh, saved_mwh):
    main = study(events, **sections).records[0]
    assert main["status"] == "proven"
    assert main["objective"] == pytest.approx(annuity + 1000 * left_mwh)
    assert main["annual_unserved_mwh"] == pytest.approx(left_mwh)
    assert main["annual_benefit"] == pytest.approx(1000 * saved_mwh)
    assert main["benefit_cost_ratio"] == (pytest.approx(1000 * saved_mwh / annuity) if annuity else None)


def test_a_measure_that_only_speeds_repairs_prevents_nothing(study):
    spares = {"name": "spares", "cost": 1e5, "repair_factor": 0.5}
    result = study(HEADER + "a,1,2,3,1,10\n", hardening={"measures": [spares]})
    assert result.records[0]["annual_unserved_mwh"] == pytest.approx(50 * 5)
    assert any("prevents no failure" in note for note in result.notes)


def test_that_nothing_pays_is_not_claimed_for_scheduled_crews(study):
    events = HEADER + "a,1,2,3,1,10\na,1,1,4,1,10\n"
    result = study(events, hardening={"cost": 7.5e6}, repair={"crews": 1}, plans={"mine": ["2-3"]})
    assert result.records[-1]["benefit_cost_ratio"] == pytest.approx(1000 * (900 - 200) / (ANNUITY * 7.5e6))
    assert "than it costs on the table's events with unlimited crews." in result.headlines[0]


def test_a_guessed_circuit_and_a_substation_with_no_measure_are_noted(study):
    notes = " ".join(study(f"{HEADER.strip()},substation\na,1,2,1,,10,\nb,1,,,,10,4\n").notes)
    assert "parallel circuits are taken in turn from the first, in 1 of" in notes
    assert "no substation can be hardened" in notes
