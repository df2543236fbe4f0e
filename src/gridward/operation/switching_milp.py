"""Optimal transmission switching as a big-M MILP (Fisher, O'Neill and Ferris, 2008), where a search is too slow."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import DcOpf, Outage
from gridward.solve.clock import Clock
from gridward.solve.program import Program

_EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "mip_feasibility_tolerance": 1e-8}


@dataclass(frozen=True, eq=False)
class SwitchingMilp:
    like: DcOpf  # gives the grid and the load block
    clock: Clock
    outage: Outage
    candidates: list[int]
    program: Program

    @classmethod
    def if_bounded(
        cls, like: DcOpf, clock: Clock, outage: Outage, candidates: list[int], most: int
    ) -> "SwitchingMilp | None":
        """Returns None if the data give no finite big M, or a phase shifter could black out an island."""
        flow = like.flow
        if not flow.always_feasible:
            return None
        most_mw = flow_limits_mw(flow, like.load_mw.sum())
        gaps = angle_gaps(flow, most_mw, flow.branches_out(outage), candidates, most)
        if not np.isfinite([most_mw[candidates], gaps]).all():
            return None
        program = _program(flow, candidates, most, most_mw[candidates], gaps)
        return cls(like, clock, outage, candidates, program)

    def openings(self, wind_mw: np.ndarray) -> Iterator[tuple[float, tuple[int, ...]]]:
        """The openings from the best onwards, by no-good cuts; each after a lower bound on it and all later ones."""
        program, block = self.program, self.like.block
        switches = program.columns["opened"]
        while True:
            milp = DcOpf(self.like.flow, block, self.clock, program, integers=switches, **_EXACT)
            milp.lose(self.outage)
            milp.set_wind(wind_mw)
            milp.lp.set_rows(milp.rows["kirchhoff_voltage"][self.candidates], -np.inf, np.inf)
            if milp.lp.solve() is None:
                return
            is_open = milp.lp.values()[switches] > 0.5
            bound = milp.lp.bound * block.dearest_mw * (1 + 1e-8) + 1e-7 * block.cheapest_mw
            yield bound, tuple(np.array(self.candidates)[is_open].tolist())
            signs, most = np.where(is_open, 1.0, -1.0), is_open.sum() - 1
            program = program.with_ragged_rows("no_good", [len(signs)], switches, signs, -np.inf, most)


def flow_limits_mw(flow: DcFlow, load_mw: float) -> np.ndarray:
    """The most a branch can carry. With positive reactances no flow runs in a circle, so none exceeds the load."""
    branches = flow.grid.branches
    most_mw = np.minimum(branches.rating_mw, load_mw if (branches.reactance_rad_per_mw > 0).all() else np.inf)
    return np.minimum(most_mw, 2 * (flow.angle_limit_rad or np.inf) / np.abs(branches.reactance_rad_per_mw))


def angle_gaps(
    flow: DcFlow, most_mw: np.ndarray, out: set[int], candidates: list[int], most: int
) -> np.ndarray:
    """(7) Each candidate's big M: some optimal dispatch keeps the angle across it within this while it is open.

    Of `most` paths around it that share no candidate, the other openings leave one intact. Where there are fewer such
    paths, the longest branches end to end bound any path, and each island's angles can be shifted to fit that.
    """
    branches = flow.grid.branches
    span = np.abs(branches.reactance_rad_per_mw) * most_mw / flow.angle_unit_rad
    standing = [branch for branch in range(len(branches)) if branch not in out]
    longest = np.sort(span[standing])[::-1][: len(flow.grid.buses.names) - 1].sum()
    start, end = branches.from_bus.tolist(), branches.to_bus.tolist()
    around = defaultdict(list)
    for branch in standing:
        around[start[branch]].append((end[branch], branch, float(span[branch])))
        around[end[branch]].append((start[branch], branch, float(span[branch])))
    gaps, switchable = [], set(candidates)
    for branch in candidates:
        avoided, length = {branch}, 0.0
        for _ in range(most):  # each path is at least as long as the one before
            length, path = _shortest(around, start[branch], end[branch], avoided)
            avoided |= switchable.intersection(path)
        gaps.append(length)
    if flow.angle_limit_rad is not None:  # an island's angles cannot then be shifted freely
        longest = 2 * flow.angle_limit
    return np.minimum(gaps, longest)


def _shortest(
    around: dict[int, list[tuple[int, int, float]]], start: int, end: int, avoided: set[int]
) -> tuple[float, tuple[int, ...]]:
    """Dijkstra's length and branches. SciPy's would search the whole grid for a path that is mostly a few steps."""
    queue: list[tuple[float, int, tuple[int, ...]]] = [(0.0, start, ())]
    reached = set()
    while queue:
        length, bus, path = heapq.heappop(queue)
        if bus == end:
            return length, path
        if bus not in reached:
            reached.add(bus)
            for other, branch, span in around[bus]:
                if branch not in avoided and other not in reached:
                    heapq.heappush(queue, (length + span, other, (*path, branch)))
    return math.inf, ()


def _program(
    flow: DcFlow, candidates: list[int], most: int, most_mw: np.ndarray, gaps: np.ndarray
) -> Program:
    """(5) An open branch carries nothing and has no voltage law. (6) At most so many are open."""
    program, branches = flow.program.with_columns("opened", len(candidates), upper=1.0), flow.grid.branches
    opened, angle = program.columns["opened"], program.columns["angle"]
    carried = program.columns["flow"][candidates]
    reactance = branches.reactance_rad_per_mw[candidates] / flow.angle_unit_rad
    start, end = angle[branches.from_bus[candidates]], angle[branches.to_bus[candidates]]
    for sign in (1.0, -1.0):
        law = [(start, sign), (end, -sign), (carried, -sign * reactance)]
        program = program.with_rows("law_if_closed", [*law, (opened, -gaps)], upper=0.0)
        program = program.with_rows("idle_if_open", [(carried, sign), (opened, most_mw)], upper=most_mw)
    return program.with_ragged_rows("switches", [len(opened)], opened, 1.0, -np.inf, most)
