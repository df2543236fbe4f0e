"""Small seeded storm problems, and their answer by trying every plan on an independent LP."""

from functools import cache
from itertools import product

import numpy as np
from oracles.feeder import least_shed, random_feeder

from gridward.grid.feeder.model import Generator
from gridward.operation.feeder.islands import Islands
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.studies.feeder_storm.upgrades import Upgrades
from gridward.uncertainty.storms.damage import Parts, Storm


class Problem:
    """By seed: tight or loose limits, priorities, generators short of MW or Mvar, and measures not on offer."""

    def __init__(self, seed, buses=6, storms=5, weights=(1, 1, 1, 3, 10)):
        rng = np.random.default_rng([seed, 7])
        self.feeder, lines = random_feeder(seed, buses, tight=seed % 2), buses - 1
        self.weights = rng.choice(weights, buses) * 1.0 if seed % 3 else np.ones(buses)
        self.feed = "downstream" if seed % 5 == 4 else "island"
        self.generators = [
            Generator(int(bus), rng.choice([0.2, 0.7, 5.0]), rng.choice([0.1, 5.0]))
            for bus in rng.integers(1, buses, rng.integers(0, 4))
        ]
        self.profile = rng.choice([0.5, 0.8, 1.0], 5).tolist()
        counts, chance = rng.integers(1, 4, lines), rng.uniform(0, 0.12, (2, 5))
        poles, spans = (Parts(counts, one, one * rng.uniform(0, 0.5), 2) for one in chance)
        self.storm = Storm(np.zeros(5), counts * 1.0, poles, spans)
        self.storms = self.storm.sample(storms, seed, 0)
        costs = rng.integers(1, 6, (lines, 4)) * [0.0, 1, 1, 1.7]
        costs[:, 1:][rng.random((lines, 3)) < 0.1] = np.inf
        self.upgrades = Upgrades(costs, float(rng.integers(0, 3 * lines)))
        self.islands = Islands(
            LinDistFlow(self.feeder, self.weights, self.feed), self.generators, self.profile
        )
        self.sample = Sample(self.islands, self.storms)
        self.plans = np.array(list(product(range(4), repeat=lines)))
        self.spent = costs[np.arange(lines), self.plans].sum(axis=1)
        self.is_affordable = self.spent <= self.upgrades.budget + 1e-9
        self._shed = cache(self._least_shed)

    def costs(self, storms=None):
        """By plan and storm."""
        storms = self.storms if storms is None else storms
        total, bits = np.zeros((len(self.plans), len(storms))), 2 ** np.arange(storms.shape[2])
        for storm, hour in np.ndindex(storms.shape[:2]):
            is_down = storms[storm, hour] // 2**self.plans % 2 == 0
            states, which = np.unique(is_down @ bits, return_inverse=True)
            total[:, storm] += np.array([self._shed(state, self.profile[hour]) for state in states.tolist()])[
                which
            ]
        return total

    def place(self, measures):
        return int(np.flatnonzero((self.plans == measures).all(axis=1))[0])

    def _least_shed(self, state, level):
        down = {line for line in range(len(self.feeder.lines)) if state >> line & 1}
        return least_shed(self.feeder, self.weights, self.feed, down, self.generators, level)
