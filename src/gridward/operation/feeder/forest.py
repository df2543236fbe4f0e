"""Many hours of damage as one forest, so that a pass over all of them takes a few array operations per depth.

In an hour, a line that is up under every measure joins its ends into one node, and a line that is down under
every measure ends a tree. What is left as edges are the lines that the plan decides.
"""

import numpy as np

from gridward.grid.feeder.model import Feeder


class Forest:
    """Nodes are in order of depth. Each stands for the line above its top bus too; a root is its own parent."""

    def __init__(self, feeder: Feeder, joined: np.ndarray, broken: np.ndarray, level: np.ndarray) -> None:
        """`joined` and `broken` are by line and hour, `level` by hour."""
        shape = len(feeder.bus_names), len(level)
        top = np.repeat(np.arange(shape[0], dtype=np.int32)[:, None], shape[1], axis=1)
        depth = np.zeros(shape, dtype=np.int16)
        for line, start, end in feeder.preorder:
            np.copyto(top[end], top[start], where=joined[line])
            depth[end] = (depth[start] + ~joined[line]) * ~broken[line]
        bus, hour = np.nonzero(top == np.arange(shape[0])[:, None])
        order = np.argsort(depth[bus, hour], kind="stable")
        self.bus, self.hour = bus[order], hour[order]
        self.level, self.line = level[self.hour], feeder.feeding_line[self.bus]
        nodes = np.arange(len(order))
        place = np.empty(shape, dtype=np.int32)
        place[self.bus, self.hour] = nodes
        self.node_of = np.take_along_axis(place, top, axis=0)  # by bus and hour
        ends = np.cumsum(np.bincount(depth[self.bus, self.hour])).tolist()
        self.depths = list(map(slice, [0, *ends], ends))
        self.edges = slice(ends[0], None)
        self.parent = nodes
        upstream = feeder.lines.upstream[self.line[self.edges]]
        self.parent[self.edges] = self.node_of[upstream, self.hour[self.edges]]

    def __len__(self) -> int:
        return len(self.bus)

    def sums(self, by_bus: np.ndarray) -> np.ndarray:
        """For each node, the sum over its buses."""
        total = np.zeros(len(self), dtype=by_bus.dtype)
        np.add.at(total, self.node_of.ravel(), np.repeat(by_bus, self.node_of.shape[1]))
        return total

    def heads(self, is_head: np.ndarray) -> np.ndarray:
        """For each node, the nearest node at or above it that `is_head` or is a root."""
        head = np.arange(len(self))
        for nodes in self.depths[1:]:
            head[nodes] = np.where(is_head[nodes], head[nodes], head[self.parent[nodes]])
        return head
