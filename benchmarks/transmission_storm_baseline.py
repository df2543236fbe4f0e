"""The transmission storm study as one MILP on HiGHS, with a DC power flow for each period.

It is given every ordinary advantage. Equal periods are merged, only a branch that a project can save gets a switch,
its big M assumes that no angle across it exceeds π, and HiGHS keeps its presolve, cuts and heuristics.
"""

import math

import highspy
import numpy as np
from scipy import sparse

from gridward.errors import SolverError
from gridward.solve.clock import Clock
from gridward.studies.storm.recourse import Recourse


def extensive_form(recourse: Recourse, gap: float, clock: Clock) -> tuple[float, float]:
    """Bounds on the least objective, where asset i is branch i, with no farm, shifter or shed in the intact grid."""
    problem, periods, grid = recourse.problem, recourse.periods, recourse.problem.flow.grid
    branches, buses = grid.branches, len(problem.price)
    constant, project_cost, hours = recourse.linear_costs(recourse.per_year)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": gap}.items():
        highs.setOptionValue(name, value)

    def columns(cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> int:
        first = highs.getNumCol()
        highs.addVars(len(cost), lower, upper)
        highs.changeColsCost(len(cost), first + np.arange(len(cost), dtype=np.int32), cost / 1e6)
        return first

    def rows(matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray, first: int) -> None:
        places = np.where(matrix.indices < projects, matrix.indices, matrix.indices + first - projects)
        highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], places, matrix.data)

    projects, rules = len(project_cost), problem.rules()
    columns(project_cost, np.zeros(projects), recourse.is_useful * 1.0)
    highs.changeColsIntegrality(projects, np.arange(projects, dtype=np.int32), np.ones(projects, np.uint8))
    rows(rules, np.full(rules.shape[0], -np.inf), np.ones(rules.shape[0]), projects)
    at_bus, flow = sparse.eye_array(buses, format="csr"), sparse.eye_array(len(branches), format="csr")
    incidence = at_bus[branches.from_bus] - at_bus[branches.to_bus]
    by_angles = sparse.csr_array(sparse.diags_array(0.01 / branches.reactance_rad_per_mw) @ incidence)
    big_m = math.pi / np.abs(branches.reactance_rad_per_mw)
    rating, loads, sources = np.minimum(branches.rating_mw, big_m), grid.buses.load_mw > 0, grid.supply_mw > 0
    for period in range(len(periods)):
        broken, saves = periods.asset[periods.entries(period)], periods.saves[periods.entries(period)]
        stands, load = ~np.isin(range(len(branches)), broken), periods.level[period] * grid.buses.load_mw
        free, none = np.full(buses, np.inf), np.zeros(loads.sum() + sources.sum())
        first = columns(
            np.r_[np.zeros(len(branches) + buses + sources.sum()), hours[period] * problem.price[loads]],
            np.r_[-rating, -free, none],
            np.r_[rating, free, grid.supply_mw[sources], load[loads]],
        )
        opened, carries = (sparse.diags_array(size[broken]) @ saves for size in (big_m, rating))
        blocks = [
            [None, -incidence.T, None, at_bus[:, sources], at_bus[:, loads]],
            [None, flow[stands], -by_angles[stands], None, None],
            *([opened, sign * flow[broken], -sign * by_angles[broken], None, None] for sign in (1, -1)),
            *([-carries, sign * flow[broken], None, None, None] for sign in (1, -1)),
        ]
        equal = np.r_[load, np.zeros(stands.sum())]
        upper = np.r_[equal, big_m[broken], big_m[broken], np.zeros(2 * len(broken))]
        rows(
            sparse.block_array(blocks, format="csr"),
            np.r_[equal, np.full(4 * len(broken), -np.inf)],
            upper,
            first,
        )
    # Its limit is in wall time, and it heeds no callback while it solves the first LP.
    highs.setOptionValue("time_limit", clock.remaining_s)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kMemoryLimit:
        raise MemoryError
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        raise SolverError(f"the extensive form ended with the status {status}")
    found = info.objective_function_value if highs.getSolution().value_valid else np.inf
    return max(constant + 1e6 * info.mip_dual_bound, 0.0), constant + 1e6 * found
