import csv
import json
import re
import shutil
from itertools import combinations

import pytest
from oracles.grids import shed_cost

from gridward.errors import InputError
from gridward.pipeline.stages import run_stage
from gridward.pipeline.tracked import tracked_runs
from gridward.solve.clock import Clock


@pytest.fixture
def risk(folder):
    """Runs a risk study in the folder, and gives its runs by plan."""
    folder.hardening = folder.settings
    folder.settings = {"study": "risk", "grid": {"source": "data/grid.m"}, "evaluation": {"repeats": 3}}
    folder.names = folder.case.grid().branches.names
    return lambda **sections: {run["method"]: run for run in folder.results(**sections)["runs"]}


def table(folder, name):
    with (folder.report / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def worst_pair(folder):
    return max(combinations(range(7), 2), key=lambda pair: shed_cost(folder.case, pair))


def steady(runs):
    return {
        name: run | {"seconds": 0, "iterations": 0, "all_settings": 0, "settings": 0}
        for name, run in runs.items()
    }


def test_plans_are_ranked_and_the_tail_adds_up_to_the_cvar(folder, risk):
    names = folder.names
    runs = risk(plans={"one": [names[0]], "all": list(names), "same": [names[0]]}, threat={"outages": 7})
    assert {name: run["rank"] for name, run in runs.items()} == {
        "one": 2,
        "all": 1,
        "same": 2,
        "unhardened": 4,
    }
    assert runs["all"]["objective"] == pytest.approx(shed_cost(folder.case), abs=1e-5)
    for name, run in runs.items():
        assert (run["status"], run["left_out_probability"], run["contingencies"]) == ("proven", 0, 128)
        parts = [row["worst_cvar_mw"] for row in table(folder, "tail.csv") if row["method"] == name]
        assert sum(map(float, filter(None, parts))) == pytest.approx(run["objective"])
        for driver in run["tail"]:
            assert not set(driver["outage"]) & set(run["hardened"])
            lost = tuple(map(names.index, driver["outage"]))
            assert driver["shed_mw"] == pytest.approx(shed_cost(folder.case, lost), abs=1e-5)
    assert sum(runs["one"]["shed_by_bus_mw"].values()) == pytest.approx(runs["one"]["tail"][0]["shed_mw"])
    assert [row["rank"] for row in table(folder, "ranking.csv")] == ["2", "1", "2", "4"]
    assert '"all" is the least risky of 4 plans' in (folder.report / "summary.md").read_text(encoding="utf-8")


def test_a_point_gives_the_same_alone_as_in_a_sweep(folder, risk):
    settings = {"plans": {"one": [folder.names[2]]}, "reference": {"samples": 500}}
    swept = risk(sweep={"threat.outages": [3, 1]}, **settings)
    assert steady(swept) == steady(risk(threat={"outages": 1}, **settings))


def test_a_log_gives_the_reference_and_the_radius(folder, risk):
    pair = [folder.names[branch] for branch in worst_pair(folder)]
    folder.write(
        "data/log.csv", "event,branch\n" + "".join(f"{n},{one}\n" for n in range(20) for one in pair)
    )
    settings = {"reference": {"log": {"file": "data/log.csv", "periods": 1000}}, "threat": {"outages": 0}}
    run = risk(**settings)["unhardened"]
    intact, lost = shed_cost(folder.case), shed_cost(folder.case, worst_pair(folder))
    assert lost > intact
    assert run["reference"]["mean_mw"] == pytest.approx(0.98 * intact + 0.02 * lost)
    # That pair sheds as much as losing everything, so no contingency left out could add to the worst case.
    assert lost == pytest.approx(shed_cost(folder.case, range(7)))
    assert (run["effective_samples"], run["status"]) == (1000, "proven")
    assert 2 * 1.96 * (0.02 * 0.98 / 1000) ** 0.5 < run["radius"] < 0.03
    assert run["worst"]["mean_mw"] == pytest.approx(
        run["reference"]["mean_mw"] + run["radius"] / 2 * (lost - intact)
    )
    assert risk(ambiguity={"rule": "valid"}, **settings)["unhardened"]["radius"] > 0.3
    # The quiet periods are added in one piece, which validation must not take for a span of time.
    validated = risk(ambiguity={"rule": "validation"}, **settings)["unhardened"]["radius"]
    assert validated == pytest.approx(2 * 1.96 * (0.02 * 0.98 / 1000) ** 0.5, rel=0.35)


def test_rates_and_listed_contingencies_state_what_is_left_out(folder, risk):
    first, second = (folder.names[branch] for branch in worst_pair(folder))
    folder.write("data/rates.csv", f"branch,probability\n{first},0.1\n{second},0.2\n")
    run = risk(reference={"rates": "data/rates.csv"}, threat={"contingencies": [[first]]})["unhardened"]
    assert (run["contingencies"], run["left_out_probability"]) == (2, pytest.approx(0.2))
    folder.write("data/list.csv", f"branch,probability\n{first} {second},0.01\n")
    run = risk(threat={"contingencies": "data/list.csv"}, ambiguity={"radius": 0.02})["unhardened"]
    assert (run["status"], run["tail"][0]["worst_probability"]) == ("proven", pytest.approx(0.02))


def test_a_plan_comes_from_a_table_a_runs_files_or_a_tracked_run(folder, risk):
    own, folder.settings = folder.settings, folder.hardening
    made = folder.results(
        hardening={"cost": 1},
        compare=["robust", "unhardened"],
        explain=False,
        sweep={"hardening.max_branches": [1, 2]},
    )["runs"]
    run_stage(folder.path / "params.yaml", "track")
    (tracked,) = (run for run in tracked_runs(folder.path) if run.name == "robust hardening.max_branches=2")
    for name in ("results.json", "plans.csv"):
        shutil.copy(folder.report / name, folder.path / "data")
    folder.write(
        "data/own.csv",
        "From;To;Circuit\n" + "".join(f"{b};{a};{n}\n" for a, b, n in made[4]["hardened_branches"]),
    )
    folder.settings, two = own, {"method": "robust", "point": {"hardening.max_branches": 2}}
    runs = risk(
        plans={
            "json": {"file": "data/results.json", **two},
            "csv": {"file": "data/plans.csv", **two},
            "own": "data/own.csv",
            "tracked": {"run": tracked.id[:10]},
            "main": {"file": "data/plans.csv", "point": {"hardening": {"max_branches": 1.0}}},
            "none": {"file": "data/plans.csv", "method": "unhardened"},
        },
        compare=[],
    )
    assert len(made[4]["hardened"]) == 2
    assert [run["hardened"] for run in runs.values()] == [made[4]["hardened"]] * 4 + [made[0]["hardened"], []]
    for source, message in (
        ("data/results.json", r"has 2 such points; choose one of \(hardening.max_branches=1\)"),
        ({"file": "data/plans.csv", "method": "robsut"}, 'has no method "robsut"; it has ambiguous, robust'),
        ({"file": "data/results.json", "point": {"hardening.max_branches": 3}}, "has no such point"),
        ({"run": "0123abcd"}, "plans.x.run: .* no tracked run"),
    ):
        with pytest.raises(InputError, match=message):
            risk(plans={"x": source})


def test_a_plan_that_hardens_a_substation_needs_substations_that_can_fail(folder, risk):
    own, folder.settings = folder.settings, folder.hardening
    made = folder.results(
        threat={"outages": 2, "substations": True},
        hardening={"cost": 1},
        compare=[],
        explain=False,
        sweep={"hardening.substation_cost": [1, 1e9]},
    )["runs"]
    shutil.copy(folder.report / "results.json", folder.path / "data")
    folder.settings, plans_csv = own, folder.report / "plans.csv"
    cheap, dear = ({"file": "data/results.json", "point": run["settings"]} for run in made)
    with pytest.raises(
        InputError, match=r"plans.x: substation \d cannot fail .* add it to threat.substations"
    ):
        risk(plans={"x": cheap})
    assert risk(plans={"x": dear})["x"]["hardened"] == made[1]["hardened"]
    shutil.copy(plans_csv, folder.path / "data")
    runs = risk(plans={"x": cheap, "y": cheap | {"file": "data/plans.csv"}}, threat={"substations": True})
    assert runs["x"]["hardened"] == runs["y"]["hardened"] == made[0]["hardened"]


def test_a_unit_in_plans_csv_is_refused_unless_it_can_fail(folder, risk):
    start, end, _ = folder.case.grid().branches.labels[0]
    rows = f"ambiguous,proven,{start},{end},1,,1\nambiguous,proven,,,,unit G1,1\n"
    folder.write("data/plans.csv", "method,status,from_bus,to_bus,circuit,name,format\n" + rows)
    with pytest.raises(InputError, match=r"unit G1 cannot fail .* threat.generators"):
        risk(plans={"x": "data/plans.csv"})


def test_what_a_runs_study_had_and_this_one_lacks_is_noted_and_a_feeders_plan_is_refused(folder, risk):
    settings = {
        "grid": {"source": "../grid.m", "capacity": "dispatch"},
        "wind": {"farms": [{"bus": "2"}]},
        "switching": {"switches": 1},
    }
    folder.write("data/run.json", json.dumps({"hardened": [folder.names[0]], "all_settings": settings}))
    notes = " ".join(folder.results(plans={"x": "data/run.json"})["notes"])
    assert re.search("has wind farms.*open branches.*grid.capacity dispatch, and is judged with max", notes)
    assert "grid.source" not in notes
    folder.write("data/run.json", json.dumps({"hardened": [], "all_settings": {"study": "feeder-storm"}}))
    with pytest.raises(InputError, match="is a run of a feeder-storm study"):
        risk(plans={"x": "data/run.json"})


def test_a_point_with_no_rows_in_plans_csv_is_not_taken_for_another(folder, risk):
    start, end, _ = folder.case.grid().branches.labels[0]
    header = "threat.outages,method,status,from_bus,to_bus,circuit,format\n"
    folder.write("data/plans.csv", f"{header}2,ambiguous,limit,{start},{end},1,1\n")
    with pytest.raises(InputError, match="hardens nothing has no rows"):
        risk(plans={"x": {"file": "data/plans.csv", "point": {"threat.outages": 1}}})
    notes = folder.results(plans={"x": "data/plans.csv"})["notes"]
    assert any("at threat.outages=2, which was stopped at its time limit" in note for note in notes)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"plans": {"x": ["1-9"]}}, 'plans.x: .* has no branch "1-9"'),
        ({"plans": {"x": {"method": "robust"}}}, 'either "file" or "run"'),
        ({"plans": {"x": "data/bad.json"}}, "is not a list of runs"),
        ({"reference": {"log": "data/bad.json", "samples": 5}}, '"log" and "samples" exclude each other'),
        ({"threat": {"outages": 3, "contingencies": []}}, "exclude each other"),
        ({"threat": {"exposed": [], "contingencies": [["1-2"]]}}, "1-2 cannot fail"),
        ({"plans": {"x": {"file": "data/bad.json", "metod": "a"}}}, "plans.x.metod: unknown key"),
        ({"ambiguity": {"radius": 3}}, "ambiguity.radius"),
    ],
)
def test_bad_studies_name_the_field(folder, risk, sections, message):
    folder.write("data/bad.json", json.dumps({"runs": [3]}))
    with pytest.raises(InputError, match=message):
        risk(**sections)


def test_no_time_gives_honest_bounds_and_ctrl_c_stores_nothing(folder, risk, monkeypatch, capsys):
    run = risk(solver={"time_limit_s": 0})["unhardened"]
    assert (run["status"], run["lower_bound"], run["no_shed_bounds"], run["simulation"]) == (
        "limit",
        0,
        [0, 1],
        None,
    )
    assert run["upper_bound"] >= risk()["unhardened"]["objective"]
    check = Clock.check
    monkeypatch.setattr(Clock, "check", lambda clock: clock._interrupt() or check(clock))
    jobs = folder.jobs(threat={"outages": 1})
    with pytest.raises(KeyboardInterrupt):
        run_stage(jobs.study.file, "plan")
    assert not jobs.path(jobs.of_stage("plan")[0]).exists()
    assert re.search("plan: unhardened: .* limit, bounds", capsys.readouterr().err)


def test_page_opens_offline_and_keeps_a_plans_name_as_text(folder, risk, open_page):
    name = "=<img src=x>"
    risk(plans={name: [folder.names[0]]}, sweep={"ambiguity.radius": [0, 0.1]})
    page = open_page(folder.report / "report.html")
    assert re.search(f'worst plausible probabilities "{re.escape(name)}"', page.inner_text("body"))
    assert page.locator("img").count() == 0
    assert table(folder, "ranking.csv")[0]["method"] == "'" + name
