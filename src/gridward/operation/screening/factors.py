"""A grid's distribution factors, in the arrays that the kernels read."""

from itertools import chain

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.kernels.arrays import Members, Network, Tables
from gridward.operation.screening.kernels.power_flow import solve_transfers, tabulate

_BUSES_AT_ONCE = 256


def network_of(flow: DcFlow) -> Network | None:
    """Returns None if the susceptance matrix is singular, as when negative reactances cancel exactly."""
    branches, buses = flow.grid.branches, len(flow.grid.buses.names)
    island = np.argsort(np.argsort(-np.bincount(flow.cuts.island), kind="stable"))[flow.cuts.island]
    slack = _slacks(flow, island)
    start, end, rating = branches.from_bus, branches.to_bus, branches.rating_mw
    susceptance = branches.typical_reactance / branches.reactance_rad_per_mw
    shift_mw = branches.shift_rad / branches.reactance_rad_per_mw
    identity = sparse.eye_array(buses, format="csr")
    incidence = identity[start] - identity[end]
    grounded = sparse.diags_array((slack == np.arange(buses)).astype(float))
    matrix = sparse.csc_matrix(incidence.T @ sparse.diags_array(susceptance) @ incidence + grounded)
    try:
        lu = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    scale = 1 / lu.U.diagonal()
    lower, upper = sparse.tril(lu.L, -1).tocoo(), sparse.triu(sparse.diags_array(scale) @ lu.U, 1).tocoo()
    forward, backward = np.argsort(lower.col, kind="stable"), np.argsort(-upper.col, kind="stable")
    places = np.c_[
        np.array([lower.row, lower.col])[:, forward], np.array([upper.row, upper.col])[:, backward]
    ]
    shift_injection = incidence.T @ shift_mw
    if flow.angle_limit_rad is not None:
        start, end = np.r_[start, np.arange(buses)], np.r_[end, slack]
        susceptance, shift_mw = np.r_[susceptance, np.ones(buses)], np.r_[shift_mw, np.zeros(buses)]
        rating = np.r_[rating, np.full(buses, flow.angle_limit)]
    net = Network(
        len(branches),
        start.astype(np.uint32),
        end.astype(np.uint32),
        susceptance,
        shift_mw,
        np.array(rating, dtype=float),
        1 / rating,
        island,
        shift_injection,
        flow.cuts.signature,
        np.empty((len(start), buses)),
        np.empty(len(branches)),
        np.empty(len(branches)),
        np.array([lu.perm_r, lu.perm_c], dtype=np.uint32),
        np.ascontiguousarray(places, dtype=np.uint32),
        np.r_[lower.data[forward], upper.data[backward]],
        len(forward),
        scale,
    )
    angles, each = net.transfer_angles, np.arange(len(branches))
    net.residual[:] = _solve(net, net.start, net.end, angles)[each]
    net.pivot[:] = 1 - susceptance[each] * (angles[each, start[each]] - angles[each, end[each]])
    return net


def tables_of(flow: DcFlow, net: Network) -> Tables:
    rows, buses, count = len(net.start), len(net.island), net.branches
    by_branch, by_bus = np.empty((count, rows), np.float32), np.empty((buses, rows), np.float32)
    tabulate(net, net.transfer_angles[:count], by_branch, np.empty(rows))
    np.fill_diagonal(by_branch, 0.0)
    by_row, slack = np.empty((rows, count), np.float32), _slacks(flow, net.island).astype(np.uint32)
    for first in range(0, count, 64):  # in strips, which stay in the cache
        by_row[:, first : first + 64] = by_branch[first : first + 64].T
    gain, residuals = 1.0, []
    for first in range(0, buses, _BUSES_AT_ONCE):
        some = np.arange(first, min(first + _BUSES_AT_ONCE, buses), dtype=np.uint32)
        angles = np.empty((len(some), buses))
        residuals.append(_solve(net, some, slack[some], angles).max())
        gain = max(gain, tabulate(net, angles, by_bus[first : first + len(some)], np.empty(rows)))
    reactance = 1 / net.susceptance[:count]
    total_reactance = float(np.abs(reactance).sum())
    return Tables(
        by_branch,
        by_row,
        by_bus,
        np.maximum(by_branch.max(axis=1), -by_branch.min(axis=1)).astype(float),
        reactance,
        float(max(by_bus.max(), -by_bus.min())),
        float(np.max(residuals)),
        gain if (reactance < 0).any() else 0.0,
        max(float(net.per_rating[:count].max()), total_reactance / flow.angle_limit),
        total_reactance,
        int(slack[np.argmin(net.island)]),
    )


def members_of(flow: DcFlow) -> Members:
    count = len(flow.grid.branches)
    kinds = (
        [(branch,) for branch in range(count)] + [asset.branches for asset in flow.assets],
        [()] * count + [asset.units for asset in flow.assets],
        [()] * count + [asset.buses for asset in flow.assets],
    )
    runs = np.array([np.cumsum([0, *map(len, kind)]) for kind in kinds])
    branches, units, buses = (np.fromiter(chain.from_iterable(kind), np.int64) for kind in kinds)
    return Members(
        runs, branches, units, buses, flow.grid.units.bus.astype(np.int64), flow.grid.units.capacity_mw
    )


def _slacks(flow: DcFlow, island: np.ndarray) -> np.ndarray:
    """By bus, its island's slack: the bus on the most loops, which an outage is least likely to cut off."""
    ends = np.array([flow.grid.branches.from_bus, flow.grid.branches.to_bus])[:, flow.cuts.is_in_loop]
    order = np.argsort(-np.bincount(ends.ravel(), minlength=len(island)), kind="stable")
    return np.asarray(order[np.unique(island[order], return_index=True)[1]][island])


def _solve(net: Network, start: np.ndarray, end: np.ndarray, angles: np.ndarray) -> np.ndarray:
    residual = np.empty(len(start))
    solve_transfers(net, start, end, angles, residual, np.empty((2, max(len(net.island), net.branches))))
    return residual
