"""Against direct LPs over every distribution, with sheds from the oracle."""

import math
from functools import cache

import numpy as np
import pytest
from oracles.grids import KINDS, Case, random_case, shed_cost, subsets
from scipy.optimize import linprog

from gridward.operation.dc_flow import DcFlow
from gridward.solve.clock import Clock, Stopped
from gridward.studies.risk import solve
from gridward.studies.risk.contingencies import Contingencies, History
from gridward.studies.risk.sheds import ShedTable
from gridward.studies.risk.simulate import simulate
from gridward.studies.risk.tail import drivers, exceedance
from gridward.studies.risk.worst_case import RiskProblem
from gridward.uncertainty.l1_ball import tail_shares, worst_distribution

NOTHING = frozenset()


def direct(sheds, reference, radius, box, level):
    """The greatest CVaR and the least chance of no shed. Columns: probabilities, their moves, and the tail."""
    count, sheds, reference = len(sheds), np.array(sheds), np.array(reference)
    eye, zero, ones, zeros = np.eye(count), np.zeros((count, count)), np.ones(count), np.zeros(count)
    rows = np.block(
        [[eye, -eye, zero], [-eye, -eye, zero], [-eye, zero, (1 - level) * eye], [zeros, ones, zeros]]
    )
    sums = np.block([[ones, zeros, zeros], [zeros, zeros, ones]])
    bounds = [(max(one - box, 0), one + box) for one in reference] + [(0, None)] * 2 * count
    found = [
        linprog(
            cost,
            rows,
            np.r_[reference, -reference, zeros, radius],
            sums,
            [1, 1],
            bounds,
            options={"primal_feasibility_tolerance": 1e-10},
        )
        for cost in (np.r_[zeros, zeros, -sheds], np.r_[sheds < 1e-6, zeros, zeros])
    ]
    assert [one.status for one in found] == [0, 0]
    return -found[0].fun, found[1].fun


def sheds_of(case, blocks=((1.0, 1.0),), clock=None):
    return ShedTable(DcFlow(case.grid(), (), case.angle_limit), blocks, clock or Clock())


def chance_of(outage, chances):
    return math.prod(chance if branch in outage else 1 - chance for branch, chance in enumerate(chances))


@pytest.mark.parametrize("seed", range(60))
def test_worst_distribution_equals_the_direct_lp(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 12))
    sheds = random.choice([0, 0, 0, 5, 5, 40, 41, 300.0], count)
    reference = random.dirichlet(np.full(count, 0.3)).round(3) + np.eye(count)[0] * 1e-3
    reference /= reference.sum()
    radius, box = random.choice([0, 0.01, 0.3, 2]), random.choice([0, 0.002, 0.05, 1])
    level = random.choice([0, 0.5, 0.95, 0.999])
    worst = worst_distribution(sheds, reference, radius, np.maximum(reference - box, 0), reference + box)
    assert worst.sum() == pytest.approx(1)
    assert worst.min() >= -1e-15
    assert np.abs(worst - reference).sum() <= radius + 1e-12
    assert np.abs(worst - reference).max() <= box + 1e-12
    found = tail_shares(sheds, worst, level) @ sheds, worst[sheds == 0].sum()
    assert found == pytest.approx(direct(sheds, reference, radius, box, level), abs=1e-6)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_bounds_hold_the_risk_over_every_outage_and_close_once_none_is_left_out(seed, kind):
    case, random = random_case(seed, 4, 2, kind), np.random.default_rng(seed)
    blocks, chances = [(0.6, 3.0), (1.0, 1.0)], random.uniform(0.005, 0.1, 5)
    mean_shed = cache(
        lambda outage: sum(hours / 4 * shed_cost(case, outage, level) for level, hours in blocks)
    )
    every, plans = subsets(range(5), 5), [NOTHING, frozenset({1}), frozenset({0, 2, 3})]
    reference = [chance_of(outage, chances) for outage in every]
    for radius, box in ((0.0, 1.0), (0.04, 1.0), (0.1, 0.002)):
        sheds = sheds_of(case, blocks)
        truths = [
            direct([mean_shed(tuple(sorted(set(one) - plan))) for one in every], reference, radius, box, 0.9)
            for plan in plans
        ]
        for most in (0, 1, 2, 5):
            listed = Contingencies.from_chances(subsets(range(5), most), chances, frozenset(range(5)))
            assert listed.left_out_probability == pytest.approx(
                sum(reference[len(listed.outages) :]), abs=1e-14
            )
            risks = solve(sheds, RiskProblem(listed, radius, box, 0.9), plans)
            for risk, (cvar_mw, no_shed) in zip(risks, truths, strict=True):
                for value in (cvar_mw, risk.worst.cvar_mw):
                    assert risk.lower.cvar_mw - 1e-5 <= value <= risk.upper.cvar_mw + 1e-5
                    assert all(
                        one.lower_bound - 1e-5 <= value <= one.upper_bound + 1e-5 for one in risk.steps
                    )
                for value in (no_shed, risk.worst.no_shed_probability):
                    assert value >= risk.upper.no_shed_probability - 1e-8
                    assert value <= risk.lower.no_shed_probability + 1e-8
                assert risk.status == "proven" or most < 5
                if risk.status == "proven":
                    assert risk.worst.cvar_mw == pytest.approx(cvar_mw, rel=1e-4, abs=1e-5)
                parts = drivers(risk, 100).values()
                assert sum(one["worst_cvar_mw"] for one in parts) == pytest.approx(risk.worst.cvar_mw)
                assert sum(one["reference_cvar_mw"] for one in parts) == pytest.approx(risk.reference.cvar_mw)


def six_buses():
    """Tables I and II of Bagheri and Zhao (2019)."""
    ends = [(0, 1), (0, 3), (1, 2), (1, 3), (2, 5), (3, 4), (4, 5)]
    reactances, ratings = (
        [0.037, 0.016, 0.1015, 0.117, 0.0355, 0.037, 0.127],
        [200, 200, 175, 175, 175, 200, 200],
    )
    lines = [[*pair, x, rating, 0.0] for pair, x, rating in zip(ends, reactances, ratings, strict=True)]
    return Case(np.full(6, 100.0), np.array([270.0, 0, 200, 0, 300, 0]), lines)


def up_to(most, chance=0.01):
    return Contingencies.from_chances(subsets(range(7), most), np.full(7, chance), frozenset(range(7)))


def test_on_the_papers_six_buses_three_pairs_shed_and_hardening_lines_4_and_6_is_not_safe():
    none, papers = solve(sheds_of(six_buses()), RiskProblem(up_to(2), 0.0), [NOTHING, frozenset({3, 5})])
    shedding = {outage: one["shed_mw"] for outage, one in drivers(none, 10).items() if outage}
    assert shedding == {(4, 6): 100, (2, 5): 30, (5, 6): 30}
    assert [outage for outage in drivers(papers, 10) if outage] == [(4, 6)]
    pair, left_out = 0.01**2 * 0.99**5, up_to(2).left_out_probability
    assert none.lower.cvar_mw == pytest.approx(160 * pair / 0.05)
    assert none.worst.cvar_mw == pytest.approx((160 * pair + 100 * left_out) / 0.05)
    assert none.worst.cvar_mw < none.upper.cvar_mw < 0.8 * (160 * pair + 300 * left_out) / 0.05
    curve = exceedance(none)
    assert curve["shed_mw"] == [0, 30, 100]
    assert curve["worst"] == pytest.approx([3 * pair + left_out, pair + left_out, 0])


def test_a_list_in_which_nothing_sheds_proves_nothing_unless_the_plan_covers_the_rest():
    exposed, safe = solve(sheds_of(six_buses()), RiskProblem(up_to(1), 0.01), [NOTHING, frozenset(range(6))])
    assert (exposed.status, exposed.worst.cvar_mw) == ("assumed", 0)
    assert exposed.upper.no_shed_probability == pytest.approx(1 - up_to(1).left_out_probability - 0.005)
    assert (safe.status, safe.upper.cvar_mw) == ("proven", 0)


def test_an_outage_that_a_history_never_had_still_counts_in_the_upper_bound():
    history = History([(), (2, 5)], np.array([0] * 99 + [1]))
    listed = Contingencies.from_history([], history, frozenset(range(7)))
    (risk,) = solve(sheds_of(six_buses()), RiskProblem(listed, 0.02), [NOTHING])
    assert risk.worst.cvar_mw == pytest.approx(0.02 * 30 / 0.05)
    assert risk.upper.cvar_mw == pytest.approx((0.01 * 30 + 0.01 * 300) / 0.05)


class Counting(Clock):
    def __init__(self, solves):
        super().__init__()
        self.solves = solves

    def check(self):
        self.solves -= 1
        if self.solves < 0:
            raise Stopped


@pytest.mark.parametrize("solves", [0, 1, 12, 40])
def test_a_stopped_assessment_still_bounds_the_finished_one(solves):
    problem = RiskProblem(up_to(7, 0.05), 0.01, 0.001)
    (whole,) = solve(sheds_of(six_buses()), problem, [NOTHING])
    (part,) = solve(sheds_of(six_buses(), clock=Counting(solves)), problem, [NOTHING])
    assert (whole.status, part.status, part.unsolved) == ("proven", "limit", 128 - solves)
    assert part.lower.cvar_mw <= whole.worst.cvar_mw <= part.upper.cvar_mw
    assert part.upper.no_shed_probability <= whole.worst.no_shed_probability


@pytest.mark.parametrize("listed", [up_to(1, 0.1), Contingencies.stated({(4, 6): 0.02, (2, 5): 0.01})])
def test_simulation_finds_the_references_figures_with_what_the_list_leaves_out(listed):
    sheds = sheds_of(six_buses())
    (exact,) = solve(sheds, RiskProblem(up_to(7, 0.1) if listed.exposed else listed, 0.0), [NOTHING])
    (found,) = simulate(sheds, RiskProblem(listed, 0.0), [NOTHING], 1000, 100, 0.95, np.random.default_rng(0))
    chance = exact.reference.no_shed_probability
    spread = math.sqrt(chance * (1 - chance) / 1000)
    assert found["no_shed_probability"] == pytest.approx(chance, abs=0.4 * spread)
    assert found["no_shed_probability_low"] == pytest.approx(chance - 1.645 * spread, abs=0.7 * spread)
    assert found["mean_mw"] == pytest.approx(exact.reference.mean_mw, rel=0.07)
    assert found["cvar_high_mw"] > found["cvar_mw"] == pytest.approx(exact.reference.cvar_mw, rel=0.07)
