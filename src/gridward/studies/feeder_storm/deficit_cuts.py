"""Valid inequalities for fractional points: a linear bound on shed from regions that are short of real power.

A region is a connected set of nodes whose load is D more than its supply. Call y the share that a line is up.
Choose a line t at or above the region's own line l, and let u be the most that the buses between the two can
spare, up to D. Then the region sheds at least

    u (1 − y_l) + (D − u) (1 − y_t) − Σ min(D, what can be spared beyond m) y_m

over the lines m that leave it downwards; y_m may give way to any cut between m and the spare power beyond it.
The bounds of regions that do not overlap add up. Dynamic programming on each tree chooses the regions; a poor
choice would weaken the bound, but never break it.
"""

import numpy as np

from gridward.operation.feeder.forest import Forest

_TIE = 1e-9


class DeficitCuts:
    """Arrays for a depth have a row for each line from the root down to a node's own, and a column per node."""

    def __init__(self, forest: Forest, feeds_upstream: bool) -> None:
        self._forest, self._feeds_upstream = forest, feeds_upstream
        self._paths = [np.arange(forest.depths[0].stop)[None, :]]
        self._parents, self._parent_cells = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)]
        for depth, (higher, nodes) in enumerate(zip(forest.depths, forest.depths[1:], strict=False), 1):
            parent = forest.parent[nodes] - higher.start
            own = np.arange(nodes.start, nodes.stop)
            self._paths.append(np.vstack([self._paths[-1].take(parent, 1), own]))
            self._parents.append(parent)
            row_starts = np.arange(depth)[:, None] * (higher.stop - higher.start)
            self._parent_cells.append((row_starts + parent).ravel())
        self._classes: list[tuple[float, np.ndarray, np.ndarray, np.ndarray, list[np.ndarray]]] = []

    def add_class(self, weight: float, lacking_mw: np.ndarray) -> None:
        """Adds a priority class: by node, its load less all supply. Its shed counts `weight` times."""
        forest, below = self._forest, -lacking_mw
        given = np.zeros(len(forest))
        for nodes in reversed(forest.depths[1:]):
            given[nodes] = np.maximum(below[nodes], 0.0) * self._feeds_upstream
            np.add.at(below, forest.parent[nodes], given[nodes])
        above = [np.zeros(self._paths[0].shape)]
        for nodes, parent in zip(forest.depths[1:], self._parents[1:], strict=True):
            spare = above[-1].take(parent, 1) + below[forest.parent[nodes]] - given[nodes]
            above.append(np.vstack([np.maximum(spare, 0.0), np.zeros(len(parent))]))
        cap = np.minimum(given, self._most_above(lacking_mw))
        self._classes.append((weight, lacking_mw, given, cap, above))

    def cut(self, up: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By node, a constant and a slope on its line's share up. Their sums bound each tree's cost."""
        down = [1 - up[path] for path in self._paths]
        constant, slope = np.zeros((2, len(up)))
        forest = self._forest
        for weight, lacking, given, cap, above in self._classes:
            reach = self._reach(up, lacking, given)
            head, is_in, upper, spare = self._regions(down, lacking, cap * reach, above)
            deficit = np.maximum(np.bincount(head, lacking * is_in, len(up)), 0.0)
            near = np.minimum(spare, deficit)
            beside = head[forest.parent]
            relief = np.minimum(given, deficit[beside]) * (head != beside)
            relieved = np.bincount(beside, relief * reach, len(up))
            counts = deficit - near * up - (deficit - near) * up[upper] > relieved
            deficit, near, relief = deficit * counts, near * counts, relief * counts[beside]
            onward = reach < up
            for nodes in forest.depths[2:]:
                parent = forest.parent[nodes]
                relief[nodes] += relief[parent] * (onward[parent] & (given[nodes] > 0))
            constant += weight * deficit
            slope -= weight * (near + relief * ~onward + np.bincount(upper, deficit - near, len(up)))
        return constant, slope

    def _most_above(self, lacking: np.ndarray) -> np.ndarray:
        """By node, the greatest deficit of a region that ends just above it. It stands in for D while choosing."""
        forest, below = self._forest, lacking.copy()
        for nodes in reversed(forest.depths[1:]):
            np.add.at(below, forest.parent[nodes], np.maximum(below[nodes], 0.0))
        most = np.zeros(len(forest))
        for nodes in forest.depths[1:]:
            parent = forest.parent[nodes]
            most[nodes] = np.maximum(below[parent] - np.maximum(below[nodes], 0.0) + most[parent], 0.0)
        return most

    def _reach(self, up: np.ndarray, lacking: np.ndarray, given: np.ndarray) -> np.ndarray:
        """By node, the minimum cut between its parent and all spare power from there down."""
        forest, reach = self._forest, np.where(lacking < 0, np.inf, 0.0)
        for nodes in reversed(forest.depths[1:]):
            reach[nodes] = np.where(reach[nodes] < up[nodes] - _TIE, reach[nodes], up[nodes])
            np.add.at(reach, forest.parent[nodes], reach[nodes] * (given[nodes] > 0))
        reach[forest.depths[0]] = 0.0
        return reach

    def _regions(
        self, down: list[np.ndarray], lacking: np.ndarray, relief: np.ndarray, above: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """By node: its region's head, whether it is in one, and for a head the line t and what u can be."""
        forest = self._forest
        # The best bound from a node down: in a region that counts on each line above, or in none.
        inside = [shares * lacking[nodes] for shares, nodes in zip(down, forest.depths, strict=True)]
        outside = np.zeros(len(forest))
        choices = []
        for depth, nodes in reversed(list(enumerate(forest.depths))):
            as_head = inside[depth] - above[depth] * np.abs(down[depth] - down[depth][-1])
            best = as_head.max(axis=0)
            apart = np.maximum(best, outside[nodes])
            leaving = apart - relief[nodes]
            choices.append((as_head, best, best > outside[nodes], leaving))
            if depth:
                np.add.at(outside, forest.parent[nodes], apart)
                passed = np.maximum(inside[depth][:-1], leaving).ravel()
                higher = inside[depth - 1]
                higher += np.bincount(self._parent_cells[depth], passed, higher.size).reshape(higher.shape)
        head, upper = np.tile(np.arange(len(forest)), (2, 1))
        row, spare = np.full(len(forest), -1), np.zeros(len(forest))
        for depth, nodes in enumerate(forest.depths):
            as_head, best, leads, leaving = choices.pop()
            if depth:
                parent = forest.parent[nodes]
                held = row[parent]
                stays = (held >= 0) & (inside[depth][held, np.arange(len(held))] > leaving + _TIE)
                row[nodes] = np.where(stays, held, -1)
                head[nodes] = np.where(stays, head[parent], head[nodes])
                leads &= ~stays
            new = np.flatnonzero(leads)
            # Of lines that tie, take the nearest.
            chosen = depth - (as_head[::-1, new] == best[new]).argmax(axis=0)
            at = nodes.start + new
            row[at], upper[at], spare[at] = chosen, self._paths[depth][chosen, new], above[depth][chosen, new]
        return head, row >= 0, upper, spare
