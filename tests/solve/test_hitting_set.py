import math
from itertools import combinations

import numpy as np
import pytest
from oracles.clocks import StopsAfter
from oracles.grids import best_value
from oracles.kernels import interpret

from gridward.solve import hitting_set, hitting_set_bits, hitting_set_cover, hitting_set_tabu
from gridward.solve.clock import Clock, Stopped
from gridward.solve.hitting_set import HittingSetMaster
from gridward.solve.hitting_set_problem import Choices


def random_pool(seed):
    random = np.random.default_rng(seed)
    pool = {(): float(random.choice([0, 0, 4]))}
    for _ in range(30):
        members = random.choice(9, random.integers(1, 5), replace=False)
        pool[tuple(sorted(members.tolist()))] = float(random.integers(0, 12) * 5)
    costs = random.integers(0, 4, 9) * [5.0, 0.0, 1.0][seed % 3]
    costs[random.integers(9)] = math.inf
    return pool, Choices(costs, *[(math.inf, math.inf), (10.0, math.inf), (math.inf, 3), (4.0, 4)][seed % 4])


@pytest.fixture(params=["bits", "bits interpreted", "milp", "bits give up"])
def covers(request, monkeypatch):
    if request.param == "bits interpreted":
        interpret(monkeypatch, hitting_set_bits)
    if request.param == "milp":
        monkeypatch.setattr(hitting_set_cover, "_WORD", 0)
    if request.param == "bits give up":
        monkeypatch.setattr(hitting_set_cover, "_BIT_WORK", 20)


def by_levels_alone(monkeypatch):
    """With no help from branch and bound or tabu search, and few rows at a time."""
    monkeypatch.setattr(hitting_set, "_SOLVE_NODES", 0)
    monkeypatch.setattr(hitting_set_tabu, "_PATIENCE", 0)
    monkeypatch.setattr(hitting_set_cover, "_ROWS_PER_ROUND", 3)


@pytest.mark.parametrize("seed", range(48))
def test_branching_and_level_search_give_the_same_plan_and_it_equals_exhaustive_search(
    seed, covers, monkeypatch
):
    pool, choices = random_pool(seed)
    by_search = HittingSetMaster(choices, Clock()).solve(pool)
    by_levels_alone(monkeypatch)
    master = HittingSetMaster(choices, Clock())
    assert master.solve(pool) == by_search
    assert master.value(by_search, pool) == best_value(pool, choices.costs, choices.budget, choices.most)
    assert choices.cost(by_search) <= choices.budget
    assert len(by_search) <= choices.most


@pytest.mark.parametrize("seed", range(12))
def test_what_is_kept_from_earlier_pools_changes_no_plan(seed, covers, monkeypatch):
    pool, choices = random_pool(seed)
    if seed % 2:
        choices = Choices(np.full(9, 6.0), choices.budget * 2, choices.most)
    pools = [dict(list(pool.items())[:size]) for size in (6, 12, 20, 31, 9)]
    pools.append({members: harm / 2 for members, harm in pools[-1].items()})
    afresh = [HittingSetMaster(choices, Clock()).solve(one) for one in pools]
    by_levels_alone(monkeypatch)
    master = HittingSetMaster(choices, Clock())
    for one, plan in zip(pools, afresh, strict=True):
        assert master.solve(one) == plan
        assert master.bound <= master.value(plan, one) + 1e-9


@pytest.mark.parametrize("seed", range(24))
def test_tabu_search_finds_an_allowed_plan_near_the_best(seed, monkeypatch):
    pool, choices = random_pool(seed)
    monkeypatch.setattr(hitting_set, "_GUESS_NODES", 0)
    master = HittingSetMaster(choices, Clock())
    plan, is_best = master.guess(pool)
    assert not is_best
    assert choices.cost(plan) <= choices.budget
    assert len(plan) <= choices.most
    assert master.value(plan, pool) <= best_value(pool, choices.costs, choices.budget, choices.most) + 10


def test_a_stopped_solve_leaves_a_certain_lower_bound(monkeypatch):
    pool, choices = random_pool(0)
    least, bounds = best_value(pool, choices.costs, choices.budget, choices.most), []
    by_levels_alone(monkeypatch)
    for checks in range(1, 12, 2):
        master = HittingSetMaster(choices, StopsAfter(checks))
        try:
            master.solve(pool)
        except Stopped:
            bounds.append(master.bound)
    assert pool[()] < max(bounds) <= least


def test_twenty_members_are_chosen_against_thousands_of_sets():
    """Any two of thirty disjoint pairs fail together, so the best plan hits the twenty worst pairs."""
    pairs = {(2 * place, 2 * place + 1): 100.0 + place for place in range(30)}
    pool = pairs | {(*one, *other): pairs[one] + pairs[other] for one, other in combinations(pairs, 2)}
    pool |= {
        (*pair, *more): harm + 1 for pair, harm in pairs.items() for more in combinations(range(60, 80), 2)
    }
    plan = HittingSetMaster(Choices(np.zeros(80), most=20), Clock()).solve(pool)
    assert [member // 2 for member in plan] == list(range(10, 30))


def test_tie_weights_do_not_outweigh_small_costs_beside_a_huge_harm():
    pool = {(0,): 1e13, (1, 2): 10.0, (1, 3): 10.0}
    assert HittingSetMaster(Choices(np.array([1.0, 3.0, 1.0, 1.0])), Clock()).solve(pool) == (0, 2, 3)


def test_costs_that_sum_to_the_budget_fit_it():
    choices = Choices(np.array([0.1, 0.2]), budget=0.3)
    assert HittingSetMaster(choices, Clock()).solve({(0,): 5.0, (1,): 5.0}) == (0, 1)


def test_plan_of_hundreds_of_members_is_found():
    pool = {(member,): 1000.0 for member in range(400)}
    assert len(HittingSetMaster(Choices(np.ones(400)), Clock()).solve(pool)) == 400
