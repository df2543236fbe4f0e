"""Whether a dispatch and a member's remedy add up to one that survives its loss, as they do if they lie far apart."""

import numpy as np

from gridward.operation.screening.kernels.arrays import (
    Dispatches,
    Loads,
    Lost,
    Members,
    Network,
    Remedies,
    Scan,
    Simplex,
    Tables,
)
from gridward.operation.screening.kernels.jit import kernel
from gridward.operation.screening.kernels.lodf_scan import survives, tabulate_lost
from gridward.operation.screening.kernels.power_flow import add_scaled, copy, lose, reduced_signature
from gridward.operation.screening.kernels.redispatch import TOLERANCE_MW, set_available, shed_cost
from gridward.operation.screening.kernels.simplex import FEASIBLE_MW

_MOST_RESIDUAL_MW = 1e-6
_ROUNDING = 1e-9  # of a loading, in double precision


@kernel
def _cost_with(
    loads: Loads, remedies: Remedies, remedy: int, available: np.ndarray, injection: np.ndarray, cost: float
) -> float:
    """The cost of a dispatch once the remedy is added; infinite if one of its buses cannot do what it asks."""
    for i in range(remedies.runs[remedy], remedies.runs[remedy + 1]):
        bus = remedies.buses[i]
        before, served = injection[bus], available[bus] - loads.load[bus]
        after = before + remedies.mw[i]
        if not -loads.load[bus] - FEASIBLE_MW <= after <= available[bus] + FEASIBLE_MW:
            return np.inf
        cost += loads.price[bus] * (max(after - served, 0.0) - max(before - served, 0.0))
    return cost


@kernel
def _cost_after_asset(
    loads: Loads,
    remedies: Remedies,
    remedy: int,
    available: np.ndarray,
    injection: np.ndarray,
    work: np.ndarray,
) -> float:
    """As `_cost_with`, where the loss takes units too, so that any bus may fall short."""
    copy(work, injection)
    for i in range(remedies.runs[remedy], remedies.runs[remedy + 1]):
        work[remedies.buses[i]] += remedies.mw[i]
    for bus in range(len(work)):
        if not -loads.load[bus] - FEASIBLE_MW <= work[bus] <= available[bus] + FEASIBLE_MW:
            return np.inf
    return shed_cost(loads, available, work)


@kernel
def _take_out(lost: Lost, first: int, stop: int, flows: np.ndarray) -> float:
    """Move these flows off a run of the lost branches. Returns the residual that adds."""
    residual = 0.0
    for place in range(first, stop):
        flow = flows[lost.branch[place]]
        if lost.per_pivot[place] == 0:
            residual += 2 * abs(flow)
        else:
            add_scaled(flows, flow * lost.per_pivot[place], lost.flows[place])
            residual += abs(flow * lost.per_pivot[place]) * lost.residual[place]
        flows[lost.branch[place]] = 0.0
    return residual


@kernel
def _is_within_ratings(net: Network, flows: np.ndarray, margin: float) -> bool:
    beyond, per_rating = 0, net.per_rating
    for row in range(len(flows)):
        beyond += not abs(flows[row]) * per_rating[row] <= 1 - margin
    return beyond == 0


@kernel
def try_remedies(
    net: Network,
    members: Members,
    tables: Tables,
    loads: Loads,
    remedies: Remedies,
    lost: Lost,
    lp: Simplex,
    pool: Dispatches,
    scan: Scan,
    candidates: np.ndarray,
) -> int:
    """Move to the front the candidates that no remedy clears with the present outage's dispatch, and count them."""
    depth, kept, flows, available = lost.depth[0], 0, lp.excess, lp.available
    height, injection = lost.height[depth], pool.injection[depth]
    allowed, is_stale = loads.cutoff + TOLERANCE_MW * loads.cheapest, True
    for member in candidates:
        candidates[kept] = member
        kept += 1
        remedy, is_asset, lost.depth[0] = remedies.of_member[member], member >= net.branches, depth
        if remedy < 0:
            continue
        if is_asset:
            lose(net, members, lost, member)
            tabulate_lost(net, tables, lost, scan)
        if is_asset or is_stale:
            set_available(members, loads, lost, available)
        is_stale, top = is_asset, lost.height[lost.depth[0]]
        if is_asset:
            cost = _cost_after_asset(loads, remedies, remedy, available, injection, lost.work[1])
        else:
            cost = _cost_with(loads, remedies, remedy, available, injection, pool.cost[depth])
        if not cost <= allowed:
            continue
        copy(flows, remedies.flows[remedy])
        residual = pool.residual[depth] + remedies.residual[remedy]
        residual += _take_out(lost, np.int64(0), height, flows)
        add_scaled(flows, 1.0, pool.flows[depth])
        residual += _take_out(lost, height, top, flows)
        is_in_loop = not is_asset and reduced_signature(lost, height, net.signature[member]) != 0
        if not (is_asset or is_in_loop):
            residual += 2 * abs(flows[member])
            flows[member] = 0.0
        if not (residual <= _MOST_RESIDUAL_MW and cost + residual <= allowed):
            continue
        if is_in_loop:
            kept -= survives(net, tables, lost, scan, flows, residual, member)
        else:
            margin = 2 * max(scan.gain[top], 1.0) * tables.most_per_mw * residual + _ROUNDING
            kept -= _is_within_ratings(net, flows, margin)
    lost.depth[0] = depth
    return kept
