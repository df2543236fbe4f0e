from dataclasses import replace

import numpy as np
import pytest
from oracles.commitment import output_rules, random_day, random_unit, unit_cost, unit_schedules
from scipy.optimize import linprog

from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.studies.commitment.model.build import day_problem
from gridward.studies.commitment.model.dispatch import RecourseLp

HOURS = 5


@pytest.mark.parametrize("seed", range(16))
def test_every_formulation_allows_just_the_schedules_and_outputs_of_the_rules(seed):
    """Each schedule is fixed in turn, and output is pushed in a random direction, with nothing else to pay."""
    random = np.random.default_rng(seed)
    unit = random_unit(random)
    day = replace(random_day(0, units=1, hours=HOURS)[0], units=(unit,))
    prices = random.normal(0, 100, (2**HOURS, HOURS))
    expected = {}
    for states, price in zip(unit_schedules(unit, HOURS), prices, strict=False):
        bounds, steps = output_rules(unit, states)
        rises = np.diff(np.eye(HOURS), axis=0)[[hour - 1 for hour, _, _ in steps]]
        sides = [step[1] for step in steps] + [step[2] for step in steps]
        least = linprog(price, np.vstack([rises, -rises]), sides, bounds=bounds).fun
        expected[states] = price, unit_cost(unit, states) + least - unit.min_mw * price @ states
        assert day.commitment_cost(np.array([states]).T) == unit_cost(unit, states)
    for formulation in ("plain", "strong", "tight"):
        problem = day_problem(day, formulation)
        lp, on = WarmProgram(problem.program, Clock()), problem.columns["on"]
        lp.set_costs(np.arange(problem.dispatch_count, dtype=np.int32), np.zeros(problem.dispatch_count))
        for states in np.ndindex((2,) * HOURS):
            if (states < problem.lower[on]).any() or (states > problem.upper[on]).any():
                assert states not in expected
                continue
            price, cost = expected.get(states, (prices[0], None))
            lp.set_columns(on, states, states)
            lp.set_costs(problem.columns["above"], price)
            assert lp.solve() == pytest.approx(cost, abs=1e-5), (formulation, states)


def test_each_stronger_formulation_raises_the_relaxation():
    days = [random_day(seed, units=4, hours=6) for seed in range(15)]
    plain, strong, tight = (
        np.array(
            [
                RecourseLp(day_problem(day, form), Clock(), set()).solve(0 * one.rise_mw).cost
                for day, one in days
            ]
        )
        for form in ("plain", "strong", "tight")
    )
    assert (plain <= strong + 1e-6).all() and (strong <= tight + 1e-6).all()
    assert plain.sum() + 1 < strong.sum() < tight.sum() - 1
