"""`attack --top` against exhaustive search, and its table in a risk study."""

import json
from functools import cache, partial

import pytest
from oracles.clocks import StopsAfter
from oracles.grids import KINDS, random_case, shed_cost, subsets, with_switching

from gridward.interdiction import generation
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.screening import screen
from gridward.solve.clock import Clock
from gridward.solve.status import Certificate
from gridward.studies.harden.worst_outages import Ranked, worst_outages
from gridward.uncertainty.outages import OutageSet


def qualifying(shed, members, most):
    return {
        outage: shed(outage)
        for outage in subsets(members, most)[1:]
        if all(shed(outage) > shed(part) + 1e-4 for part in subsets(outage, len(outage) - 1))
    }


def small(seed, kind="congested"):
    case = random_case(seed, 5, 3, kind)
    return case, DcFlow(case.grid(), (), case.angle_limit), cache(lambda outage: shed_cost(case, outage))


def check(ranked, truth, count):
    assert ranked.is_certain
    assert list(ranked.shed_mw.values()) == pytest.approx(sorted(truth.values())[::-1][:count], abs=1e-4)
    assert ranked.shed_mw == pytest.approx({outage: truth[outage] for outage in ranked.shed_mw}, abs=1e-4)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_the_list_equals_exhaustive_search(seed, kind, monkeypatch):
    monkeypatch.setattr(screen, "SMALL_WORK", 0)
    _, flow, shed = small(seed, kind)
    for count in (1, 3, 50):
        ranked = worst_outages(flow, OutageSet(3, frozenset(range(1, 7))), count, Clock())
        check(ranked, qualifying(shed, range(1, 7), 3), count)


@pytest.mark.parametrize("seed", range(3))
def test_with_switching_the_list_is_of_sheds_after_it(seed):
    case, _, shed = small(seed)
    switched = with_switching(lambda lines: shed(tuple(sorted(lines))), range(7), 1)
    flow = DcFlow(case.grid(), switching=Switching(1, frozenset(range(7))))
    ranked = worst_outages(flow, OutageSet(2, frozenset(range(7))), 4, Clock())
    check(ranked, qualifying(switched, range(7), 2), 4)


@pytest.mark.parametrize(("checks", "must_screen"), [(0, None), (15, None), (10**6, False)])
def test_a_list_that_was_not_screened_says_so_and_holds_the_known_outage(checks, must_screen):
    _, flow, shed = small(5)
    truth = qualifying(shed, range(7), 3)
    worst = max(truth, key=truth.get)
    ranked = worst_outages(flow, OutageSet(3, frozenset(range(7))), 5, StopsAfter(checks), worst, must_screen)
    assert not ranked.is_certain
    assert ranked.screened < 2
    assert ranked.shed_mw == pytest.approx({outage: shed(outage) for outage in ranked.shed_mw}, abs=1e-4)
    assert max(ranked.shed_mw.values()) == pytest.approx(truth[worst], abs=1e-4)


@pytest.mark.parametrize("outages", [0, 3])
def test_the_table_is_a_risk_studys_list_of_contingencies(folder, gridward, outages):
    names = folder.case.grid().branches.names
    asked = ["attack", folder.path / "data/grid.m", "--outages", outages, "--top", 4, "--hardened", names[0]]
    asked += ["--no-cache"]
    found = json.loads(gridward(*asked, "--json", "--table", folder.path / "top.csv").out)
    listed = {tuple(one["outage"]): one["shed_mw"] for one in found["top"]["outages"]}
    assert len(listed) == min(len(qualifying(partial(shed_cost, folder.case), range(1, 7), outages)), 4)
    assert all(names[0] not in outage for outage in listed)
    assert max(listed.values(), default=found["intact_shed_mw"]) == pytest.approx(found["shed_mw"])
    printed = gridward(*asked).out
    assert "certain in this model" in printed
    assert all(f"MW  {', '.join(outage)}\n" in printed for outage in listed)

    folder.settings = {"study": "risk", "grid": {"source": "data/grid.m"}, "compare": []}
    (run,) = folder.results(threat={"contingencies": "top.csv"})["runs"]
    assert run["contingencies"] == len(listed) + 1
    read = {tuple(one["outage"]): one["shed_mw"] for one in run["tail"] if one["outage"]}
    assert read == pytest.approx(listed, abs=1e-4)


@pytest.mark.parametrize("search", ["assumed", "stopped"])
def test_a_certain_list_proves_the_attack(folder, gridward, monkeypatch, search):
    monkeypatch.setattr(generation, "screens_at_once", lambda *_: False)
    monkeypatch.setattr(generation, "is_cheap_to_prove", lambda *_: False)
    monkeypatch.setattr(Attacker, "_nodes_worth", lambda *_: 1e9)
    if search == "stopped":
        monkeypatch.setattr(Clock, "part", lambda *_: StopsAfter(5))
    case = random_case(0, 8, 6)
    folder.write("data/grid.m", case.matpower())
    asked = ["attack", folder.path / "data/grid.m", "--outages", 2, "--no-cache", "--json"]
    assert json.loads(gridward(*asked).out)["status"] == "assumed"
    found = json.loads(gridward(*asked, "--top", 2).out)
    worst_mw = max(shed_cost(case, outage) for outage in subsets(range(len(case.lines)), 2))
    assert found["status"] == "proven"
    figures = [found[key] for key in ("shed_mw", "lower_bound", "upper_bound")]
    assert figures == pytest.approx([worst_mw] * 3, abs=3e-4)


def test_a_list_that_is_not_certain_does_not_finish_a_stopped_attack():
    stopped = Certificate(5.0, 100.0, assumed_upper=8.0, is_stopped=True)
    bounds = Ranked({(1, 2): 8.0}, 1, is_certain=False).certificate(8.0, stopped)
    assert (bounds.status, bounds.lower, bounds.upper) == ("limit", 8.0, 100.0)


def test_the_command_labels_a_list_that_is_not_certain(folder, gridward):
    asked = ["attack", folder.path / "data/grid.m", "--outages", 2, "--top", 3, "--no-cache"]
    assert "not certain: stopped early" in gridward(*asked, "--time-limit", 0).out
    assert "only outages of up to 1 branch were" in gridward(*asked, "--no-proof").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--table", "a.csv"], "needs --top"), (["--top", "2", "--table", "a.xlsx"], "not the name of a .csv")],
)
def test_a_table_that_cannot_be_written_is_refused_before_the_search(gridward, flags, message):
    assert message in gridward("attack", "nowhere.m", "--outages", 1, *flags, code=2).err
