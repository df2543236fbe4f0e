import json
import subprocess
import sys

import pytest
from oracles.grids import best_value, random_case, shed_cost, subsets, with_switching, worst_harm

from gridward.cli import main

CASE = random_case(285, buses=7, extra=4)  # its worst pair of outages breaks the search's assumption
NAMES = CASE.grid().branches.names


@pytest.fixture
def grid(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "grid.m").write_text(CASE.matpower())
    return str(tmp_path / "grid.m")


@pytest.fixture
def answer(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_shed_attack_and_harden_equal_exhaustive_search(grid, answer):
    harms = {outage: shed_cost(CASE, outage) for outage in subsets(range(len(NAMES)), 2)}
    backwards = "-".join(reversed(NAMES[0].split("-")))
    results = [
        (answer("shed", grid, "--out", f"{backwards}, {NAMES[3]}"), harms[0, 3]),
        (answer("attack", grid, "--outages", 2), worst_harm(harms)),
        (answer("attack", grid, "--outages", 2, "--hardened", NAMES[0], "--prove"), worst_harm(harms, [0])),
        (answer("harden", grid, "--outages", 2, "--budget", 2), best_value(harms, [0] * len(NAMES), most=2)),
    ]
    for result, expected in results:
        assert [
            result[key] for key in ("shed_mw", "objective", "lower_bound", "upper_bound")
        ] == pytest.approx([expected] * 4)
        assert harms[tuple(map(NAMES.index, result["outage"]))] == pytest.approx(expected)
        assert (result["status"], result["seconds"] >= 0) == ("proven", True)


def test_set_points_cap_the_units_when_asked(grid, answer):
    halved = random_case(285, buses=7, extra=4)
    halved.capacity /= 2
    assert answer("shed", grid, "--capacity", "dispatch")["shed_mw"] == pytest.approx(shed_cost(halved))


def test_unproven_answer_says_what_it_assumes(grid, capsys):
    assert main(["attack", grid, "--outages", "2", "--no-proof", "--no-cache"]) == 0
    assert "assumed: optimal in this model, within the gap, if losing a branch" in capsys.readouterr().out


def test_solved_outages_are_kept_unless_told_not_to(grid, answer, tmp_path):
    answer("attack", grid, "--outages", 1, "--no-cache")
    assert not list(tmp_path.glob("cache/**/*.pool"))
    answer("attack", grid, "--outages", 1)
    assert len(list(tmp_path.glob("cache/**/*.pool"))) == 1


@pytest.mark.parametrize("question", [["shed"], ["harden", "--outages", 2, "--budget", 1]])
def test_time_limit_gives_labelled_bounds(grid, answer, question):
    best, stopped = answer(*question, grid)["shed_mw"], answer(*question, grid, "--time-limit", 0)
    assert stopped["status"] == "limit"
    assert stopped["lower_bound"] <= best <= stopped["upper_bound"]


def test_check_tells_grids_from_records(grid, answer, tmp_path, capsys):
    found = answer("check", grid)
    assert [found[key] for key in ("buses", "branches", "load_mw", "capacity_mw")] == [
        7,
        10,
        CASE.load.sum(),
        CASE.capacity.sum(),
    ]
    assert found["shed_mw"] == pytest.approx(shed_cost(CASE))
    (tmp_path / "wind.csv").write_text("time,A\n2020-01-01 00:00,1500\n2020-01-01 01:00,2500\n")
    found = answer("check", tmp_path / "wind.csv", "--unit", "kW")
    assert (found["rows"], found["mean_mw"]) == (2, {"A": 2.0})
    assert main(["check", str(tmp_path / "wind.csv")]) == main(["check", grid]) == 0
    assert "Shed with nothing out" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "1-99"], 'has no branch "1-99"'),
        (["--out", "12"], "write FROM-TO"),
        (["--out", f"{NAMES[0]},{NAMES[0]}"], "listed twice"),
        (["--out", "\x1b[2J-1"], r"\x1b[2J-1"),
    ],
)
def test_bad_branch_exits_with_two_and_a_short_message(grid, capsys, arguments, message):
    assert main(["shed", grid, *arguments]) == 2
    printed = capsys.readouterr()
    assert (printed.out, message in printed.err) == ("", True)


@pytest.mark.parametrize("flag", ["--outages=-1", "--outages=1.5", "--gap=nan", "--time-limit=soon"])
def test_bad_number_exits_with_two(grid, flag):
    with pytest.raises(SystemExit, match="2"):
        main(["attack", grid, "--outages", "1", flag])


def test_quick_commands_load_no_heavy_package(grid):
    script = "import sys; from gridward.cli import main; print('numpy' in sys.modules); "
    script += "main(sys.argv[1:]); print(*sys.modules)"
    lines = subprocess.run(
        [sys.executable, "-c", script, "shed", grid], capture_output=True, text=True, check=True
    ).stdout.splitlines()
    assert lines[0] == "False"
    assert not {"pandas", "scipy", "pandapower", "pydantic", "matplotlib"} & set(lines[-1].split())


def test_switching_and_the_least_budget_equal_exhaustive_search(grid, answer):
    switchable, every = [1, 4, 7, 8, 9], range(len(NAMES))
    least = with_switching(lambda lines: shed_cost(CASE, lines), switchable, 2)
    harms, free = {outage: least(outage) for outage in subsets(every, 1)}, [0] * len(NAMES)
    flags = "--switches", 2, "--switchable", ",".join(NAMES[branch] for branch in switchable)
    helped = next(outage for outage, harm in harms.items() if harm < shed_cost(CASE, outage) - 1)
    best = best_value(harms, free, most=2)
    serving = answer("harden", grid, "--outages", 1, "--serve", 1 - best / CASE.load.sum(), *flags)
    results = [
        (answer("shed", grid, "--out", ",".join(NAMES[branch] for branch in helped), *flags), harms[helped]),
        (answer("attack", grid, "--outages", 1, *flags), worst_harm(harms)),
        (answer("harden", grid, "--outages", 1, "--budget", 2, *flags), best),
        (serving, best),
    ]
    for result, expected in results:
        out = [NAMES.index(name) for name in result["outage"] + result["opened"]]
        assert [result["shed_mw"], result["upper_bound"], shed_cost(CASE, out)] == pytest.approx(
            [expected] * 3
        )
        assert result["status"] == "proven"
    assert results[0][0]["opened"]
    fewest = next(most for most in range(3) if best_value(harms, free, most=most) <= best + 1e-6)
    assert (serving["least_budget"]["met"], serving["least_budget"]["lower_bound"]) == (True, fewest)
    assert "opened" not in answer("attack", grid, "--outages", 1)


def test_a_share_that_no_plan_keeps_is_said_to_be_out_of_reach(grid, capsys):
    assert shed_cost(CASE) > 1
    assert main(["harden", grid, "--outages", "1", "--serve", "1"]) == 0
    assert "no plan keeps 100% of the load served; the most is" in capsys.readouterr().out


def test_switchable_needs_switches(grid, capsys):
    assert main(["shed", grid, "--switchable", NAMES[0]]) == 2
    assert "--switchable: needs --switches" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("file", "flags"),
    [
        ("wind.csv", ["--capacity=max"]),
        ("wind.csv", ["--sheet=Hourly"]),
        ("grid.m", ["--rating=emergency", "--feeder"]),
        ("grid.m", ["--unit=kW"]),
    ],
)
def test_flag_that_does_not_apply_to_the_file_is_refused(grid, tmp_path, capsys, file, flags):
    (tmp_path / "wind.csv").write_text("wind_mw\n1\n2\n")
    assert main(["check", str(tmp_path / file), *flags]) == 2
    assert f"{flags[0].partition('=')[0]}: does not apply" in capsys.readouterr().err


def test_check_refuses_a_grids_flag_on_a_day_of_commitment(tmp_path, capsys):
    (day := tmp_path / "day.json").write_text('{"thermal_generators": {}}')
    assert main(["check", str(day), "--rating", "emergency"]) == 2
    assert "--rating: does not apply" in capsys.readouterr().err
