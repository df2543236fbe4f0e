"""The storm study as one MILP on HiGHS: equations 4.2 to 4.17 of Chen (2016), with a feeder for each hour.

It is given every ordinary advantage. Equal hours are merged, a line that no measure changes gets no switch, each
big M is the least that the feeder's loads and generators allow, and HiGHS keeps its presolve, cuts and heuristics.
"""

from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from gridward.errors import SolverError
from gridward.grid.feeder.model import Generator
from gridward.operation.feeder.limits import by_bus
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.solve.clock import Clock
from gridward.studies.feeder_storm.upgrades import Upgrades
from gridward.uncertainty.storms.damage import ALWAYS_UP


def extensive_form(
    flow: LinDistFlow,
    generators: Sequence[Generator],
    profile: Sequence[float],
    storms: np.ndarray,
    upgrades: Upgrades,
    gap: float,
    clock: Clock,
) -> tuple[float, float, bool]:
    """Bounds on the least mean weighted MWh shed, and whether they closed. For a feeder with no regulator."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": gap}.items():
        highs.setOptionValue(name, value)
    cost, lower, upper, matrix, row_lower, row_upper = _arrays(flow, generators, profile, storms, upgrades)
    highs.addVars(len(cost), lower, upper)
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    highs.addRows(
        len(row_lower), row_lower, row_upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    choices = upgrades.costs.size
    highs.changeColsIntegrality(choices, np.arange(choices, dtype=np.int32), np.ones(choices, dtype=np.uint8))
    # Its limit is in wall time, and it heeds no callback while it solves the first LP.
    highs.setOptionValue("time_limit", clock.remaining_s)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        raise SolverError(f"the extensive form ended with the status {status}")
    found = info.objective_function_value if highs.getSolution().value_valid else np.inf
    return max(info.mip_dual_bound, 0.0), found, status == highspy.HighsModelStatus.kOptimal


def _arrays(flow, generators, profile, storms, upgrades):
    feeder, program, lines = flow.feeder, flow.program, storms.shape[2]
    starts = np.r_[0, program.row_lengths.cumsum()]
    shape = len(program.row_lower), len(program.cost)
    operation = sparse.csr_array((program.entry_values, program.entry_columns, starts), shape)
    flows = sparse.eye_array(shape[1], format="csr")
    switched = sparse.vstack(
        [
            flows[program.columns["flow_mw"]],
            flows[program.columns["flow_mvar"]],
            operation[program.rows["voltage_drop"]],
        ],
        format="csr",
    )
    mw, mvar = by_bus(feeder, flow.all_of(generators))
    drawn, given = np.maximum([feeder.load_mvar, -feeder.load_mvar], 0.0)
    mw, mvar, load_mw, drawn, given, capacitors = (
        feeder.below(one)[feeder.lines.downstream]
        for one in (mw, mvar, feeder.load_mw, drawn, given, feeder.capacitor_mvar)
    )
    low, high = feeder.voltage_band
    band = high.max() - np.delete(low, [substation.bus for substation in feeder.substations]).min()
    hours = np.column_stack([np.tile(profile, len(storms)), storms.reshape(-1, lines)])
    hours, repeats = np.unique(hours, axis=0, return_counts=True)
    offered = upgrades.on_offer
    plan = [
        sparse.kron(sparse.eye_array(lines), np.ones((1, 4))),
        np.where(offered, upgrades.costs, 0).reshape(1, -1) / upgrades.budget,
    ]
    plan, blocks = [sparse.csr_array(rows) for rows in plan], [sparse.csr_array((lines + 1, 0))]
    parts = [
        (
            np.zeros(4 * lines),
            np.zeros(4 * lines),
            offered.ravel(),
            np.r_[np.ones(lines), 0],
            np.ones(lines + 1),
        )
    ]
    for (level, *state), weight in zip(hours, repeats / len(storms), strict=True):
        state = np.array(state, dtype=int)
        open_ = np.flatnonzero((state != 0) & (state != ALWAYS_UP))
        lower, upper, row_lower, row_upper = flow.bounds(np.flatnonzero(state == 0), level, generators)
        row_lower[program.rows["voltage_drop"][open_]], row_upper[program.rows["voltage_drop"][open_]] = (
            -np.inf,
            np.inf,
        )
        is_up = np.kron(np.eye(lines)[open_], np.ones(4)) * (state[:, None] >> np.arange(4) & 1).ravel()
        rows = switched[np.r_[open_, lines + open_, 2 * lines + open_]]
        slack = np.full(len(open_), band)
        most = np.r_[level * load_mw[open_], (level * drawn + mvar)[open_], -slack]
        least = np.r_[mw[open_], (level * given + mvar + capacitors)[open_], -slack]
        tied = -np.r_[most, least][:, None] * np.tile(is_up, (6, 1))
        blocks.append(sparse.vstack([operation, rows, -rows]))
        plan += [sparse.csr_array((shape[0], 4 * lines)), sparse.csr_array(tied)]
        limits = np.tile(np.r_[np.zeros(2 * len(open_)), slack], 2)
        parts.append(
            (weight * program.cost, lower, upper, np.r_[row_lower, limits - np.inf], np.r_[row_upper, limits])
        )
    cost, lower, upper, row_lower, row_upper = map(np.concatenate, zip(*parts, strict=True))
    matrix = sparse.hstack([sparse.vstack(plan), sparse.block_diag(blocks)], format="csr")
    return cost, lower, upper, matrix, row_lower, row_upper
