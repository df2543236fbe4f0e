"""Whether one dispatch survives the present outage and one more branch, for many such branches, by LODFs.

Loadings are summed in single precision. A branch passes only with a margin that covers every rounding error.
"""

import numpy as np

from gridward.operation.screening.kernels.arrays import Dispatches, Loads, Lost, Network, Scan, Tables
from gridward.operation.screening.kernels.jit import kernel
from gridward.operation.screening.kernels.power_flow import (
    add_scaled,
    copy,
    fill,
    flows_after,
    mismatch,
    reduced_signature,
    solve_angles,
)
from gridward.operation.screening.kernels.redispatch import TOLERANCE_MW

EASY, TIGHT, SPLITS, FAILS, ASSET = range(5)  # what a member's loss does to a dispatch
TIGHT_LOADING, NOTICED = 0.94, 0.02  # a loss is tight if it moves a loading by the second to beyond the first
SMALLEST_PIVOT = 1e-9
_SINGLE = 4 * 2.0**-24  # rounding, for each term of a sum
_MOST_DRIFT = 0.05
_SURVEY_MARGIN = 1e-3
_FEWEST_SPLITS = 3  # that repay the power flows of pro-rata rebalancing


@kernel
def tabulate_lost(net: Network, tables: Tables, lost: Lost, scan: Scan) -> None:
    """Ready the branches of the member that was lost last."""
    for place in range(lost.height[lost.depth[0] - 1], lost.height[lost.depth[0]]):
        scan.gain[place + 1] = scan.gain[place]
        if lost.per_pivot[place] == 0:
            continue
        flows, loading, branch = lost.flows[place], scan.lost_loading[place], lost.branch[place]
        for row in range(len(flows)):
            loading[row] = flows[row] * net.per_rating[row]
        # Without their signs, single-precision numbers are in the order of their bits, whose maximum is vectorised.
        bits, largest = loading.view(np.int32), np.int32(0)
        for row in range(len(bits)):
            largest = max(largest, np.int32(bits[row] & 0x7FFFFFFF))
        scan.lost_reach[place] = np.int32(largest).view(np.float32)
        coupling, factor = scan.coupling[place], net.susceptance[branch] * lost.per_pivot[place]
        for other in range(net.branches):
            coupling[other] = flows[other] * tables.reactance[other] * factor
        if tables.gain:
            most = 0.0
            for other in range(net.branches):
                if abs(flows[other]) > most:
                    most = abs(flows[other])
            scan.gain[place + 1] *= 1 + most * abs(lost.per_pivot[place])


@kernel
def _prepare(
    net: Network,
    tables: Tables,
    lost: Lost,
    scan: Scan,
    flows: np.ndarray,
    residual: float,
    first: int,
    stop: int,
) -> None:
    """The transfer, margin and drift of each branch from `first` to `stop`. docs/screening.md derives them."""
    height, count = lost.height[lost.depth[0]], stop - first
    loading, per_rating = scan.loading, net.per_rating
    for row in range(len(flows)):
        loading[row] = flows[row] * per_rating[row]
    pivot, error, reach = scan.sums[0, :count], scan.sums[1, :count], scan.sums[2, :count]
    transfer, margin, drift = scan.transfer[first:], scan.margin[first:], scan.drift[first:]
    copy(pivot, net.pivot[first:stop])
    copy(error, net.residual[first:stop])
    copy(reach, tables.reach[first:stop])
    fill(drift[:count], 0.0)
    reactance = tables.reactance[first:]
    for place in range(height):
        if lost.per_pivot[place] != 0:
            carried, susceptance = lost.flows[place, first:], net.susceptance[lost.branch[place]]
            per_pivot, its_error, its_reach = (
                lost.per_pivot[place],
                lost.residual[place],
                scan.lost_reach[place],
            )
            unseen = its_reach if place >= scan.surveyed_height[0] else 0.0
            for i in range(count):
                ratio = susceptance * reactance[i]
                coupling = carried[i] * ratio * per_pivot
                pivot[i] -= coupling * carried[i]
                error[i] += its_error * (2 * abs(coupling) + abs(ratio))
                reach[i] += abs(coupling) * its_reach
                drift[i] += abs(coupling) * unseen
    gain, before, surveyed = scan.gain[height], flows[first:], scan.surveyed_transfer[first:]
    per_mw, rounding = 2 * max(gain, 1.0) * tables.most_per_mw, _SINGLE * (height + 3)
    for i in range(count):
        per_pivot = 1 / pivot[i]
        sent = before[i] * per_pivot
        hidden = (residual + abs(sent) * error[i]) * per_mw * (1 + 2 * gain * abs(per_pivot))
        hidden += rounding * (1 + abs(sent) * reach[i])
        may_split = not abs(pivot[i]) > SMALLEST_PIVOT + 100 * max(gain, 1.0) * error[i]
        transfer[i], margin[i] = sent, np.inf if may_split else hidden
        drift[i] = abs(sent) * drift[i] + abs(sent - surveyed[i]) * reach[i] + margin[i]


@kernel
def _count_beyond(loadings: np.ndarray, limit: float) -> int:
    single, count = np.float32(limit), np.int32(0)
    for row in range(len(loadings)):
        count = np.int32(count + (not abs(loadings[row]) <= single))
    return int(count)


@kernel
def _load_after(by_branch: np.ndarray, lost: Lost, scan: Scan, branch: int) -> None:
    """Every row's loading once this branch is lost too."""
    after, loading, column = scan.after, scan.loading, by_branch[branch]
    transfer, height = np.float32(scan.transfer[branch]), lost.height[lost.depth[0]]
    for row in range(len(after)):
        after[row] = loading[row] + transfer * column[row]
    for place in range(height):
        if lost.per_pivot[place] != 0:
            add_scaled(after, transfer * scan.coupling[place, branch], scan.lost_loading[place])
    for place in range(height):
        after[lost.branch[place]] = 0.0
    after[branch] = 0.0


@kernel
def survives(
    net: Network, tables: Tables, lost: Lost, scan: Scan, flows: np.ndarray, residual: float, branch: int
) -> bool:
    """Whether these flows after the present outage stay within the ratings once this branch is lost too."""
    _prepare(net, tables, lost, scan, flows, residual, branch, branch + 1)
    if not scan.margin[branch] < 1:
        return False
    _load_after(tables.by_branch, lost, scan, branch)
    return _count_beyond(scan.after, 1 - scan.margin[branch]) == 0


@kernel
def survey(
    net: Network,
    tables: Tables,
    lost: Lost,
    scan: Scan,
    pool: Dispatches,
    candidates: np.ndarray,
    grade: np.ndarray,
) -> None:
    """Grade each candidate, and note the range of what the easy ones add to each row, for `sift` one level down."""
    depth = lost.depth[0]
    height, has_dispatch = lost.height[depth], pool.cost[depth] < np.inf
    least, most, after, loading = scan.surveyed_range[0], scan.surveyed_range[1], scan.after, scan.loading
    scan.surveyed_height[0] = height
    fill(scan.surveyed_transfer, np.nan)
    for row in range(len(least)):
        least[row] = most[row] = 0.0
    _prepare(net, tables, lost, scan, pool.flows[depth], pool.residual[depth], np.int64(0), net.branches)
    for member in candidates:
        if member >= net.branches:
            grade[member] = ASSET
        elif not reduced_signature(lost, height, net.signature[member]):
            grade[member] = SPLITS
        elif not (has_dispatch and scan.margin[member] < _SURVEY_MARGIN):
            grade[member] = FAILS
        else:
            _load_after(tables.by_branch, lost, scan, member)
            is_within = _count_beyond(after, 1 - scan.margin[member]) == 0
            after[member], is_tight = loading[member], False
            for row in range(len(after)):
                is_moved = abs(after[row] - loading[row]) > np.float32(NOTICED)
                is_tight |= is_moved & (abs(after[row]) > np.float32(TIGHT_LOADING))
            grade[member] = FAILS if not is_within else TIGHT if is_tight else EASY
            if grade[member] == EASY:
                scan.surveyed_transfer[member] = scan.transfer[member]
                for row in range(len(after)):
                    added = after[row] - loading[row]
                    least[row] = added if added < least[row] else least[row]
                    most[row] = added if added > most[row] else most[row]


@kernel
def _clear_distant(net: Network, tables: Tables, lost: Lost, scan: Scan, first: int, candidates: int) -> bool:
    """Check only the rows that a surveyed loss could overload if it drifts little. False if those are too many.

    A branch that overloads one of them gets an infinite drift.
    """
    loading, least, most, tightness = scan.loading, scan.surveyed_range[0], scan.surveyed_range[1], scan.after
    count, height, limit = (
        net.branches - first,
        lost.height[lost.depth[0]],
        1 - _MOST_DRIFT - 2 * _SURVEY_MARGIN,
    )
    for row in range(len(loading)):
        tightness[row] = max(loading[row] + most[row], -loading[row] - least[row])
    for place in range(height):
        tightness[lost.branch[place]] = 0.0
    if 2 * _count_beyond(tightness, limit) * count > candidates * len(loading):
        return False
    ptdf, worst, transfer = scan.singles[0, :count], scan.singles[1, :count], scan.singles[2, :count]
    sent, margin, drift = scan.transfer[first:], scan.margin[first:], scan.drift[first:]
    for i in range(count):
        worst[i], transfer[i] = 0.0, sent[i]
    for row in range(len(loading)):
        if tightness[row] <= np.float32(limit):
            continue
        copy(ptdf, tables.by_row[row, first:])
        for place in range(height):
            if lost.per_pivot[place] != 0:
                add_scaled(ptdf, scan.lost_loading[place, row], scan.coupling[place, first:])
        before, is_own = loading[row], first <= row < net.branches
        own = worst[row - first] if is_own else np.float32(0)
        for i in range(count):
            after = abs(before + transfer[i] * ptdf[i])
            worst[i] = worst[i] if after <= worst[i] else after
        if is_own:
            worst[row - first] = own
    for i in range(count):
        drift[i] = drift[i] if worst[i] <= 1 - margin[i] else np.inf
    return True


@kernel
def _clear_splits(
    net: Network,
    tables: Tables,
    loads: Loads,
    lost: Lost,
    scan: Scan,
    available: np.ndarray,
    injection: np.ndarray,
    residual: float,
    allowance: float,
    candidates: np.ndarray,
) -> int:
    """Drop the candidates that cut off buses which can go dark while the other units make up for it pro rata."""
    height, is_main, vector, after = lost.height[lost.depth[0]], scan.is_main, lost.work[1], scan.after
    for bus in range(len(vector)):
        is_main[bus] = net.island[bus] == 0
    for place in range(height):
        if lost.per_pivot[place] == 0:
            susceptance = net.susceptance[lost.branch[place]]
            for bus in range(len(vector)):
                is_main[bus] &= abs(susceptance * lost.angles[place, bus]) < 0.5
    # Each of four injections goes to the slack, so that its flow on a bridge is its sum beyond that bridge.
    totals, errors = scan.sums[0], scan.sums[1]
    for kind in range(4):
        total = 0.0
        for bus in range(len(vector)):
            supplied = injection[bus] + loads.load[bus]
            spare, generated = available[bus] - supplied, min(supplied, available[bus])
            worth_served = loads.price[bus] * (generated - injection[bus])
            vector[bus] = max((spare, generated, worth_served, 1.0)[kind], 0.0) * is_main[bus]
            total += vector[bus]
        copy(lost.work[2], vector)
        solve_angles(net, vector, lost.work[0])
        flows_after(net, lost, vector, 0.0, scan.pro_rata[kind])
        lost.work[2, tables.slack] -= total
        totals[kind], errors[kind] = total, mismatch(net, scan.pro_rata[kind], lost.work[2])
    kept, gain = 0, max(scan.gain[height], 1.0)
    for branch in candidates:
        candidates[kept] = branch
        kept += 1
        if branch >= net.branches or scan.margin[branch] < np.inf or abs(scan.pro_rata[3, branch]) < 0.5:
            continue
        if reduced_signature(lost, height, net.signature[branch]):
            continue
        is_start_cut_off = scan.pro_rata[3, branch] > 0
        bus = net.end[branch] if is_start_cut_off else net.start[branch]
        export = scan.sums[2, branch] if is_start_cut_off else -scan.sums[2, branch]
        kind = 0 if export > 0 else 1
        room = totals[kind] - abs(scan.pro_rata[kind, branch]) - errors[kind]
        if not (abs(export) < room and abs(scan.pro_rata[2, branch]) + errors[2] <= allowance):
            continue
        share, spread = export / room, scan.pro_rata[kind]
        taken, column = -share * totals[kind], tables.by_bus[bus]
        for row in range(len(after)):
            after[row] = scan.loading[row] + share * spread[row] * net.per_rating[row] + taken * column[row]
        error, reach = tables.bus_residual, tables.bus_reach
        for place in range(height):
            if lost.per_pivot[place] != 0:
                susceptance = net.susceptance[lost.branch[place]]
                coupling = susceptance * lost.angles[place, bus] * lost.per_pivot[place]
                add_scaled(after, np.float32(taken * coupling), scan.lost_loading[place])
                error += lost.residual[place] * (
                    2 * abs(coupling) + abs(susceptance) * tables.total_reactance
                )
                reach += abs(coupling) * scan.lost_reach[place]
        for place in range(height):
            after[lost.branch[place]] = 0.0
        after[branch] = 0.0
        margin = 2 * gain * tables.most_per_mw * (residual + errors[kind] + abs(taken) * error)
        margin += _SINGLE * (height + 3) * (1 + abs(taken) * reach)
        kept -= _count_beyond(after, 1 - margin) == 0
    return kept


@kernel
def sift(
    net: Network,
    tables: Tables,
    loads: Loads,
    lost: Lost,
    scan: Scan,
    pool: Dispatches,
    slot: int,
    available: np.ndarray,
    candidates: np.ndarray,
    is_surveyed: bool,
) -> int:
    """Move to the front the candidates whose loss this dispatch may not survive, and count them."""
    first, height = net.branches, lost.height[lost.depth[0]]
    for i in range(len(candidates)):
        first = min(first, candidates[i])
    if first == net.branches:
        return len(candidates)
    flows, residual = pool.flows[slot], pool.residual[slot]
    _prepare(net, tables, lost, scan, flows, residual, first, net.branches)
    has_bounds = is_surveyed and _clear_distant(net, tables, lost, scan, first, len(candidates))
    kept = splits = 0
    for member in candidates:
        if member < net.branches:
            if has_bounds and scan.drift[member] <= _MOST_DRIFT:
                continue
            if scan.margin[member] < 1:
                _load_after(tables.by_branch, lost, scan, member)
                if _count_beyond(scan.after, 1 - scan.margin[member]) == 0:
                    continue
            else:
                splits += reduced_signature(lost, height, net.signature[member]) == 0
        candidates[kept] = member
        kept += 1
    if splits < _FEWEST_SPLITS:
        return kept
    copy(scan.sums[2], flows[: net.branches])
    allowance = loads.cutoff + TOLERANCE_MW * loads.cheapest - pool.cost[slot]
    return _clear_splits(
        net,
        tables,
        loads,
        lost,
        scan,
        available,
        pool.injection[slot],
        residual,
        allowance,
        candidates[:kept],
    )
