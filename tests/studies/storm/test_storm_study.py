"""The storm study from its file to its report, on a grid small enough to work by hand.

C (20 MW) ── G ── A (100 MW) ── B (50 MW)

event   a year   breaks                    MWh a year
big     0.1      G-A for 10 h, A-B 20 h    0.1 × (150 × 10 + 50 × 10) = 200
small   0.5      A-B for 4 h               0.5 × 50 × 4               = 100
rare    0.01     G-C for 10 h              0.01 × 20 × 10             =   2
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

from gridward import InputError, run_study
from gridward.io.stored import read_json
from gridward.operation.storm_operator import DcOperator
from gridward.pipeline.stages import report_after_interrupt, run_stage
from gridward.pipeline.time_limits import extend_limits, jobs_at_limit
from gridward.report.progress import LiveTrials
from gridward.solve.clock import Clock
from gridward.studies.storm.inputs import StormInputs
from gridward.studies.storm.recourse import Recourse
from gridward.studies.storm.report import headlines
from gridward.studies.storm.waiting import stretched, waiting_factor
from gridward.uncertainty.storms.losses import simulate
from gridward.uncertainty.storms.sample import PLANNING, states_of

EXAMPLES = Path(__file__).parents[3] / "examples"
ANNUITY = 0.07 / (1 - 1.07**-40) * 500_000
FILES = {
    "grid/buses.csv": "bus,load_mw\nG,0\nA,100\nB,50\nC,20\n",
    "grid/branches.csv": "from_bus,to_bus,reactance_pu,rating_mw\nG,A,0.1,200\nA,B,0.1,200\nG,C,0.1,200\n",
    "grid/generators.csv": "bus,max_mw\nG,300\n",
    "events.csv": "event,per_year,from_bus,to_bus,circuit,repair_hours\n"
    "big,0.1,G,A,1,10\nbig,0.1,A,B,1,20\n<b>small,0.5,A,B,1,4\n=rare,0.01,G,C,1,10\n",
}
ONLY_MAIN = {"compare": [], "threat": {"outages": 0}}


@pytest.fixture
def radial(folder):
    for name, text in FILES.items():
        folder.write(name, text)
    folder.settings = {
        "study": "storm",
        "grid": {"source": "grid"},
        "hazard": {"events": "events.csv"},
        "hardening": {"cost": 500_000},
        "economics": {"currency": "EUR", "discount_rate": 0.07, "years": 40},
        "threat": {"outages": 1},
    }
    return folder


@pytest.fixture
def coast(folder):
    """The example's grid and tracks, with few storms."""
    shutil.copytree(EXAMPLES / "storm", folder.path / "storm")
    folder.settings = ONLY_MAIN | {
        "study": "storm",
        "grid": {"source": "storm/grid"},
        "hazard": {"tracks": "storm/made-up-tracks.txt"},
        "hardening": {"cost_per_km": 100_000, "budget": 6_000_000},
        "scenarios": {"samples": 12},
        "evaluation": {"samples": 24},
        "bounds": {"replications": 0},
    }
    return folder


def runs(folder, **sections):
    return {run["method"]: run for run in folder.results(**sections)["runs"]}


def summary(folder):
    return (folder.report / "summary.md").read_text("utf-8")


def rows(folder, name):
    return list(csv.DictReader((folder.report / f"{name}.csv").read_text("utf-8").splitlines()))


def test_the_fixed_keys_have_their_hand_worked_values(radial):
    found = runs(radial, aversion={})
    main, before = found["stochastic"], found["unhardened"]
    assert list(found) == ["stochastic", "averse", "ranking", "worst_case", "unhardened"]
    assert (main["hardened"], main["status"], main["intervals"]) == (["G-A", "A-B"], "proven", {})
    expected = {
        "objective": 2 * ANNUITY + 2000,
        "hardening_cost": 1_000_000,
        "annual_unserved_mwh": 2,
        "annual_loss": 2000,
        "annual_benefit": 300_000,
        "benefit_cost_ratio": 300_000 / (2 * ANNUITY),
    }
    assert {key: main[key] for key in expected} == pytest.approx(expected)
    assert [before[key] for key in expected] == pytest.approx([302_000, 0, 302, 302_000, 0, None])
    assert headlines([main]) == [
        "Harden 2 lines for EUR 1 million. On the 3 events of the table, that saves EUR 300,000 a year, a "
        "benefit/cost ratio of 4.",
        "proven: optimal in this model, on the table's events",
    ]
    # Without A-B: 0.1 × 50 × 20 + 100 MWh. Without G-A: 0.1 × 150 × 10.
    projects = [row for row in rows(radial, "projects") if row["method"] == "stochastic"]
    assert {row["name"]: float(row["annual_benefit"]) for row in projects} == {"A-B": 200_000, "G-A": 150_000}
    assert "breaks even at EUR 250 a MWh" in summary(radial)
    assert [row["event_name"] for row in rows(radial, "storms")][:3] == ["big", "<b>small", "'=rare"]


def test_each_kind_of_safety_is_shown_under_the_others_threat(radial):
    found = runs(radial, hardening={"cost": 500_000, "budget": 500_000})
    seen = {
        method: (run["hardened"], run["annual_unserved_mwh"], run["explanation"]["worst_outage"]["shed_mw"])
        for method, run in found.items()
    }
    assert seen["stochastic"] == seen["ranking"] == (["A-B"], 152, 150)
    assert seen["worst_case"] == (["G-A"], 202, 50)
    assert seen["unhardened"] == ([], 302, 150)
    assert found["worst_case"]["objective"] == pytest.approx(ANNUITY + 202_000)
    assert found["worst_case"]["status"] == "limit"
    assert found["worst_case"]["lower_bound"] == pytest.approx(ANNUITY + 152_000)


def test_the_worst_case_plan_keeps_to_what_is_forced_and_buys_projects_whole(radial):
    hardening = {"cost": 500_000, "budget": 1_000_000, "force_in": ["G-C"]}
    found = runs(radial, hardening=hardening)
    assert (found["stochastic"]["hardened"], found["worst_case"]["hardened"]) == (
        ["A-B", "G-C"],
        ["G-A", "G-C"],
    )
    assert found["unhardened"]["objective"] == pytest.approx(302_000)
    hardening = {
        "cost": 500_000,
        "budget": 1_000_000,
        "projects": [{"name": "east", "assets": ["G-A", "A-B"]}],
    }
    results = radial.results(hardening=hardening, compare=["worst_case"])
    assert results["runs"][1]["hardened"] == ["G-A", "A-B"]
    assert any("may buy a better one" in note for note in results["notes"])


def test_one_crew_makes_the_second_repair_wait(radial):
    found = runs(radial, repair={"crews": 1}, compare=["unhardened"])
    assert found["unhardened"]["annual_unserved_mwh"] == pytest.approx(0.1 * (150 * 10 + 50 * 20) + 102)


def test_planning_storms_cost_the_unhardened_grid_what_they_do_with_the_crews(coast):
    jobs = coast.jobs(repair={"crews": 2})
    run_stage(jobs.study.file, "network")
    inputs, clock = StormInputs(jobs, jobs.of_stage("plan")[0]), Clock()
    storms, _ = inputs.storms(PLANNING, 1, 12)
    operator = DcOperator(inputs.flow, inputs.model.assets, inputs.price, storms.level, storms.wind_mw, clock)
    queued = simulate(storms.damage, operator, [states_of((), len(inputs.model.assets))], 2, clock).loss[:, 0]
    factor = waiting_factor(inputs.problem, storms, 2, clock)
    planned = Recourse(inputs.problem, stretched(storms, factor)).objective((), clock)
    assert factor > 2 and planned == pytest.approx(storms.damage.per_year @ queued, rel=0.005)


def test_prices_by_bus_and_the_load_level_count(radial):
    radial.write("prices.csv", "bus,price\nA,0\nB,1000\nC,1000000\n")
    main = runs(radial, load={"level": 0.5, "shed_price": "prices.csv"}, **ONLY_MAIN)["stochastic"]
    assert main["hardened"] == ["A-B", "G-C"]  # G-A then saves 0.1 × 25 × 10 MWh, less than its annuity
    assert main["annual_loss"] == pytest.approx(25_000)


def test_events_meet_the_hours_of_a_load_record(radial):
    hours = "".join(
        f"2020-01-{1 + hour // 24:02d} {hour % 24:02d}:00,{50 + 50 * (hour % 2)}\n" for hour in range(96)
    )
    radial.write("load.csv", "time,load_mw\n" + hours)
    sampled = {
        "scenarios": {"samples": 60},
        "evaluation": {"samples": 600, "jobs": 2},
        "bounds": {"replications": 1},
    }
    found = runs(radial, load={"record": {"file": "load.csv"}}, compare=["unhardened"], **sampled)
    low, high = found["unhardened"]["intervals"]["annual_unserved_mwh"]
    assert 0.7 * 302 < low < 0.75 * 302 < high < 0.8 * 302
    assert found["stochastic"]["explanation"]["optimality_gap"]["interval"] == pytest.approx([0, 0], abs=1e-3)


def test_when_no_project_pays_the_answer_says_so(radial):
    main = runs(radial, hardening={"cost": 5e7})["stochastic"]
    assert (main["hardened"], main["annual_benefit"], main["benefit_cost_ratio"]) == ([], 0, None)
    assert "no project saves more a year than it costs. Storms cost EUR 302,000 a year" in summary(radial)
    runs(radial, hardening={"cost": 5e7, "force_in": ["G-A"]}, **ONLY_MAIN)
    assert "That is less than it costs." in summary(radial)


def test_a_budget_by_year_orders_the_work_and_caps_it(radial):
    main = runs(radial, hardening={"cost": 500_000, "budget_by_year": [600_000, 0, 400_000]}, **ONLY_MAIN)
    assert [(one["name"], one["year"]) for one in main["stochastic"]["projects"]] == [("A-B", 1), ("G-A", 3)]
    main = runs(radial, hardening={"cost": 500_000, "budget_by_year": [300_000, 300_000]}, **ONLY_MAIN)
    assert main["stochastic"]["hardened"] == ["A-B"]


def test_a_sweep_shares_the_sample_between_budgets(radial):
    sweep = {"hazard.frequency": [1, 2], "hardening.budget": [0, 500_000]}
    found = radial.results(sweep=sweep, **ONLY_MAIN)["runs"]
    assert [run["annual_unserved_mwh"] for run in found] == pytest.approx([302, 152, 604, 304])
    assert len(radial.jobs(sweep=sweep, **ONLY_MAIN).of_stage("damage")) == 2
    assert "The main plan at each point" in summary(radial)


def test_given_plans_come_from_lists_tables_and_earlier_runs_whatever_the_budget(radial):
    radial.results(hardening={"cost": 500_000, "budget": 500_000})
    for name in ("plans.csv", "results.json"):
        shutil.copy(radial.report / name, radial.path / name)
    radial.write("ends.csv", "from_bus,to_bus\nB,A\nA,G\n")
    radial.write("names.csv", "asset\nG-C\n")
    plans = {
        "typed": ["A-G"],
        "ends": "ends.csv",
        "names": "names.csv",
        "earlier": "plans.csv",
        "other": {"file": "plans.csv", "method": "worst_case"},
        "stored": "results.json",
    }
    results = radial.results(plans=plans, hardening={"cost": 500_000, "budget": 0}, **ONLY_MAIN)
    assert [run["annual_unserved_mwh"] for run in results["runs"]] == [302, 202, 2, 300, 152, 202, 152]
    assert results["runs"][2]["objective"] == pytest.approx(2 * ANNUITY + 2000)
    assert 'plan "ends": it costs more than the budget' in results["notes"]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"plans": {"ranking": []}}, '"ranking" is the name of a method'),
        ({"plans": {"mine": ["G-B"]}}, 'plans.mine: .* no branch "G-B"'),
        ({"plans": {"mine": "feeder.json"}}, "is a run of a feeder-storm study"),
        ({"plans": {"mine": {"file": "events.csv", "method": "ranking"}}}, "is not a study's plans.csv"),
        ({"compare": ["worst_case"], "threat": {"outages": 0}}, '"worst_case" needs "threat.outages"'),
        ({"threat": {"exposed": ["G-B"]}}, 'threat.exposed: .* no branch "G-B"'),
        ({"hardening": {"force_in": ["G-A"], "budget_by_year": [1]}}, "force_in: these cost 500,000"),
    ],
)
def test_bad_settings_are_refused_by_name(radial, sections, message):
    radial.write("feeder.json", json.dumps({"all_settings": {"study": "feeder-storm"}, "hardened": []}))
    with pytest.raises(InputError, match=message):
        radial.results(**sections)


def test_results_do_not_depend_on_the_number_of_jobs(coast, answers):
    whole = runs(coast, repair={"crews": 5})["stochastic"]
    split = {
        "scenarios": {"samples": 12, "jobs": 2},
        "evaluation": {"samples": 24, "jobs": 3},
        "repair": {"crews": 5},
    }
    jobs, parts = coast.jobs(**split), runs(coast, **split)["stochastic"]
    assert [len(jobs.of_stage(stage)) for stage in ("damage", "plan", "simulate", "evaluate")] == [2, 1, 3, 1]
    for run in (whole, parts):  # where buses have one price, which of them is shed is a tie
        del run["all_settings"], run["evaluation"]["annual_unserved_mwh_by_bus"]
    assert whole["hardened"] and whole["annual_benefit"] > 0 and whole["intervals"]
    assert answers(whole) == answers(parts)


def test_a_simulation_at_its_limit_keeps_its_storms_and_can_go_on(coast, monkeypatch):
    with monkeypatch.context() as patch:

        def run_out(_, done, *__):
            if done >= 12:
                patch.setattr(Clock, "_end_s", lambda _: 0.0)

        patch.setattr(LiveTrials, "show", run_out)
        main = runs(coast, evaluation={"samples": 60})["stochastic"]
    done = main["evaluation"]["storms_done"]
    assert 12 <= done < 60 and f"Time ran out after {done} of the 60 storms" in summary(coast)
    jobs = coast.jobs(evaluation={"samples": 60})
    assert jobs_at_limit(jobs) == jobs.of_stage("simulate")
    extend_limits(jobs)
    assert [job.stage for job in jobs.report.needs if not jobs.path(job).exists()] == ["simulate", "evaluate"]


@pytest.mark.parametrize("solver", [{}, {"time_limit_s": 0}])
def test_after_ctrl_c_the_plans_are_reported_with_no_benefit_claimed(radial, solver):
    jobs = radial.jobs(solver=solver)
    for stage in ("network", "damage", "plan"):
        run_stage(jobs.study.file, stage)
    assert report_after_interrupt(jobs)
    main = read_json(jobs.path(jobs.report) / "results.json")["runs"][0]
    assert (main["annual_benefit"], main["evaluation"]["storms_done"]) == (None, 0)
    assert main["status"] == ("limit" if solver else "proven")
    assert ("Stopped early" if solver else "Time ran out before its benefit was measured") in headlines(
        [main]
    )[0]


def test_the_page_opens_and_keeps_the_users_text_as_text(radial, open_page, monkeypatch):
    monkeypatch.chdir(radial.path)
    result = run_study("storm", "grid", hazard={"events": "events.csv"}, plans={"<i>mine": ["G-C"]})
    assert result.runs["annual_benefit"][0] == pytest.approx(300_000)
    page = open_page(result.save(radial.path / "out"))
    assert page.locator("svg").count() >= 4 and not page.locator("main b, main i").count()
    assert "<b>small" in page.inner_text("main")


def test_snakemake_runs_the_parts_and_a_run_is_reproduced(radial, call):
    radial.path = shutil.move(radial.path, radial.path.with_name("study"))
    file = radial.save(evaluation={"jobs": 2}, **ONLY_MAIN)
    done = call(radial.path, "gridward", "run")
    assert "(part 2 of 2)" in done.stderr and "saves EUR 300,000 a year" in done.stdout
    listed = json.loads(call(file.parent, "gridward", "compare", "--json").stdout)
    assert json.loads(call(file.parent, "gridward", "reproduce", listed["runs"][0]["id"], "--json").stdout)[
        "matched"
    ]
