"""The operator's choice of branches to open as a MILP, for when there are too many openings to go through."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import DcOpf, Outage
from gridward.solve.clock import Clock
from gridward.solve.program import Program

_EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "mip_feasibility_tolerance": 1e-8}


class SwitchingMilp:
    def __init__(
        self, like: DcOpf, clock: Clock, outage: Outage, candidates: list[int], program: Program
    ) -> None:
        self._like, self._clock, self._outage = like, clock, outage
        self._candidates, self._program = candidates, program

    @classmethod
    def if_bounded(
        cls, like: DcOpf, clock: Clock, outage: Outage, candidates: list[int], most: int
    ) -> "SwitchingMilp | None":
        """None where the data bound no flow or angle, or a phase shifter could black out an island."""
        flow = like.flow
        if not flow.always_feasible:
            return None
        most_mw = flow_limits_mw(flow, like.load_mw.sum())
        gaps = angle_gaps(flow, most_mw, flow.branches_out(outage), candidates, most)
        if not np.isfinite([most_mw[candidates], gaps]).all():
            return None
        return cls(
            like, clock, outage, candidates, _program(flow, candidates, most, most_mw[candidates], gaps)
        )

    def openings(self, wind_mw: np.ndarray) -> Iterator[tuple[float, tuple[int, ...]]]:
        """The best opening, then the next best, and so on; each with a bound on its cost and that of all later."""
        program, block = self._program, self._like.block
        switches = program.columns["opened"]
        while True:
            milp = DcOpf(self._like.flow, block, self._clock, program, integers=switches, **_EXACT)
            milp.lose(self._outage)
            milp.set_wind(wind_mw)
            milp.lp.set_rows(milp.rows["kirchhoff_voltage"][self._candidates], -np.inf, np.inf)
            if milp.lp.solve() is None:
                return
            is_open = milp.lp.values()[switches] > 0.5
            bound = milp.lp.bound * block.dearest_mw
            yield (
                bound * (1 + 1e-8) + 1e-7 * block.cheapest_mw,
                tuple(np.array(self._candidates)[is_open].tolist()),
            )
            signs = np.where(is_open, 1.0, -1.0)
            program = program.with_ragged_rows(
                "tried", [len(signs)], switches, signs, -np.inf, is_open.sum() - 1
            )


def flow_limits_mw(flow: DcFlow, load_mw: float) -> np.ndarray:
    """The most a branch can carry. With positive reactances no flow runs in a circle, so none exceeds the load."""
    branches = flow.grid.branches
    most_mw = np.minimum(branches.rating_mw, load_mw if (branches.reactance_rad_per_mw > 0).all() else np.inf)
    return np.minimum(most_mw, 2 * (flow.angle_limit_rad or np.inf) / np.abs(branches.reactance_rad_per_mw))


def angle_gaps(
    flow: DcFlow, most_mw: np.ndarray, out: set[int], candidates: list[int], most: int
) -> np.ndarray:
    """(7) For each candidate, an angle across it that some best dispatch stays within while it is open.

    Of `most` paths around it that share no candidate, the other openings leave one whole. Where there are fewer
    such paths, no path at all is longer than the longest branches end to end; islands can be turned to fit that.
    """
    branches = flow.grid.branches
    span = np.abs(branches.reactance_rad_per_mw) * most_mw / flow.angle_unit_rad
    standing = [branch for branch in range(len(branches)) if branch not in out]
    longest = np.sort(span[standing])[::-1][: len(flow.grid.buses.names) - 1].sum()
    around = defaultdict(list)
    for branch in standing:
        start, end = int(branches.from_bus[branch]), int(branches.to_bus[branch])
        around[start].append((end, branch, float(span[branch])))
        around[end].append((start, branch, float(span[branch])))
    gaps, switchable = [], set(candidates)
    for branch in candidates:
        avoided, length = {branch}, 0.0
        for _ in range(most):  # each path is at least as long as the one before
            length, path = _shortest(
                around, int(branches.from_bus[branch]), int(branches.to_bus[branch]), avoided
            )
            avoided |= switchable.intersection(path)
        gaps.append(length)
    if flow.angle_limit_rad is not None:  # islands cannot be turned freely here
        longest = 2 * flow.angle_limit_rad / flow.angle_unit_rad
    return np.minimum(gaps, longest)


def _shortest(
    around: dict[int, list[tuple[int, int, float]]], start: int, end: int, avoided: set[int]
) -> tuple[float, tuple[int, ...]]:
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
    opened, angle, carried = (
        program.columns["opened"],
        program.columns["angle"],
        program.columns["flow"][candidates],
    )
    reactance = branches.reactance_rad_per_mw[candidates] / flow.angle_unit_rad
    start, end = angle[branches.from_bus[candidates]], angle[branches.to_bus[candidates]]
    for sign in (1.0, -1.0):
        law = [(start, sign), (end, -sign), (carried, -sign * reactance)]
        program = program.with_rows("law_if_closed", [*law, (opened, -gaps)], upper=0.0)
        program = program.with_rows("idle_if_open", [(carried, sign), (opened, most_mw)], upper=most_mw)
    return program.with_ragged_rows("switches", [len(opened)], opened, 1.0, -np.inf, most)
