from itertools import permutations

import numpy as np
import pytest

from gridward.economics import Economics, benefit_cost_ratio, order_of_work


@pytest.mark.parametrize("rate", [0.0, 1e-15, 0.03, 0.07])
@pytest.mark.parametrize("life", [None, 1, 25])
def test_discounted_annuities_repay_the_cost(rate, life):
    paid = Economics(rate, 40).annuity(1e6, life)
    assert sum(paid / (1 + rate) ** year for year in range(1, (life or 40) + 1)) == pytest.approx(1e6)


def test_present_value_of_a_short_lived_measure_counts_its_renewal():
    terms = Economics(0.05, 40)
    assert terms.present_value(terms.annuity(100, 20)) == pytest.approx(100 + 100 / 1.05**20)


def test_what_costs_nothing_has_no_ratio():
    assert benefit_cost_ratio(6, 0) is None
    assert benefit_cost_ratio(6, 4) == 1.5


def test_unspent_money_carries_over():
    costs, benefits = [30, 5, 0, 10], [30, 50, 0, 1]
    assert order_of_work(costs, benefits, [20, 10, 10, 10]) == [(2, 1), (1, 1), (0, 3), (3, 4)]
    assert order_of_work(costs, benefits, [20, 0], first=[3]) == [(3, 1), (2, 1), (1, 1), (0, None)]
    assert order_of_work([0.1] * 3, [1] * 3, [0.3])[-1] == (2, 1)


@pytest.mark.parametrize("seed", range(5))
def test_no_order_loses_less_benefit_to_waiting(seed):
    costs, benefits = np.random.default_rng(seed).integers(1, 20, (2, 5))

    def lost(order):
        return benefits[list(order)] @ costs[list(order)].cumsum()

    ordered = order_of_work(costs.tolist(), benefits.tolist(), [1] * 100)
    assert sum(benefits[project] * year for project, year in ordered) == min(
        map(lost, permutations(range(5)))
    )
