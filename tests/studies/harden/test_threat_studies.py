import math

import numpy as np
import pytest
from oracles.grids import Case, best_value, damaged_cost, shed_cost, subsets, with_switching, worst_harm

from gridward.errors import InputError

IN_MW = {
    "load": {"blocks": [{"level": 1.0, "hours": 1}], "shed_price": 1},
    "wind": {"farms": []},
    "explain": False,
    "evaluation": {"samples": 3000},
}


def on(folder, case):
    folder.write("data/grid.m", case.matpower())
    folder.settings |= IN_MW
    return case.grid().branches.names


def by_method(results):
    return {run["method"]: run for run in results["runs"]}


def two_areas():
    """Bus 1 feeds bus 3 through a triangle with a weak side, and bus 4 by one line."""
    lines = [
        [0, 1, 0.1, 100, 0],
        [1, 2, 0.1, 100, 0],
        [0, 2, 0.1, 20, 0],
        [0, 2, 0.01, 100, 0],
        [0, 3, 0.1, 100, 0],
    ]
    return Case(np.array([0.0, 0.0, 100.0, 40.0]), np.array([200.0, 0.0, 0.0, 0.0]), lines)


def test_switching_changes_the_plan_and_names_the_branch_to_open(folder):
    on(folder, two_areas())
    results = folder.results(
        threat={"outages": 1},
        hardening={"cost": 0, "budget": 1},
        compare=[],
        sweep={"switching.switches": [0, 1]},
    )
    plain, switched = results["runs"]
    assert (plain["hardened"], plain["outage"], plain["objective"]) == (["1-3#2"], ["1-4"], 40)
    assert (switched["hardened"], switched["objective"], "opened" in plain) == (["1-4"], 0, False)
    (run,) = folder.results(
        threat={"outages": 1, "exposed": ["1-3#2"]},
        switching={"switches": 1, "switchable": ["3-1"]},
        hardening={"cost": 1},
        compare=[],
    )["runs"]
    assert (run["hardened"], run["evaluation"]["random_outages"]["cost"]["worst"]) == ([], 0)


def test_page_names_the_opening_that_the_plan_counts_on_though_its_worst_outage_needs_none(folder):
    on(folder, two_areas())
    (run,) = folder.results(
        threat={"outages": 1, "exposed": ["1-3#2", "1-4"]},
        switching={"switches": 1},
        hardening={"cost": 1000},
        compare=[],
        explain=True,
    )["runs"]
    assert (run["outage"], run["opened"], run["shed_mw"]) == (["1-4"], [], 40)
    assert run["explanation"]["needs_switching"] == [
        {"outage": ["1-3#2"], "opened": ["1-3"], "shed_mw": 0, "unswitched_shed_mw": 70}
    ]
    assert "| 1-3#2 | 1-3 | 70.0 | 0 |" in (folder.report / "summary.md").read_text().replace("\\", "")


def test_switching_with_wind_can_be_recomputed_and_is_evaluated_with_the_same_operator(folder):
    case = two_areas()
    case.lines[1][3], case.capacity[0], case.farms = 80.0, 90.0, [1]
    names = on(folder, case)
    rows = np.random.default_rng(0).uniform(0, 60, 40).round(2)
    folder.write("data/wind.csv", "north\n" + "".join(f"{row}\n" for row in rows))
    history = {"file": "data/wind.csv", "step_minutes": 60, "unit": "MW"}
    (run,) = folder.results(
        wind={"farms": [{"bus": 2, "capacity_mw": 60}], "history": history},
        threat={"outages": 1, "exposed": ["1-3#2"]},
        switching={"switches": 1},
        compare=[],
    )["runs"]

    def least(wind):
        return with_switching(lambda lines: shed_cost(case, lines, wind=wind), range(5), 1)((3,))

    (block,) = run["blocks"]
    assert (run["outage"], run["opened"]) == (["1-3#2"], ["1-3"])
    for wind, opened, shed_mw in zip(block["scenarios_mw"], block["opened"], block["shed_mw"], strict=True):
        assert [shed_cost(case, (3, *map(names.index, opened)), wind=wind), least(wind)] == pytest.approx(
            [shed_mw] * 2
        )
    assert run["objective"] == pytest.approx(np.dot(block["worst"], block["shed_mw"]))
    held_out = np.mean([least([wind]) for wind in rows[30:]])
    assert run["evaluation"]["worst_outage"]["cost"]["mean"] == pytest.approx(held_out)


def test_units_substations_towers_and_weights_from_tables_equal_exhaustive_search(folder):
    case = two_areas()
    case.capacity[[0, 3]] = 120.0, 60.0
    on(folder, case)
    folder.write("units.csv", "generator,bus,cost,weight\ngen 1,1,7,1\ngen 2,4,9,0.5\n")
    folder.write("stations.csv", "bus;substation;cost\n2;East;11\n3;East;11\n4;;13\n")
    folder.write("towers.csv", "from_bus,to_bus,circuit,tower\n1,3,1,A\n3,1,2,A\n1,4,1,\n")
    runs = folder.results(
        threat={
            "outages": 2,
            "generators": "units.csv",
            "substations": "stations.csv",
            "towers": "towers.csv",
            "weights": {"generators": "units.csv", "substations": 2},
        },
        hardening={"cost": 6, "generator_cost": "units.csv", "substation_cost": "stations.csv", "budget": 31},
        compare=["unhardened"],
    )["runs"]
    members = [  # names, what goes, cost, weight
        (["1-2"], ([0], [], []), 6, 1),
        (["2-3"], ([1], [], []), 6, 1),
        (["1-4"], ([4], [], []), 6, 1),
        (["1-3", "1-3#2"], ([2, 3], [], []), 12, 1),
        (["unit gen 1 at 1"], ([], [0], []), 7, 1),
        (["unit gen 2 at 4"], ([], [3], []), 9, 0.5),
        (["substation East"], ([], [], [1, 2]), 11, 2),
        (["substation 4"], ([], [], [3]), 13, 2),
    ]
    harms = {
        outage: damaged_cost(
            case, *([one for member in outage for one in members[member][1][part]] for part in range(3))
        )
        for outage in subsets(range(8), 3)
        if sum(members[member][3] for member in outage) <= 2
    }
    for run, budget in zip(runs, (31, 0), strict=True):
        plan, outage = (
            tuple(place for place, one in enumerate(members) if set(one[0]) <= set(run[key]))
            for key in ("hardened", "outage")
        )
        best = best_value(harms, [one[2] for one in members], budget)
        assert [run["objective"], run["hardening_cost"] + worst_harm(harms, plan)] == pytest.approx(
            [best] * 2
        )
        assert [harms[outage], run["evaluation"]["worst_outage"]["shed_mwh"]["mean"]] == pytest.approx(
            [run["shed_mw"]] * 2
        )
        assert run["evaluation"]["random_outages"]["shed_mwh"]["worst"] == pytest.approx(run["shed_mw"])
    assert runs[0]["hardened"] == ["1-3", "1-3#2", "unit gen 1 at 1", "substation East"]
    assert runs[0]["hardened_branches"] == [["1", "3", 1], ["1", "3", 2]]
    assert runs[0]["hardened_buses"] == ["1", "2", "3"]


def test_a_wider_circle_takes_more_substations(folder):
    on(folder, two_areas())
    folder.write(
        "map.csv", "bus,longitude,latitude\n1,0,0\n2,0,5\n3,1,0\n4,-1,0\n"
    )  # 3 and 4 are 222.4 km apart
    threat = {"exposed": [], "substations": [3, 4], "coordinates": "map.csv"}
    runs = folder.results(threat=threat, compare=[], sweep={"threat.radius_km": [111, 111.3]})["runs"]
    assert [(run["outage_buses"], run["shed_mw"]) for run in runs] == [(["3"], 100), (["3", "4"], 140)]


def test_heuristics_are_judged_by_their_own_worst_outage_and_the_least_budget_is_least(folder):
    case = folder.case
    names = on(folder, case)
    harms = {outage: shed_cost(case, outage) for outage in subsets(range(len(names)), 2)}
    allowed = best_value(harms, [0] * len(names), most=3)
    share = 1 - allowed / case.load.sum()
    runs = by_method(
        folder.results(
            hardening={"cost": 0, "budget": 2, "serve": share},
            compare=["worst_attack", "greedy", "unhardened"],
        )
    )
    for run in runs.values():
        assert run["objective"] == pytest.approx(
            worst_harm(harms, [names.index(one) for one in run["hardened"]])
        )
    assert runs["worst_attack"]["hardened"] == runs["unhardened"]["outage"]
    assert len(runs["greedy"]["hardened"]) == 2
    fewest = next(
        most for most in range(4) if best_value(harms, [0] * len(names), most=most) <= allowed + 1e-6
    )
    least = runs["least_budget"]["least_budget"]
    assert (least["met"], least["lower_bound"], least["upper_bound"]) == (True, fewest, fewest)


@pytest.mark.parametrize(
    ("hardening", "greedy", "worst_attack"),
    [
        ({"cost": 1, "max_branches": 1}, ["1-3#2"], ["1-3#2"]),
        ({"cost": 1, "budget": 3}, ["1-3#2", "1-4", "1-3"], ["1-3#2", "1-4"]),
        ({"cost": 1000}, [], ["1-3#2", "1-4"]),
    ],
)
def test_heuristics_keep_to_the_limits(folder, hardening, greedy, worst_attack):
    """1-3#2 carries 87 MW. Without it 1-4 carries most, 40 MW. With both back, 1-3 is next with 9 MW."""
    on(folder, two_areas())
    runs = by_method(folder.results(hardening=hardening, compare=["greedy", "worst_attack"]))
    assert (set(runs["greedy"]["hardened"]), runs["worst_attack"]["hardened"]) == (set(greedy), worst_attack)


def test_no_time_at_all_leaves_the_least_budget_and_the_heuristics_open(folder):
    runs = by_method(
        folder.results(
            threat={"generators": True},
            switching={"switches": 1},
            hardening={"cost": 2, "serve": 0.9},
            compare=["greedy", "worst_attack"],
            solver={"time_limit_s": 0},
        )
    )
    assert {run["status"] for run in runs.values()} == {"limit"}
    assert runs["least_budget"]["least_budget"] == {
        "share": 0.9,
        "served": None,
        "met": None,
        "lower_bound": 0,
        "upper_bound": 18,
    }
    assert all(math.isfinite(run["upper_bound"]) for run in runs.values())


@pytest.mark.parametrize(
    ("sections", "table", "message"),
    [
        ({"threat": {"generators": ["gen 9"]}}, "", 'threat.generators: .* has no unit "gen 9" in service'),
        (
            {"threat": {"generators": "t.csv"}},
            "unit,bus\ngen 1,2",
            'row 2.*no unit "gen 1" in service at bus 2',
        ),
        ({"threat": {"generators": 3}}, "", "threat.generators: should be a valid boolean"),
        ({"threat": {"substations": [9]}}, "", 'threat.substations: .* has no bus "9"'),
        (
            {"threat": {"substations": "t.csv"}},
            "bus,substation\n1,A\n1,B",
            "row 3: bus 1 is already in substation A",
        ),
        ({"threat": {"towers": [["1-2", "2-1"]]}}, "", "threat.towers.0: a branch is listed twice"),
        ({"threat": {"towers": [["1-2", "2-3"], ["2-3", "1-4"]]}}, "", "threat.towers: .* two lists.*: 2-3"),
        ({"threat": {"towers": ["1-2", "2-3"]}}, "", "threat.towers.0: should be a valid list"),
        ({"threat": {"weights": {"branches": 0}}}, "", "threat.weights.branches: should be greater"),
        (
            {"threat": {"weights": {"branches": "t.csv"}}},
            "from,to,weight\n1,2,0",
            "0 is not between 0.01 and 1e6",
        ),
        ({"threat": {"radius": 5}}, "", "threat.radius: these buses have no coordinates.*: 1, 2, 3, 4"),
        ({"threat": {"radius": 5, "radius_km": 5}}, "", "exclude each other"),
        (
            {"threat": {"radius_km": 5, "coordinates": "t.csv"}},
            "bus,x,y\n1,0,0\n2,0,1\n3,1,0\n4,0,500",
            "not at a longitude and latitude.*: 4",
        ),
        (
            {"threat": {"substations": "t.csv"}, "hardening": {"substation_cost": "t.csv"}},
            "bus,substation,cost\n1,A,5\n2,A,6",
            "row 3: row 2 gives it another cost",
        ),
        ({"switching": {"switchable": ["1-2"]}}, "", '"switchable" needs "switches"'),
        (
            {"switching": {"switches": 1, "switchable": ["1-9"]}},
            "",
            'switching.switchable: .* no branch "1-9"',
        ),
        ({"hardening": {"serve": 90}}, "", "hardening.serve: should be less than or equal to 1"),
    ],
)
def test_bad_input_is_named(folder, sections, table, message):
    on(folder, two_areas())
    folder.write("t.csv", table)
    with pytest.raises(InputError, match=message):
        folder.results(**sections)
