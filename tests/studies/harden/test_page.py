import csv
import json

import pytest

from gridward.pipeline.jobs import Jobs
from gridward.pipeline.stages import run_stage
from gridward.pipeline.study_file import load_study

HOSTILE = "<img src=x onerror=alert(1)>"
# A plant feeds a town (50 MW) and a mill (30 MW) by one line each, and a farm (20 MW) through the mill.
TABLES = {
    "buses": f"bus,load_mw\nPlant,0\nTown,50\nMill,30\n{HOSTILE},20\n",
    "generators": "name,bus,max_mw\nBig,Plant,500\n",
    "branches": f"from_bus,to_bus,x_pu,rating_mw\nPlant,Town,0.1,90\nPlant,Mill,0.1,90\nMill,{HOSTILE},0.1,90\n",
}
STUDY = {
    "study": "harden",
    "grid": {"source": "grid"},
    "load": {"blocks": [{"level": 1.0, "hours": 1}], "shed_price": 10},
    "threat": {"outages": 2},
    "hardening": {"cost": 250},
    "evaluation": {"samples": 20},
}


@pytest.fixture
def report(tmp_path):
    (tmp_path / "grid").mkdir()
    for name, text in TABLES.items():
        (tmp_path / "grid" / f"{name}.csv").write_text(text)

    def made(**sections):
        file = tmp_path / "my study.yaml"
        file.write_text(json.dumps(STUDY | sections))
        jobs = Jobs(load_study(file))
        for stage in (*(stage.name for stage in jobs.study.kind.stages), "report"):
            run_stage(file, stage)
        return jobs.path(jobs.report)

    return made


def runs(folder):
    return json.loads((folder / "results.json").read_text(encoding="utf-8"))["runs"]


def table(page, section):
    rows = page.locator("section", has=page.locator("h2", has_text=section)).first.locator("tbody tr")
    return [row.split("\t") for row in rows.all_inner_texts()]


def test_page_leads_with_the_answer_and_gives_its_reasons(report, open_page):
    page = open_page(report() / "report.html")
    answer = "Harden Plant-Town and Plant-Mill for 500.0. The worst shed falls from 100.0 to 20.0 MW."
    assert page.locator("h1").text_content() == answer
    assert page.locator(".status .badge").inner_text() == "proven"
    before, after = page.locator("#s1 figure > svg").all()
    assert [drawn.locator(".hardened").count() for drawn in (before, after)] == [0, 2]
    assert [drawn.locator(".lost").count() for drawn in (before, after)] == [2, 1]
    assert table(page, "The costliest outage") == [
        ["Before", "50.0", "20.0", "30.0", "100.0"],
        ["After", "–", "20.0", "–", "20.0"],
    ]
    assert [(row[0], *row[3:5]) for row in table(page, "each part")] == [
        ("Plant-Town", "70.0", "250.0"),
        ("Plant-Mill", "50.0", "50.0"),
    ]
    assert [(row[0], row[2]) for row in table(page, "budget buys")] == [
        ("0", "100.0"),
        ("250.0", "50.0"),
        ("500.0", "20.0"),
        ("750.0", "0"),
    ]
    assert [row[1] for row in table(page, "that remain")] == [f"Mill-{HOSTILE}"]
    assert page.locator("pre").inner_text() == "gridward run 'my study.yaml'"
    assert page.locator("img, script").count() == 0


def test_an_outage_that_costs_less_but_sheds_more_leads_the_answer(report, open_page, tmp_path):
    (tmp_path / "prices.csv").write_text(f"bus,price\nPlant,1\nTown,1\nMill,1\n{HOSTILE},100\n")
    load = STUDY["load"] | {"shed_price": "prices.csv"}
    folder = report(
        load=load,
        threat={"outages": 1, "exposed": ["Plant-Town", f"Mill-{HOSTILE}"]},
        hardening={"cost": 1e6},
    )
    header = open_page(folder / "report.html").locator("header").text_content()
    assert "Harden nothing. The worst shed is at least 50.0 MW." in header
    assert "Losing Plant-Town sheds most" in header
    assert "which sheds 20.0 MW at 100% of load" in header


def test_sweep_with_wind_fits_a_phone_and_prints_every_point(report, open_page):
    wind = {"farms": [{"bus": "Town", "capacity_mw": 40}]}
    folder = report(wind=wind, sweep={"threat.outages": [1, 2]})
    page = open_page(folder / "report.html", width=380)
    assert len(table(page, "Across the sweep")) == 2
    folded = page.locator("details table").first
    assert not folded.is_visible()
    page.emulate_media(media="print")
    assert folded.evaluate("table => table.checkVisibility()")
    for plan in (run for run in runs(folder) if run["method"] == "ambiguous"):
        assert sum(plan["explanation"]["shed_by_bus_mw"].values()) == pytest.approx(plan["shed_mw"])
    assert not any("explanation" in run for run in runs(folder) if run["method"] != "ambiguous")


@pytest.mark.parametrize(
    ("sections", "status"), [({"explain": False}, "proven"), ({"solver": {"time_limit_s": 0}}, "limit")]
)
def test_page_stands_without_an_explanation(report, open_page, sections, status):
    folder = report(**sections)
    page = open_page(folder / "report.html")
    assert page.locator(".status .badge").inner_text() == status
    assert "explanation" not in runs(folder)[0]
    assert "budget buys" not in page.content()


def test_units_substations_heuristics_and_the_least_budget_are_shown(report, open_page):
    folder = report(
        threat={"outages": 1, "generators": True, "substations": ["Town"]},
        switching={"switches": 1},
        hardening={"cost": 10, "serve": 0.5},
        compare=["worst_attack", "greedy"],
    )
    page = open_page(folder / "report.html")
    assert "Least budget: 10 keeps 50% of the load served" in page.locator("header").inner_text()
    assert page.locator("#s1 figure > svg rect.hardened").count() == 2
    with (folder / "plans.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["method"] == "ambiguous"]
    names = [row["name"] or f"{row['from_bus']}-{row['to_bus']}" for row in rows]
    assert names == runs(folder)[0]["hardened"]
    assert len(names) == 5
    assert (folder / "opened.csv").read_text() == "method,status,from_bus,to_bus,circuit,format\n"
