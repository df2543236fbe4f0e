import csv
import math
import re

import numpy as np
import pytest
from oracles.grids import best_value, shed_cost, subsets, worst_expectation, worst_harm

from gridward.errors import InputError
from gridward.pipeline.stages import track


def hourly(header, rows):
    times = np.datetime64("2020-01-01T00:00") + np.arange(len(rows)) * np.timedelta64(1, "h")
    return f"time,{header}\n" + "".join(
        f"{time},{','.join(map(str, row))}\n" for time, row in zip(times, rows, strict=True)
    )


def with_record(folder, rows, **history):
    folder.write("data/wind.csv", hourly("north,south", rows))
    return {"farms": folder.settings["wind"]["farms"], "history": {"file": "data/wind.csv", **history}}


def test_every_methods_objective_can_be_recomputed_from_its_record_and_is_the_least(folder):
    case, names = folder.case, folder.case.grid().branches.names
    prices = np.array([[10.0, 30, 5, 8, 20], [4, 9, 15, 8, 2]])
    rows = (f"{bus + 1},{block + 1},{prices[block, bus]}\n" for block in range(2) for bus in range(5))
    folder.write("data/prices.csv", "bus,block,price\n" + "".join(rows))
    costs = [300, 900, 500, math.inf, 700, 400, 650]
    labels = case.grid().branches.labels
    rows = (
        f"{end},{start},{circuit},{cost}\n"
        for (start, end, circuit), cost in zip(labels, costs, strict=True)
        if cost < 1e9
    )
    folder.write("data/costs.csv", "from_bus,to_bus,circuit,cost\n" + "".join(rows))
    case.angle_limit = math.radians(6)
    results = folder.results(
        grid={"source": "data/grid.m", "angle_limit_deg": 6},
        load=folder.settings["load"] | {"shed_price": "data/prices.csv"},
        ambiguity={"bins": 4, "rule": "valid"},
        hardening={"cost": "data/costs.csv", "budget": 1300},
        threat={"outages": 2, "exposed": list(names[1:])},
    )
    blocks = results["runs"][0]["blocks"]
    by_scenario = {
        outage: [
            [
                block["hours"] * shed_cost(case, outage, block["level"], wind, price)
                for wind in block["scenarios_mw"]
            ]
            for block, price in zip(blocks, prices, strict=True)
        ]
        for outage in subsets(range(1, 7), 2)
    }
    for run in results["runs"]:
        stated = {"robust": math.inf, "stochastic": 0}.get(run["method"])
        harms = {
            outage: sum(
                worst_expectation(
                    block["scenarios_mw"],
                    block["reference"],
                    block["radius_mw"] if stated is None else stated,
                    cost,
                )
                for block, cost in zip(blocks, block_costs, strict=True)
            )
            for outage, block_costs in by_scenario.items()
        }
        plan, outage = (tuple(map(names.index, run[key])) for key in ("hardened", "outage"))
        best = best_value(harms, costs, 1300, 0 if run["method"] == "unhardened" else 7)
        shown = sum(
            np.dot(block["worst"], cost)
            for block, cost in zip(run["blocks"], by_scenario[outage], strict=True)
        )
        spend = sum(costs[branch] for branch in plan)
        assert [run["objective"], spend + worst_harm(harms, plan), spend + shown] == pytest.approx([best] * 3)
        assert run["status"] == "proven"
    assert [run["method"] for run in results["runs"]] == ["ambiguous", "robust", "stochastic", "unhardened"]
    assert results["runs"][0]["hardened"]
    assert any("never hardened" in note and names[3] in note for note in results["notes"])


def test_plan_is_tried_on_the_held_out_span_and_a_calmer_span_breaks_the_promise(folder):
    folder.case.capacity *= 0.3
    folder.write("data/grid.m", folder.case.matpower())
    rows = np.r_[
        np.random.default_rng(0).uniform(0.8, 1, (60, 2)) * [60, 40], np.linspace(0, 5, 40).reshape(20, 2)
    ].round(2)
    (run,) = folder.results(wind=with_record(folder, rows), ambiguity={"radius_mw": 0}, compare=[])["runs"]
    outage = tuple(map(folder.case.grid().branches.names.index, run["outage"]))
    costs = [
        run["hardening_cost"]
        + sum(10 * hours * shed_cost(folder.case, outage, level, wind) for level, hours in ((1, 2), (0.7, 5)))
        for wind in rows[60:]
    ]
    trial = run["evaluation"]["worst_outage"]
    assert [trial["cost"][key] for key in ("mean", "p95", "worst")] == pytest.approx(
        [np.mean(costs), np.quantile(costs, 0.95), max(costs)]
    )
    assert (trial["held"], trial["clear"]) == (False, True)
    assert "| broken |" in (folder.report / "summary.md").read_text(encoding="utf-8")


def test_mean_under_random_outages_agrees_with_the_exact_mean(folder):
    (run,) = folder.results(
        wind={}, evaluation={"samples": 4000}, hardening={"cost": 1, "max_branches": 1}, compare=[]
    )["runs"]
    hardened = set(map(folder.case.grid().branches.names.index, run["hardened"]))
    costs = [
        run["hardening_cost"]
        + sum(
            10 * hours * shed_cost(folder.case, set(struck) - hardened, level)
            for level, hours in ((1, 2), (0.7, 5))
        )
        for struck in subsets(range(7), 2)
        if len(struck) == 2
    ]
    low, high = run["evaluation"]["random_outages"]["cost"]["mean_interval"]
    assert low < np.mean(costs) < high
    assert high - low == pytest.approx(2 * 1.96 * np.std(costs) / math.sqrt(4000), rel=0.15)
    assert run["evaluation"]["worst_outage"]["held"]


def test_each_block_of_a_load_record_takes_the_wind_of_its_own_hours(folder):
    load = np.random.default_rng(1).uniform(100, 200, 400).round(1)
    folder.write("data/load.csv", hourly("load (MW)", load[:, None]))
    wind = with_record(folder, np.outer(200 - load, [0.6, 0.4]).round(2))  # calm at the peak
    results = folder.results(
        wind=wind, load={"record": {"file": "data/load.csv", "blocks": 2}, "shed_price": 10}
    )
    peak, rest = results["runs"][0]["blocks"]
    assert peak["level"] > 0.9 > rest["level"]
    assert peak["hours"] + rest["hours"] == pytest.approx(24)
    means_mw = [np.dot(block["reference"], np.sum(block["scenarios_mw"], axis=1)) for block in (peak, rest)]
    assert means_mw == pytest.approx([200 * (1 - block["level"]) for block in (peak, rest)], rel=0.1)


def test_synthetic_history_shows_its_fit_and_adds_no_confidence(folder):
    rows = (np.random.default_rng(2).beta(2, 2, (200, 2)) * [60, 40]).round(2)
    short = folder.results(wind=with_record(folder, rows))["runs"][0]["blocks"][0]
    long = folder.results(wind=with_record(folder, rows, extend_to=5000))["runs"][0]["blocks"][0]
    assert long["reference"] != short["reference"]
    assert long["radius_mw"] == pytest.approx(short["radius_mw"], rel=0.15)
    assert (folder.report / "plots" / "wind_fit.png").read_bytes().startswith(b"\x89PNG")


def test_farm_replaces_a_wind_unit_in_service_instead_of_adding_to_it(folder):
    case = folder.case
    case.capacity[:] = 0
    case.capacity[1] = 60
    wind, nothing_lost = {"farms": [{"bus": 2, "capacity_mw": 60, "mean_mw": 0}]}, {"outages": 0}
    folder.write("data/grid.m", case.matpower())
    added = folder.results(wind=wind, threat=nothing_lost, ambiguity={"bins": 1})
    folder.write("data/grid.m", case.matpower() + "mpc.genfuel = {'wind'};\n")
    replaced = folder.results(wind=wind, threat=nothing_lost, ambiguity={"bins": 1})
    assert added["runs"][0]["shed_mw"] < replaced["runs"][0]["shed_mw"] == case.load.sum()
    assert any('"replaces"' in note for note in added["notes"])


def test_budget_is_money_unless_hardening_is_free(folder):
    def hardened(**hardening):
        return len(folder.results(hardening=hardening, compare=[], wind={})["runs"][0]["hardened"])

    assert hardened(cost=1) > 2
    assert [hardened(cost=1.5, budget=2), hardened(cost=0, budget=2), hardened(cost=1, max_branches=2)] == [
        1,
        2,
        2,
    ]


def test_no_time_at_all_gives_a_labelled_report(folder):
    runs = folder.results(solver={"time_limit_s": 0})["runs"]
    assert {(run["status"], run["lower_bound"], run["objective"]) for run in runs} == {("limit", 0, None)}
    assert runs[0]["upper_bound"] >= folder.results()["runs"][0]["objective"]


def test_users_names_stay_text_in_the_report(folder):
    names = ["=1+1", "<b>|*x*", "$a$"]
    folder.write("g/buses.csv", "bus,load_mw\n" + "".join(f"{name},50\n" for name in names))
    folder.write("g/generators.csv", f"bus,max_mw\n{names[0]},500\n")
    folder.write(
        "g/branches.csv",
        "from_bus,to_bus,x_pu,rating_mw\n" + "".join(f"{names[0]},{name},0.1,90\n" for name in names[1:]),
    )
    folder.results(grid={"source": "g"}, wind={}, sweep={"load.shed_price": [10, 20]})
    with (folder.report / "plans.csv").open(encoding="utf-8") as file:
        assert {(row["from_bus"], row["to_bus"]) for row in csv.DictReader(file)} == {
            ("'=1+1", name) for name in names[1:]
        }
    summary = (folder.report / "summary.md").read_text(encoding="utf-8")
    assert "<b>" not in summary
    assert r"&lt;b>\|\*x\*" in summary


@pytest.mark.parametrize(
    ("sections", "table", "message"),
    [
        ({"wind": {"farms": [{"bus": 9, "capacity_mw": 5}]}}, "", 'wind.farms.0.bus: .* has no bus "9"'),
        ({"threat": {"exposed": ["1-9"]}}, "", 'threat.exposed: .* has no branch "1-9"'),
        (
            {"hardening": {"cost": "t.csv"}},
            "from_bus,to_bus,cost\n1,2,dear",
            'row 2, column "cost": "dear" is not a number',
        ),
        (
            {"hardening": {"cost": "t.csv"}},
            "from_bus,to_bus,circuit,cost\n1,2,1,5\n2,1,1,6",
            "row 3: branch 1-2 is already in row 2",
        ),
        ({"hardening": {"cost": "t.csv"}}, "from_bus,to_bus,cost\n1,2,-5", "-5 is not between 0"),
        ({"hardening": {"cost": "gone.csv"}}, "", "hardening.cost: .*gone.csv: no such file"),
        ({"load": {"shed_price": "t.csv"}}, "bus,price\n1,5", "have load but no price"),
        ({"load": {"shed_price": "t.csv"}}, "bus,block,price\n1,4,5", '"4" is not a block from 1 to 3'),
        ({"threat": {"exposed": "t.csv"}}, "branch\n1-2", "no column is headed .*from_bus"),
    ],
)
def test_bad_input_is_named(folder, sections, table, message):
    folder.write("t.csv", table)
    with pytest.raises(InputError, match=re.compile(message)):
        folder.results(**sections)


def test_a_change_renames_only_the_jobs_that_depend_on_it(folder):
    folder.write("data/costs.csv", "from_bus,to_bus,cost\n1,2,5\n")
    folder.settings |= {
        "wind": with_record(folder, [[1, 2], [3, 4]]),
        "hardening": {"cost": "data/costs.csv"},
    }

    def keys(**sections):
        jobs = folder.jobs(**sections)
        return {stage: job.key for stage, job in jobs.serving[jobs.runs[0]].items()}

    def changed(before, after):
        return [stage for stage in before if before[stage] != after[stage]]

    assert changed(keys(), keys(evaluation={"samples": 200, "seed": 9})) == ["evaluate"]
    for name, stages in (("costs.csv", []), ("wind.csv", ["history", "ambiguity"]), ("grid.m", ["network"])):
        before = keys()
        folder.write(f"data/{name}", (folder.path / "data" / name).read_text() + "\n")
        assert changed(before, keys()) == [*stages, "plan", "evaluate", "explain"]


def test_failed_tracking_warns_and_is_tried_again(folder, monkeypatch, capsys):
    folder.results(compare=[])
    jobs = folder.jobs(compare=[])
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "no-such-scheme:nowhere")
    track.run(jobs, jobs.report)
    assert "warning: MLflow tracking failed" in capsys.readouterr().err
    assert not track.is_done(jobs)


def test_load_priced_at_zero_is_not_reported_as_shed_for_nothing(folder):
    load = folder.settings["load"] | {"shed_price": 0}
    (run,) = folder.results(load=load, wind={}, threat={"outages": 0}, compare=[])["runs"]
    assert (run["objective"], run["shed_mw"]) == pytest.approx((0, shed_cost(folder.case)), abs=1e-6)
