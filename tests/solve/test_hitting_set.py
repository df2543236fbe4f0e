import math

import numpy as np
import pytest
from oracles.grids import best_value

from gridward.solve import hitting_set
from gridward.solve.clock import Clock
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


@pytest.mark.parametrize("seed", range(48))
def test_search_and_milp_give_the_same_plan_and_it_equals_exhaustive_search(seed, monkeypatch):
    pool, choices = random_pool(seed)
    by_search = HittingSetMaster(choices, Clock()).solve(pool)
    monkeypatch.setattr(hitting_set, "_FIRST_NODES", 0.5)
    monkeypatch.setattr(hitting_set, "_NODES_PER_MILP_NODE", 1e-6)
    master = HittingSetMaster(choices, Clock())
    assert master.solve(pool) == by_search
    assert master.value(by_search, pool) == best_value(pool, choices.costs, choices.budget, choices.most)
    assert choices.cost(by_search) <= choices.budget
    assert len(by_search) <= choices.most


def test_tie_weights_do_not_outweigh_small_costs_beside_a_huge_harm():
    pool = {(0,): 1e13, (1, 2): 10.0, (1, 3): 10.0}
    assert HittingSetMaster(Choices(np.array([1.0, 3.0, 1.0, 1.0])), Clock()).solve(pool) == (0, 2, 3)


def test_costs_that_sum_to_the_budget_fit_it():
    choices = Choices(np.array([0.1, 0.2]), budget=0.3)
    assert HittingSetMaster(choices, Clock()).solve({(0,): 5.0, (1,): 5.0}) == (0, 1)


def test_plan_of_hundreds_of_members_is_found():
    pool = {(member,): 1000.0 for member in range(400)}
    assert len(HittingSetMaster(Choices(np.ones(400)), Clock()).solve(pool)) == 400
