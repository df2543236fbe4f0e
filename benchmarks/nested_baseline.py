"""Hardening with switching by nested column-and-constraint generation: Algorithm 2 of Yuan (2015), in MW with no wind.

The outer master holds a network, with its own switches, for each outage found. The inner master holds a dual for
each opening found, with prices bounded as in `baseline`. It is given three things that the thesis lacks: the
product's operator in place of a MILP, big-Ms from paths around each branch, and an inner loop that stops as soon
as the plan is shown to be no better than an earlier one.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from benchmarks.baseline import MASTER, Answer, Network, with_matrix
from benchmarks.problems import Cell, Problem
from gridward.operation.shed import Outage
from gridward.operation.switching import Opened, ReportedShed
from gridward.operation.switching_milp import angle_gaps
from gridward.solve.clock import Clock, Stopped
from gridward.solve.highs import WarmProgram
from gridward.solve.program import Program

_CALM = np.zeros((1, 0))


def solve(problem: Problem, cell: Cell, clock: Clock) -> Answer:
    network, answer = _SwitchedNetwork(problem, clock), Answer()
    master, plan = network.empty_master(cell), np.zeros(network.branches, dtype=bool)
    try:
        while True:
            outage, at_most = network.worst(cell.outages, plan, answer.upper_bound)
            answer.upper_bound = min(answer.upper_bound, at_most)
            if network.is_closed(answer.lower_bound, answer.upper_bound):
                break
            master = network.with_copy(master, outage)
            binary = np.concatenate([master.columns["hardened"], *network.switches]).astype(np.int32)
            milp = WarmProgram(master, clock, binary, mip_rel_gap=problem.gap / 2, **MASTER)
            milp.solve()
            plan = milp.values()[master.columns["hardened"]] > 0.5
            answer.lower_bound = max(answer.lower_bound, milp.highs.getInfo().mip_dual_bound)
            if network.is_closed(answer.lower_bound, answer.upper_bound):
                break
    except Stopped:
        return answer
    answer.is_closed = True
    return answer


class _SwitchedNetwork(Network):
    """For free hardening, every branch switchable and rated, and no phase shifters."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        super().__init__(problem)
        self._clock, self._most = clock, problem.flow.switching.most
        self._operator = ReportedShed(problem.flow, problem.blocks[0], Clock())
        self.switches: list[np.ndarray] = []

    def is_closed(self, lower: float, upper: float) -> bool:
        return upper < math.inf and upper - lower <= self.problem.gap * upper + 1e-6

    def worst(self, outages: int, plan: np.ndarray, enough: float) -> tuple[Outage, float]:
        """The worst outage found, and a bound on the plan's worst."""
        attacker = Program().with_columns("lost", self.branches, upper=~plan).with_columns("harm", 1, -1.0)
        lost = attacker.columns["lost"]
        attacker = attacker.with_ragged_rows("", [self.branches], lost, 1.0, -np.inf, outages)
        attacker = attacker.with_columns("certain", 1, lower=1.0, upper=1.0)
        found: dict[Outage, float] = {}
        opened: Opened = ()
        while True:
            attacker = self._with_opening(attacker, opened)
            milp = WarmProgram(attacker, self._clock, lost, mip_rel_gap=self.problem.gap / 2)
            milp.solve()
            outage = tuple(np.flatnonzero(milp.values()[lost] > 0.5).tolist())
            (found[outage],), _, (opened,) = self._operator.with_openings(outage, _CALM)
            worst, at_most = max(found, key=found.__getitem__), -milp.highs.getInfo().mip_dual_bound
            if self.is_closed(found[worst], at_most) or found[worst] >= enough:
                return worst, max(at_most, found[worst])

    def with_copy(self, master: Program, outage: Outage) -> Program:
        """A branch is off if it is opened, or lost and not hardened; only the first uses a switch."""
        flow, hardened = self.problem.flow, master.columns["hardened"][list(outage)]
        load, every = flow.grid.buses.load_mw, list(range(self.branches))
        master = master.with_columns("supply", self.buses, upper=flow.grid.supply_mw)
        master = master.with_columns("shed", self.buses, upper=load)
        master = master.with_columns("angle", self.buses, lower=-np.inf)
        master = master.with_columns("flow", self.branches, lower=-self.rating, upper=self.rating)
        master = master.with_columns("off", self.branches, upper=1.0)
        supply, shed, angle, carried, off = map(
            master.columns.get, ("supply", "shed", "angle", "flow", "off")
        )
        self.switches.append(off)
        one = sparse.eye_array(self.buses)
        master = with_matrix(master, [(supply, one), (shed, one), (carried, self.arriving)], load, load)
        gaps = angle_gaps(flow, self.rating, set(), every, self._most + len(outage))
        for sign in (1.0, -1.0):
            law = [(angle[self.start], sign), (angle[self.end], -sign), (carried, -sign * self.reactance)]
            master = master.with_rows("", [*law, (off, -gaps)], upper=0.0)
            master = master.with_rows("", [(carried, sign), (off, self.rating)], upper=self.rating)
        master = master.with_rows("", [(off[list(outage)], 1.0), (hardened, 1.0)], lower=1.0)
        used = np.concatenate([off, hardened])
        master = master.with_ragged_rows("", [len(used)], used, 1.0, -np.inf, self._most + len(outage))
        cut = np.concatenate([master.columns["harm"], shed])
        return master.with_ragged_rows("", [len(cut)], cut, np.r_[1.0, -np.ones(self.buses)], 0.0, np.inf)

    def _with_opening(self, attacker: Program, opened: Opened) -> Program:
        """Harm is at most the value of the dual with these branches open."""
        first, lost = len(attacker.cost), attacker.columns["lost"]
        attacker = self.with_dual(attacker, 1.0, _CALM[0], attacker.columns["certain"][0], 1.0)
        is_open = np.isin(np.arange(self.branches), opened)
        gaps, loops = (
            [(attacker.columns[f"{part} {sign}"], 1.0) for sign in "+-"] for part in ("gap", "loop")
        )
        attacker = attacker.with_rows("", [*gaps, (lost, -1.0)], upper=np.where(is_open, np.inf, 0.0))
        attacker = attacker.with_rows("", [*loops, (lost, 1.0 * ~is_open)], upper=1.0 * ~is_open)
        priced = first + np.flatnonzero(attacker.cost[first:])
        cut, weights = np.r_[attacker.columns["harm"], priced], np.r_[1.0, attacker.cost[priced]]
        attacker = attacker.with_ragged_rows("", [len(cut)], cut, weights, -np.inf, 0.0)
        return replace(attacker, cost=np.where(np.arange(len(attacker.cost)) < first, attacker.cost, 0.0))
