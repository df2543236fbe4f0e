"""The transport relaxation: shed when only connectivity and the sources' MW count. A lower bound, often exact."""

from collections.abc import Sequence

import numpy as np

from gridward.grid.feeder.model import Feeder, Generator
from gridward.operation.feeder.limits import by_bus


class Transport:
    """Sources serve high priorities first, so weighted shed is a sum of plain shed over priority classes.

    Class k holds every load of at least the k-th weight, and counts by the step up to that weight.
    """

    def __init__(self, feeder: Feeder, weights: np.ndarray, feeds_upstream: bool) -> None:
        self.feeder, self.feeds_upstream = feeder, feeds_upstream
        classes = np.unique(weights[(feeder.load_mw > 0) & (weights > 0)])
        self.steps = np.diff(classes, prepend=0.0)
        self.class_mw = feeder.load_mw[:, None] * (weights[:, None] >= classes)

    def supply_mw(self, generators: Sequence[Generator]) -> np.ndarray:
        supply = by_bus(self.feeder, generators)[0]
        for substation in self.feeder.substations:
            supply[substation.bus] += substation.mw
        return supply

    def weighted_shed(
        self, is_down: np.ndarray, levels: np.ndarray | float, supply_mw: np.ndarray
    ) -> np.ndarray:
        """For many states at once: `is_down` has a row per line and a column per state."""
        scale = np.broadcast_to(levels, is_down.shape[1])
        most = self.class_mw.sum() * scale.max(initial=0)
        lacking = self.class_mw[:, :, None] * scale - np.minimum(supply_mw, most)[:, None, None]
        stands = 1.0 - is_down
        for line, start, end in reversed(self.feeder.preorder):
            passed = lacking[end] if self.feeds_upstream else np.maximum(lacking[end], 0.0)
            lacking[start] += passed * stands[line]
        np.maximum(lacking, 0.0, out=lacking)
        lacking[self.feeder.lines.downstream] *= is_down[:, None, :]
        return self.steps @ lacking.sum(axis=0)
