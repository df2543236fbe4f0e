"""A Lagrangian lower bound on an island's shed cost, which ignores voltages and ratings.

Relax the island's real and reactive balance at given prices. Each load is then either shed or paid for, and the
sources earn the prices. By weak duality the net is at most the island's least cost, and it adds up bus by bus.
"""

import numpy as np

from gridward.grid.feeder.model import Feeder

_MOST_PRICES = 24  # of each kind; fewer only make the bound lower


class LagrangianBound:
    def __init__(self, feeder: Feeder, weights: np.ndarray, supply: np.ndarray, levels: np.ndarray) -> None:
        """`supply` has a row of MW and a row of Mvar by bus, all finite."""
        load, worth = np.array([feeder.load_mw, feeder.load_mvar]), weights * feeder.load_mw
        prices = np.array(
            [(0.0, 0.0)]
            + [(price, 0.0) for price in _break_even(worth, load[0])]
            + [(0.0, price) for price in _break_even(worth, load[1])]
        )
        self._levels = levels
        self._paid, self._earned = np.minimum(worth, prices @ load).T, (prices @ supply).T
        # By bus, level and price: the most that the buses from there down can have to spare.
        spare = self._earned[:, None, :] - levels[:, None] * self._paid[:, None, :]
        for _, start, end in reversed(feeder.preorder):
            spare[start] += np.maximum(spare[end], 0.0)
        self.spare = np.maximum(spare, 0.0)

    def of(self, members: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each island (a row of buses, and an index of its level): the best bound, and its price's index."""
        net = self._levels[level, None] * (members @ self._paid) - members @ self._earned
        bound = net.max(axis=1)
        # Of prices that tie, the first and lowest leaves the least to spare elsewhere.
        return bound, (net >= bound[:, None] * (1 - 1e-13)).argmax(axis=1)


def _break_even(worth: np.ndarray, load: np.ndarray) -> np.ndarray:
    """The prices at which some load is as cheap to shed as to serve."""
    ratios = worth[load > 0] / load[load > 0]
    distinct = np.unique(ratios.astype(np.float32), return_index=True)[1]
    return ratios[spread(distinct, _MOST_PRICES)]


def spread(values: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of the values, evenly spaced from the first to the last."""
    return values[np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)]
