from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from oracles.feeder import random_feeder
from oracles.storm import Problem

from gridward.grid.feeder.model import Generator
from gridward.operation.feeder.islands import Islands
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.operation.feeder.simulation import Simulator, StormTrials
from gridward.solve.clock import Clock
from gridward.studies.feeder_storm import solve
from gridward.studies.feeder_storm.branch_and_cut import branch_and_cut
from gridward.studies.feeder_storm.heuristics import knapsack_plan
from gridward.studies.feeder_storm.solution_quality import Replication, gap_interval, wait_and_see
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.studies.feeder_storm.upgrades import Upgrades, as_point
from gridward.uncertainty.storms.damage import ALWAYS_UP, Parts, Storm, lines_up

SEEDS = range(20)
problem = cache(Problem)


def close(value):
    return pytest.approx(value, rel=1e-5, abs=1e-7)


class Fuse(Clock):
    """Runs out after it has been asked so many times."""

    def __init__(self, asks):
        super().__init__()
        self._asks = asks

    @property
    def remaining_s(self):
        self._asks -= 1
        return float(self._asks > 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_best_plan_is_that_of_exhaustive_search(seed):
    case = problem(seed)
    means = case.costs().mean(axis=1)
    plan = solve(case.sample, case.upgrades, [], 0.0, Clock())
    assert plan.certificate.is_proven and case.is_affordable[case.place(plan.measures)]
    assert plan.cost == close(means[case.place(plan.measures)])
    assert (plan.certificate.lower, plan.cost) == close((means[case.is_affordable].min(),) * 2)


@pytest.mark.parametrize("seed", SEEDS)
def test_cuts_lie_below_every_plan_and_meet_their_own(seed):
    case, rng = problem(seed), np.random.default_rng(seed)
    means, points = case.costs().mean(axis=1), np.array(list(map(as_point, case.plans)))
    for _ in range(10):
        some = rng.integers(len(points), size=3)
        exact = case.sample.exact_cuts(case.plans[some[0]])
        assert exact.at(points[some[0]]).sum() == close(means[some[0]])
        for cuts in (exact, case.sample.cuts(rng.dirichlet([1, 1, 1]) @ points[some])):
            assert (cuts.constant.sum() + points @ cuts.slopes.sum(axis=0) <= means + 1e-7).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_wait_and_see_is_the_mean_of_each_storms_best(seed):
    case = problem(seed)
    least, unhardened = case.costs()[case.is_affordable].min(axis=0).mean(), case.costs()[0].mean()
    asked = case.islands, case.storms, case.upgrades, case.upgrades.nothing(), unhardened, 0.0
    known = wait_and_see(*asked, Clock())
    assert known.is_proven and [known.lower, known.upper] == close([least] * 2)
    for asks in (0, 5, 20):
        cut = wait_and_see(*asked, Fuse(asks))
        assert cut.lower - 1e-7 <= least <= cut.upper + 1e-7 <= unhardened + 2e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_heuristic_buys_the_most_value_measured_one_at_a_time(seed):
    case = problem(seed)
    means, lines = case.costs().mean(axis=1), case.plans.shape[1]
    alone = means[0] - means[np.arange(4) * 4 ** np.arange(lines)[::-1, None]]
    values = alone[np.arange(lines), case.plans].sum(axis=1)
    chosen = case.place(knapsack_plan(case.sample, case.upgrades, Clock()))
    assert case.is_affordable[chosen] and values[chosen] == close(values[case.is_affordable].max())


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_bounds_hold_whenever_time_runs_out(seed):
    case = problem(seed)
    means = case.costs().mean(axis=1)
    least = means[case.is_affordable].min()
    for asks in (0, 2, 4, 7, 12, 20):
        plan = solve(case.sample, case.upgrades, [], 0.0, Fuse(asks))
        assert plan.certificate.lower <= least + 1e-7 and plan.cost == close(means[case.place(plan.measures)])
        assert not plan.certificate.is_proven or plan.cost == close(least)
        assert asks or not plan.certificate.is_proven or not least


def test_with_no_time_for_any_lp_a_plans_cost_is_bounded():
    is_open = []
    for case in map(problem, SEEDS):
        flow = LinDistFlow(case.feeder, case.weights, case.islands.feed, Clock(0))
        generators = [one for one in case.islands.generators if one not in case.feeder.generators]
        sample = Sample(
            Islands(flow, generators, case.islands.levels[case.islands.level_of_hour]), case.storms
        )
        lower, upper = sample.cost_bounds(case.plans[0])
        assert lower - 1e-7 <= case.costs()[0].mean() <= upper + 1e-7
        plan = solve(sample, case.upgrades, [], 0.0, Clock(0))
        assert plan.cost == upper and not (upper and plan.certificate.is_proven)
        is_open.append(lower < upper)
    assert any(is_open)


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_evaluation_agrees_with_the_independent_lp(seed):
    case = problem(seed)
    place = int(np.random.default_rng(seed).integers(len(case.plans)))
    parts = case.storms[:2], case.storms[2:]
    trials = StormTrials.joined([Simulator(case.islands).run(case.plans[place], part) for part in parts])
    assert trials.weighted_mwh == close(case.costs()[place])
    assert trials.shed_mwh_by_bus @ case.weights == close(trials.weighted_mwh.mean())
    assert trials.shed_mwh_by_bus.sum() == close(trials.shed_mwh.mean()) == trials.shed_mw_by_hour.sum()
    ups = lines_up(case.storms, case.plans[place]).reshape(-1, case.plans.shape[1])
    cut_off = sum(case.feeder.islands(np.flatnonzero(~up)) != 0 for up in ups)
    assert trials.hours_cut_off == close(cut_off / len(case.storms))


def test_an_island_short_of_power_shares_the_dark_hours():
    feeder = replace(random_feeder(0, 6, tight=False), generators=())
    storms = np.full((1, 3, 5), ALWAYS_UP, dtype=np.uint8)
    storms[0, :2, feeder.lines.upstream == 0] = 0
    (first,) = feeder.lines.downstream[feeder.lines.upstream == 0][:1]
    cut_off = feeder.islands(np.flatnonzero(feeder.lines.upstream == 0)) == first
    quarter = Generator(int(first), feeder.load_mw[cut_off].sum() / 4, 9.0)
    trials = Simulator(Islands(LinDistFlow(feeder), [quarter], [1.0] * 3)).run(np.zeros(5, dtype=int), storms)
    loaded = cut_off & (feeder.load_mw > 0)
    assert loaded.sum() > 1 and trials.hours_dark[loaded] == close(2 * 0.75)


def test_no_money_goes_to_what_saves_nothing():
    case = problem(0)
    means = case.costs().mean(axis=1)
    everything = np.where(np.isfinite(case.upgrades.costs[:, 3]), 3, 0)
    plan = solve(case.sample, Upgrades(case.upgrades.costs, np.inf), [everything], 0.0, Clock())
    chosen = case.place(plan.measures)
    cheaper = ((case.plans != plan.measures).sum(axis=1) == 1) & (case.spent < case.spent[chosen])
    assert cheaper.any() and (means[cheaper] > means[chosen] + 1e-9).all()


def test_a_budget_is_not_overspent_by_a_hair():
    case = problem(0)
    upgrades = Upgrades(np.tile([0, np.inf, np.inf, 1e9], (5, 1)), 2e9 - 0.5)
    plans = (
        knapsack_plan(case.sample, upgrades, Clock()),
        solve(case.sample, upgrades, [], 0.0, Clock()).measures,
    )
    assert [np.count_nonzero(measures) for measures in plans] == [1, 1]


def test_gap_interval_covers_the_true_gap():
    case = problem(6, 4)
    truth = case.costs(case.storm.sample(1500, 99, 2)).mean(axis=1)
    upgrades = Upgrades(case.upgrades.costs, 6.0)
    ranked = [place for place in np.argsort(truth) if case.spent[place] <= 6]
    plan, gap = case.plans[ranked[3]], truth[ranked[3]] - truth[ranked[0]]
    limits = []
    for trial in range(20):
        samples = [Sample(case.islands, case.storm.sample(40, trial, 1, number)) for number in range(2)]
        replications = [
            Replication(one, branch_and_cut(one, upgrades, plan, 0.0, Clock())) for one in samples
        ]
        limits.append(gap_interval(plan, replications, 0.95)[1])
    assert gap > 0 and np.mean(np.array(limits) >= gap) >= 0.9 and np.median(limits) < 4 * gap


def test_one_replication_gives_the_textbook_interval():
    case = problem(0)
    costs = case.costs()
    best = branch_and_cut(case.sample, case.upgrades, case.upgrades.nothing(), 0.0, Clock())
    excess = costs[0] - costs[case.place(best.measures)]
    student_t = 2.131847  # 95%, with 4 degrees of freedom
    assert excess.any() and gap_interval(case.plans[0], [Replication(case.sample, best)], 0.95) == close(
        (excess.mean(), excess.mean() + student_t * excess.std(ddof=1) / 5**0.5)
    )


def test_a_feeder_too_large_for_one_bit_per_bus():
    feeder = random_feeder(3, 70, tight=False)
    generators, parts = [Generator(40, 1.0, 0.4)], Parts(np.ones(69), np.full(3, 0.02), np.full(3, 0.005), 2)
    storms, flow = Storm(np.zeros(3), np.ones(69), parts, parts).sample(6, 0, 0), LinDistFlow(feeder)
    measures = np.random.default_rng(0).integers(4, size=69)
    whole = [
        sum(flow.weighted_shed(np.flatnonzero(~up), 1.0, generators) for up in storm)
        for storm in lines_up(storms, measures)
    ]
    assert Sample(Islands(flow, generators, [1.0] * 3), storms).costs_by_storm(measures) == close(whole)
