"""Tables 2.1 and 2.2 of Chen (2016), through the loop that the study uses."""

import numpy as np
import pytest

from gridward.solve.bounds import Bounds
from gridward.solve.clock import Clock
from gridward.solve.generation import Proposal, Worst, generate_columns_and_constraints
from gridward.solve.status import Gap


class Table:
    """A row per decision and a column per scenario, as both master and subproblem."""

    def __init__(self, values):
        self.values, self.known = values, [0]

    def add(self, scenario):
        self.known.append(scenario)

    def solve(self):
        worst = self.values[:, self.known].max(axis=1)
        return Proposal((int(worst.argmin()),), worst.min(), worst.min())

    def search(self, plan, above):
        return None

    def worst(self, plan, above):
        row = self.values[plan[0]]
        return Worst(int(row.argmax()), row.max(), row.max())


@pytest.mark.parametrize(
    ("costs", "by_cost", "by_regret"),
    [([[9, 2], [8, 7]], (1, 8), (0, 1)), ([[4, 40], [16, 19], [18, 6]], (2, 18), (1, 13))],
)
def test_the_two_criteria_choose_different_decisions(costs, by_cost, by_regret):
    costs = np.array(costs, dtype=float)
    for values, expected in ((costs, by_cost), (costs - costs.min(axis=0), by_regret)):
        table, bounds = Table(values), Bounds(lambda *_: None)
        (decision,) = generate_columns_and_constraints(table, table, bounds, Clock(), Gap())
        assert (decision, bounds.upper) == expected
