"""The papers' method: column-and-constraint generation, with the dual MILP as attacker.

The master holds a copy of the network for each outage found, in each block and scenario that has probability.
The attacker bounds dual prices by M = 1, the fastest choice and the same kind of assumption as the product's.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from benchmarks.problems import Cell, Problem
from gridward.solve.clock import Clock, Stopped
from gridward.solve.highs import WarmProgram
from gridward.solve.program import Program

# The attacker is faster without HiGHS's heuristics and restarts, the master with them.
MASTER = {
    "mip_heuristic_effort": 0.05,
    "mip_heuristic_run_rins": True,
    "mip_heuristic_run_rens": True,
    "mip_allow_restart": True,
    "mip_allow_cut_separation_at_nodes": True,
}


@dataclass
class Answer:
    lower_bound: float = 0.0
    upper_bound: float = math.inf
    is_closed: bool = False


def solve(problem: Problem, cell: Cell, clock: Clock) -> Answer:
    network, answer = Network(problem), Answer()
    master, attacker = network.empty_master(cell), network.attacker(cell.outages)
    plan = np.zeros(network.branches, dtype=bool)
    try:
        while True:
            lost = attacker.columns["lost"]
            milp = WarmProgram(attacker, clock, lost, mip_rel_gap=problem.gap / 2)
            milp.set_columns(lost, 0.0, ~plan)
            milp.solve()
            harm = -milp.highs.getInfo().mip_dual_bound * network.unit
            answer.upper_bound = min(answer.upper_bound, cell.cost * plan.sum() + harm)
            if (
                answer.upper_bound - answer.lower_bound
                <= problem.gap * answer.upper_bound + 1e-6 * network.unit
            ):
                break
            master = network.with_copies(master, attacker, milp.values())
            milp = WarmProgram(
                master, clock, master.columns["hardened"], mip_rel_gap=problem.gap / 2, **MASTER
            )
            milp.solve()
            plan = milp.values()[master.columns["hardened"]] > 0.5
            answer.lower_bound = max(answer.lower_bound, milp.highs.getInfo().mip_dual_bound * network.unit)
            if (
                answer.upper_bound - answer.lower_bound
                <= problem.gap * answer.upper_bound + 1e-6 * network.unit
            ):
                break
    except Stopped:
        return answer
    answer.is_closed = True
    return answer


class Network:
    """Builds both MILPs, for one price of shed at all buses and a rating on every branch."""

    def __init__(self, problem: Problem) -> None:
        self.problem, flow = problem, problem.flow
        branches = flow.grid.branches
        self.branches, self.buses = len(branches), len(flow.grid.buses.names)
        self.start, self.end, self.rating = branches.from_bus, branches.to_bus, branches.rating_mw
        self.reactance = branches.reactance_rad_per_mw / flow.angle_unit_rad
        self.shift = branches.shift_rad / flow.angle_unit_rad
        every, signs = np.tile(np.arange(self.branches), 2), np.repeat([-1.0, 1.0], self.branches)
        self.arriving = sparse.csr_array(
            (signs, (np.r_[self.start, self.end], every)), (self.buses, self.branches)
        )
        self.unit = max(block.dearest_mw for block in problem.blocks)
        # No two angles need differ by more than along the longest path.
        spans = np.abs(self.reactance) * self.rating + np.abs(self.shift)
        self.angle_gap = np.sort(spans)[-(self.buses - 1) :].sum()

    def empty_master(self, cell: Cell) -> Program:
        master = Program().with_columns("hardened", self.branches, cell.cost / self.unit, upper=1.0)
        master = master.with_columns("harm", 1, 1.0)
        return master.with_ragged_rows(
            "budget", [self.branches], master.columns["hardened"], 1.0, -np.inf, cell.most
        )

    def with_copies(self, master: Program, attacker: Program, found: np.ndarray) -> Program:
        lost = found[attacker.columns["lost"]] > 0.5
        hardened = master.columns["hardened"][lost]
        columns, weights = [master.columns["harm"]], [np.ones(1)]
        for place, (block, ball) in enumerate(zip(self.problem.blocks, self.problem.wind, strict=True)):
            load = block.level * self.problem.flow.grid.buses.load_mw
            for wind_mw, chance in zip(
                ball.scenarios_mw, found[attacker.columns[f"chance {place}"]], strict=True
            ):
                if chance < 1e-9:
                    continue
                master = master.with_columns(
                    "supply", self.buses, upper=self.problem.flow.available_mw(wind_mw)
                )
                master = master.with_columns("shed", self.buses, upper=load).with_columns(
                    "angle", self.buses, lower=-np.inf
                )
                master = master.with_columns("flow", self.branches, lower=-self.rating, upper=self.rating)
                supply, shed, angle, flow = (
                    master.columns[name] for name in ("supply", "shed", "angle", "flow")
                )
                one = sparse.eye_array(self.buses)
                master = with_matrix(master, [(supply, one), (shed, one), (flow, self.arriving)], load, load)
                law = [
                    (angle[self.start], np.ones(self.branches)),
                    (angle[self.end], -np.ones(self.branches)),
                    (flow, -self.reactance),
                ]
                master = master.with_rows(
                    "", [(c[~lost], v[~lost]) for c, v in law], self.shift[~lost], self.shift[~lost]
                )
                for sign in (1.0, -1.0):
                    terms = [*((c[lost], sign * v[lost]) for c, v in law), (hardened, self.angle_gap)]
                    master = master.with_rows("", terms, upper=self.angle_gap + sign * self.shift[lost])
                    master = master.with_rows(
                        "", [(flow[lost], sign), (hardened, -self.rating[lost])], upper=0.0
                    )
                columns.append(shed)
                weights.append(np.full(self.buses, -chance * block.dearest_mw / self.unit))
        cut = np.concatenate(columns)
        return master.with_ragged_rows("", [len(cut)], cut, np.concatenate(weights), 0.0, np.inf)

    def attacker(self, outages: int) -> Program:
        """Minimises the negative of harm. Each scenario's duals are scaled by its probability."""
        milp = Program().with_columns("lost", self.branches, upper=1.0)
        lost = milp.columns["lost"]
        milp = milp.with_ragged_rows("", [self.branches], lost, 1.0, -np.inf, outages)
        for place, (block, ball) in enumerate(zip(self.problem.blocks, self.problem.wind, strict=True)):
            count = len(ball.reference)
            milp = milp.with_columns(f"chance {place}", count).with_columns("moved", count**2)
            chances, moved = milp.columns[f"chance {place}"], milp.columns["moved"].reshape(count, count)
            milp = milp.with_rows("", [(column, 1.0) for column in moved.T], ball.reference, ball.reference)
            milp = milp.with_rows("", [*((row, 1.0) for row in moved), (chances, -1.0)], 0.0, 0.0)
            milp = milp.with_ragged_rows(
                "", [count**2], moved.ravel(), ball.distance_mw.ravel(), -np.inf, ball.radius_mw
            )
            gaps, loops = [], []
            for wind_mw, chance in zip(ball.scenarios_mw, chances, strict=True):
                milp = self.with_dual(milp, block.level, wind_mw, chance, block.dearest_mw / self.unit)
                gaps += [(milp.columns[f"gap {sign}"], 1.0) for sign in "+-"]
                loops += [(milp.columns[f"loop {sign}"], 1.0) for sign in "+-"]
                if count > 1:
                    milp = milp.with_rows("", [*gaps[-2:], *loops[-2:], (chance, -1.0)], upper=0.0)
            milp = milp.with_rows("", [*gaps, (lost, -1.0)], upper=0.0).with_rows(
                "", [*loops, (lost, 1.0)], upper=1.0
            )
        return milp

    def with_dual(
        self, milp: Program, level: float, wind_mw: np.ndarray, chance: int, worth: float
    ) -> Program:
        load = worth * level * self.problem.flow.grid.buses.load_mw
        milp = milp.with_columns("price", self.buses, -load, lower=-np.inf).with_columns(
            "dear", self.buses, load
        )
        milp = milp.with_columns("scarce", self.buses, worth * self.problem.flow.available_mw(wind_mw))
        price = milp.columns["price"]
        milp = milp.with_rows("", [(price, 1.0), (milp.columns["scarce"], -1.0)], upper=0.0)
        milp = milp.with_rows("", [(price, 1.0), (milp.columns["dear"], -1.0), (chance, -1.0)], upper=0.0)
        across, circulation = [(price[self.end], 1.0), (price[self.start], -1.0)], []
        for name, sign in (("+", 1.0), ("-", -1.0)):
            milp = milp.with_columns(f"full {name}", self.branches, worth * self.rating)
            milp = milp.with_columns(
                f"loop {name}", self.branches, -sign * worth * self.shift / self.reactance
            )
            milp = milp.with_columns(f"gap {name}", self.branches)
            across += [(milp.columns[f"{part} {name}"], -sign) for part in ("full", "loop", "gap")]
            circulation.append(
                (milp.columns[f"loop {name}"], sign * self.arriving @ sparse.diags_array(1 / self.reactance))
            )
        return with_matrix(milp.with_rows("", across, 0.0, 0.0), circulation, 0.0, 0.0)


def with_matrix(
    program: Program, blocks: list, lower: np.ndarray | float, upper: np.ndarray | float
) -> Program:
    matrix = sparse.hstack([block for _, block in blocks], format="csr")
    columns = np.concatenate([columns for columns, _ in blocks])[matrix.indices]
    return program.with_ragged_rows("", np.diff(matrix.indptr), columns, matrix.data, lower, upper)
