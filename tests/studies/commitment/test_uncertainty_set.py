import numpy as np
import pytest
from oracles.commitment import random_day, vertices

from gridward.studies.commitment.uncertainty_set import fit_set, without_spill


@pytest.mark.parametrize("seed", range(6))
def test_the_worst_vertex_is_the_costliest_of_all_at_prices_of_any_size_and_sign(seed):
    random, (_, uncertainty) = np.random.default_rng(seed), random_day(seed, hours=2, loads=3)
    prices = random.normal(size=(2, 4)) * 10 ** random.uniform(-3, 6, (2, 4))
    found = uncertainty.worst_vertex(prices)
    assert uncertainty.contains(found)
    assert (prices * found).sum() == pytest.approx(max((prices * one).sum() for one in vertices(uncertainty)))


@pytest.mark.parametrize("coverage", [0.6, 0.9])
def test_a_fitted_set_contains_its_share_of_fresh_days_and_a_smaller_budget_does_not(coverage):
    """Eight sources, from 0.1 to 1,000 MW in spread, of which two are farms."""
    errors_mw = np.random.default_rng(0).normal(size=(4000, 6, 8)) * np.geomspace(0.1, 1000, 8)
    can_spill, most_mw = np.arange(8) < 2, np.full((6, 8), np.inf)
    fitted = fit_set(errors_mw[:2000], most_mw, -most_mw, can_spill, coverage)
    fresh_mw = without_spill(errors_mw[2000:], can_spill)
    assert not fitted.fall_mw[:, :2].any()
    assert coverage - 0.02 < fitted.contains(fresh_mw).mean() < (1 + coverage) / 2 + 0.02
    assert fitted.with_budget(fitted.budget[0] - 1).contains(fresh_mw).mean() < coverage
