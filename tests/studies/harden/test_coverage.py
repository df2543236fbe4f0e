"""Screening for the hardening loop: what it finds, what it remembers, and what a limit or a kill leaves."""

import subprocess
import sys
from dataclasses import replace
from itertools import islice
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from oracles.grids import KINDS, best_value, random_case, shed_cost, subsets, worst_harm
from oracles.threats import drawn

from gridward.interdiction.generation import Instance, Limits
from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem import effort, harm_screen, scans
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.interdiction.subproblem.coverage import Question
from gridward.operation.screening import screen
from gridward.operation.screening.screen import ContingencyScreen
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import attack, solve
from gridward.uncertainty.outages import OutageSet

GRID = str(Path(__file__).parents[3] / "examples" / "grid-tables")
MIXES = ["wind", "substations", "towers zones", "units weights", "switching", "wind substations"]


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-5)


@pytest.fixture
def parts(monkeypatch):
    """The size and base of each part that the screen scans."""
    scanned, above = [], ContingencyScreen.above

    def counted(self, block, wind_mw, threat, size, cutoff, skip, base, *resumed):
        for part in above(self, block, wind_mw, threat, size, cutoff, skip, base, *resumed):
            scanned.append((size, base))
            yield part

    monkeypatch.setattr(ContingencyScreen, "above", counted)
    monkeypatch.setattr(ContingencyScreen, "_parts_wanted", lambda *_: 5)
    return scanned


@pytest.fixture
def as_if_large(monkeypatch, parts):
    """The kernels, scans on disk, thresholds in several conditions, and no help from the heuristic."""
    monkeypatch.setattr(screen, "SMALL_WORK", 0)
    monkeypatch.setattr("gridward.interdiction.subproblem.attacker.LARGE_FROM", 0)
    monkeypatch.setattr(scans, "STORED_FROM", 0)
    monkeypatch.setattr(harm_screen, "_FEW_OUTAGES", 0)
    monkeypatch.setattr(Attacker, "worse_by_heuristic", lambda *_: [])


def ask(case, outages, most, clock=None, folder=None):
    count, recourse = len(case.lines), Recourse.in_mw(case.grid(), clock or Clock(), folder)
    threat = OutageSet(outages, frozenset(range(count)))
    return Instance(Attacker(recourse), threat, Choices(np.zeros(count), most=most))


def minimal_above(harms, cutoff, hardened=()):
    above = [one for one, harm in harms.items() if harm > cutoff and not set(one) & set(hardened)]
    return [one for one in above if not any(set(other) < set(one) for other in above)]


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize(("seed", "mix"), [*enumerate(MIXES), *enumerate(["wind"] * len(KINDS))][1:])
def test_each_of_a_run_of_questions_gets_exactly_its_minimal_critical_sets(seed, mix):
    study = drawn(seed, KINDS[seed % len(KINDS)], mix.split(), buses=4, outages=2 if "wind" in mix else 3)
    attacker, random = study.attacker(), np.random.default_rng(seed)
    for share in (0.8, 0.9, 0.3, 0.5, 0.6, 0.1, 0.7, 0.99):
        cutoff = np.quantile(list(study.harms.values()), share) + 1e-3
        hardened = tuple(random.choice(sorted(study.threat.exposed), random.integers(3)).tolist())
        if cutoff > (lower := (2 * cutoff + study.harms[()]) / 3):  # a scan that is left part done
            begun = Question(study.threat, lower, study.threat, lower)
            list(islice(attacker._coverage.of_size(begun, study.threat.outages), random.integers(1, 8)))
        found = attacker.least_above(study.threat.after_hardening(hardened), cutoff)
        assert found == minimal_above(study.harms, cutoff, hardened)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize(("seed", "mix"), list(enumerate(["", *MIXES])))
def test_plans_with_a_budget_or_a_price_equal_exhaustive_search(seed, mix):
    study = drawn(seed, "shifter" if seed < 2 else "congested", mix.split(), buses=4)
    members, attacker = len(study.flow.member_names), study.attacker()
    prices = np.random.default_rng(seed).uniform(0.02, 0.2, members) * max(study.harms.values())
    for choices in (Choices(np.zeros(members), most=2), Choices(prices), Choices(prices, most=0)):
        (plan,) = solve([Instance(attacker, study.threat, choices)], Limits(proving="always"))
        best = best_value(study.harms, choices.costs, most=choices.most)
        assert plan.status == "proven"
        assert [plan.lower_bound, plan.upper_bound] == close([best, best])
        assert plan.hardening_cost + worst_harm(study.harms, plan.hardened) == close(best)


def test_a_smaller_budget_another_plan_and_a_smaller_k_need_no_second_full_scan(parts):
    case = random_case(0, buses=12, extra=12)
    instance = ask(case, 3, 2)
    (plan,) = solve([instance], Limits())
    assert (3, ()) in parts
    parts.clear()
    others = [
        *solve([replace(instance, choices=replace(instance.choices, most=1))], Limits()),
        *attack([(instance, plan.hardened[1:])], Limits()),
    ]
    assert {other.status for other in others} == {"proven"}
    assert parts
    assert (3, ()) not in parts
    parts.clear()
    pairs = replace(instance.threat, outages=2).after_hardening(plan.hardened)
    assert instance.attacker.least_above(pairs, plan.harm + 1e-3) == parts == []


def test_a_stopped_proof_resumes_where_it_was(parts, tmp_path, monkeypatch):
    monkeypatch.setattr(scans, "STORED_FROM", 0)
    case = random_case(0, buses=9, extra=7)
    (whole,) = solve([ask(case, 3, 2)], Limits())
    needed = len(parts)
    for done in (1, needed // 2, needed - 1):
        parts.clear()
        (cut,) = solve([ask(case, 3, 2, StopsAfterParts(parts, done), tmp_path / str(done))], Limits())
        assert cut.status == "limit"
        (resumed,) = solve([ask(case, 3, 2, folder=tmp_path / str(done))], Limits())
        assert (resumed.status, resumed.hardened, resumed.outage) == ("proven", whole.hardened, whole.outage)
        assert len(parts) <= needed + 1  # the part that was under way is lost


def test_a_limit_during_a_scan_reports_bounds_that_hold(parts):
    case = random_case(0, buses=12, extra=12)
    harms = {outage: shed_cost(case, outage) for outage in subsets(range(len(case.lines)), 2)}
    (whole,) = solve([ask(case, 2, 3)], Limits())
    for done in np.unique(np.linspace(1, len(parts) - 1, 8).astype(int)):
        parts.clear()
        (cut,) = solve([ask(case, 2, 3, StopsAfterParts(parts, done))], Limits())
        assert cut.status == "limit"
        assert cut.lower_bound - 1e-5 <= whole.harm <= worst_harm(harms, cut.hardened) + 1e-5
        assert worst_harm(harms, cut.hardened) <= cut.upper_bound + 1e-5


class StopsAfterParts(Clock):
    def __init__(self, parts, most):
        super().__init__()
        self._parts, self._most = parts, most

    def check(self):
        if len(self._parts) >= self._most:
            self.interrupt()
        super().check()


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("lost", ["pool", "every third line"])
def test_what_is_lost_from_disk_is_not_taken_as_screened(lost, tmp_path):
    case = random_case(2, buses=7, extra=5)
    harms = {outage: shed_cost(case, outage) for outage in subsets(range(len(case.lines)), 3)}
    cutoff = np.quantile(list(harms.values()), 0.7) + 1e-3
    first = ask(case, 3, 0, folder=tmp_path)
    first.attacker.least_above(first.threat, cutoff)
    (pool,), (stored,) = tmp_path.glob("*.pool"), tmp_path.glob("*.scans")
    pool.unlink()
    if lost != "pool":
        stored.write_text("\n".join(line for at, line in enumerate(stored.read_text().split("\n")) if at % 3))
    again = ask(case, 3, 0, folder=tmp_path)
    assert again.attacker.least_above(again.threat, cutoff) == minimal_above(harms, cutoff)


@pytest.mark.usefixtures("as_if_large")
def test_stored_scans_serve_no_other_wind_ball_weights_or_zones(tmp_path):
    study = drawn(3, "congested", ["wind"], buses=4)
    members = len(study.flow.member_names)
    zones = drawn(3, "congested", ["zones"], buses=4).threat.zones
    cutoff = np.quantile(list(study.harms.values()), 0.4) + 1e-3
    milder = replace(study, balls=[ball.with_radius(0.0) for ball in study.balls])
    milder.attacker(folder=tmp_path).least_above(study.threat, cutoff)
    for threat in (replace(study.threat, weights=(2.0,) * members), replace(study.threat, zones=zones)):
        study.attacker(folder=tmp_path).least_above(threat, cutoff)
    found = study.attacker(folder=tmp_path).least_above(study.threat, cutoff)
    assert found == minimal_above(study.harms, cutoff)
    assert (len(list(tmp_path.glob("*.pool"))), len(list(tmp_path.glob("*.scans")))) == (1, 2)


@pytest.mark.parametrize(
    ("members", "outages", "is_cheap"),
    [
        (3206, 3, True),
        (10_823, 2, True),
        (186, 4, True),
        (38, 5, True),
        (38, 12, False),
        (3206, 4, False),
        (30_000, 2, False),
    ],
)
def test_what_is_proven_unasked(members, outages, is_cheap):
    flow = SimpleNamespace(member_names=range(members), switching=None, assets=(), angle_limit_rad=None)
    assert effort.is_cheap_to_prove(OutageSet(outages, frozenset(range(members))), flow) == is_cheap


@pytest.mark.parametrize(
    "words", [["--help"], ["harden", GRID, "--outages", "2", "--budget", "2", "--no-cache"]]
)
def test_a_small_question_does_not_import_numba(words):
    script = (
        "import atexit, sys; from gridward.cli import main\n"
        "atexit.register(lambda: print('numba' in sys.modules)); sys.exit(main(sys.argv[1:]))"
    )
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    assert done.stdout.split()[-1] == "False"
