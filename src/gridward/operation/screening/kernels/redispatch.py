"""The DC optimal power flow in injection space: a balance for each island, and the ratings that bind, as they bind."""

import numpy as np

from gridward.operation.screening.kernels.arrays import (
    UNSURE,
    WITHIN,
    Dispatches,
    Loads,
    Lost,
    Members,
    Network,
    Simplex,
)
from gridward.operation.screening.kernels.jit import entry, kernel
from gridward.operation.screening.kernels.power_flow import (
    add_scaled,
    compensate,
    copy,
    dot,
    fill,
    flows_after,
    lose,
    mismatch,
    solve_angles,
)
from gridward.operation.screening.kernels.simplex import FEASIBLE_MW, add_row, optimise, rest_at

TOLERANCE_MW = 1e-7  # HiGHS's own, on each row
_MOST_RESIDUAL_MW = 1e-4
_EXACT_MW = 1e-5  # the widest bounds that count as an exact cost
_ROWS_A_ROUND = 6
# What a MW moved and a MW beyond a soft limit cost, in cheapest MW shed, for each attempt.
_ATTEMPTS = ((3e-3, 3.0), (3e-3, 0.05), (1e-8, 0.0), (1e-12, 0.0))  # the last, where tiny PTDFs matter
ROOMY, THRIFTY, EXACT = np.arange(3)
_HIGH_STRAIN = (
    60.0  # for a row that the roomy attempt leaves at its rating, since each MW shed relieves it little
)
_SPENT_ON_ROOM = 0.7  # of what the cutoff leaves


@kernel
def copy_dispatch(pool: Dispatches, target: int, source: int) -> None:
    copy(pool.injection[target], pool.injection[source])
    copy(pool.angles[target], pool.angles[source])
    pool.cost[target] = pool.cost[source]


@kernel
def update_flows(net: Network, lost: Lost, pool: Dispatches, slot: int) -> None:
    """Compute a dispatch's flows after the present outage, and measure how well they balance."""
    flows_after(net, lost, pool.angles[slot], 1.0, pool.flows[slot])
    copy(lost.work[0], pool.injection[slot])
    pool.residual[slot] = mismatch(net, pool.flows[slot], lost.work[0])


@kernel
def set_available(members: Members, loads: Loads, lost: Lost, available: np.ndarray) -> None:
    copy(available, loads.available)
    for member in lost.member[: lost.depth[0]]:
        for unit in members.units[members.runs[1, member] : members.runs[1, member + 1]]:
            if not lost.unit_is_lost[unit]:
                bus = members.unit_bus[unit]
                available[bus] = max(available[bus] - members.unit_mw[unit], 0.0)
                lost.unit_is_lost[unit] = True
    for member in lost.member[: lost.depth[0]]:
        for unit in members.units[members.runs[1, member] : members.runs[1, member + 1]]:
            lost.unit_is_lost[unit] = False
        for bus in members.buses[members.runs[2, member] : members.runs[2, member + 1]]:
            available[bus] = 0.0


@kernel
def _add_balance(net: Network, lp: Simplex, island: int) -> None:
    row = lp.matrix[lp.rows[0]]
    for bus in range(len(row)):
        row[bus] = net.island[bus] == island
    add_row(lp, np.int64(-1), 0.0, 0.0, 0.0, 0.0)


@kernel
def _begin(
    net: Network, loads: Loads, lost: Lost, lp: Simplex, near: np.ndarray, move: float, keeps_shed: bool
) -> None:
    """Start an LP that pays for shed, and `move` for each MW away from these injections.

    If it keeps their shed, that is free: it bought room which this LP has no rows for.
    """
    for bus in range(len(near)):
        low, high, price = -loads.load[bus], lp.available[bus], loads.price[bus]
        served, wanted, step = high + low, min(max(near[bus], low), high), move * loads.tie_break[bus]
        points, slopes = lp.points[bus], lp.slopes[bus]
        points[0], points[1], points[2], points[3] = low, min(wanted, served), max(wanted, served), high
        between = step if wanted < served else -step if keeps_shed else price - step
        slopes[0], slopes[1], slopes[2] = -step, between, price + step
        lp.value[bus], lp.dual[bus] = points[1] if slopes[1] > 0 else points[2], 0.0
        lp.slope_below[bus], lp.slope_above[bus] = rest_at(points, slopes, lp.value[bus])
    lp.rows[0] = 0
    _add_balance(net, lp, np.int64(0))
    height = lost.height[lost.depth[0]]
    for place in range(height):
        if lost.per_pivot[place] == 0:  # a bridge's PTDFs are 0 or ±1, and mark the island beyond it
            row, susceptance = lp.matrix[lp.rows[0]], net.susceptance[lost.branch[place]]
            angles = lost.angles[place]
            for bus in range(len(row)):
                row[bus] = np.rint(susceptance * angles[bus])
            add_row(lp, np.int64(-1), 0.0, 0.0, 0.0, 0.0)


@kernel
def _add_overloads(
    net: Network,
    loads: Loads,
    lost: Lost,
    lp: Simplex,
    injection: np.ndarray,
    flows: np.ndarray,
    strain: float,
) -> None:
    """Add the most overloaded rows. With a price on strain, halfway from the soft limit is an overload."""
    excess, rating, soft_limit, per_rating = lp.excess, net.rating, loads.soft_limit, net.per_rating
    count = 0
    for row in range(len(flows)):
        limit = 0.5 * (rating[row] + soft_limit[row]) if strain > 0 else rating[row]
        is_over = abs(flows[row]) > limit + FEASIBLE_MW
        excess[row] = abs(flows[row]) * per_rating[row] if is_over else 0.0
        count += is_over
    for row in lp.monitored[: lp.rows[0]]:
        if row >= 0 and excess[row] > 0:
            excess[row] = 0.0
            count -= 1
    for _ in range(min(count, _ROWS_A_ROUND + lp.rows[0] // 4, len(lp.basic) - lp.rows[0])):
        worst, most = 0, 0.0
        for row in range(len(flows)):
            if excess[row] > most:
                worst, most = row, excess[row]
        excess[worst], ptdf = 0.0, lp.matrix[lp.rows[0]]
        fill(ptdf, 0.0)
        add_scaled(ptdf, net.susceptance[worst], net.transfer_angles[worst])  # as the matrix is symmetric
        compensate(net, lost, lost.height[lost.depth[0]], ptdf, 0.0)
        soft = soft_limit[worst] if strain > 0 else rating[worst]
        add_row(lp, np.int64(worst), flows[worst] - dot(ptdf, injection), soft, rating[worst], strain)


@kernel
def _finish(
    net: Network, loads: Loads, lost: Lost, lp: Simplex, pool: Dispatches, slot: int, strain: float
) -> bool:
    """Solve and add rows in turn, until the dispatch in this slot breaks no more."""
    injection, angles, surplus = pool.injection[slot], pool.angles[slot], lost.work[2]
    _add_overloads(net, loads, lost, lp, injection, pool.flows[slot], strain)
    while optimise(lp):
        rows, has_moved = lp.rows[0], False
        for bus in range(len(injection)):
            value = min(max(lp.value[bus], -loads.load[bus]), lp.available[bus])
            has_moved |= value != injection[bus]
            injection[bus], angles[bus], surplus[bus] = value, value + net.shift_injection[bus], 0.0
        solve_angles(net, angles, lost.work[0])
        if has_moved:
            flows_after(net, lost, angles, 1.0, pool.flows[slot])
        for bus in range(len(injection)):
            if net.island[bus]:
                surplus[net.island[bus]] += injection[bus]
        for island in range(len(surplus)):
            if abs(surplus[island]) > TOLERANCE_MW:
                if lp.rows[0] == len(lp.basic):
                    return False
                _add_balance(net, lp, island)
        _add_overloads(net, loads, lost, lp, injection, pool.flows[slot], strain)
        if lp.rows[0] == rows:
            return True
    return False


@kernel
def shed_cost(loads: Loads, available: np.ndarray, injection: np.ndarray) -> float:
    cost = 0.0
    for bus in range(len(injection)):
        cost += loads.price[bus] * max(injection[bus] - (available[bus] - loads.load[bus]), 0.0)
    return cost


@kernel
def _overload(net: Network, flows: np.ndarray) -> float:
    total = 0.0
    for row in range(len(flows)):
        total += 0.0 if abs(flows[row]) <= net.rating[row] else abs(flows[row]) - net.rating[row]
    return total


@kernel
def _cost_error(net: Network, lost: Lost, lp: Simplex, pool: Dispatches, slot: int) -> float:
    """Check a solved dispatch against the grid itself. Returns what its flaws could cost at the LP's duals."""
    injection, buses = pool.injection[slot], len(net.island)
    copy(lost.work[0], injection)
    pool.residual[slot] = mismatch(net, pool.flows[slot], lost.work[0])
    overload, error = _overload(net, pool.flows[slot]), 0.0
    if not (pool.residual[slot] <= _MOST_RESIDUAL_MW and overload <= pool.residual[slot] + TOLERANCE_MW):
        return np.inf
    for i in range(lp.rows[0]):
        dual, row = abs(lp.dual[buses + i]), lp.monitored[i]
        if row < 0:
            imbalance = abs(dot(lp.matrix[i], injection))
            error += dual * imbalance if imbalance <= TOLERANCE_MW else np.inf
        else:
            error += dual * max(abs(pool.flows[slot, row]) + pool.residual[slot] - net.rating[row], 0.0)
    return error


@kernel
def _lagrangian_bound(net: Network, loads: Loads, lost: Lost, lp: Simplex) -> float:
    """A lower bound on the cost of shed alone, from the duals that the final basis has for it."""
    rows, buses = lp.rows[0], len(net.island)
    duals, nodal, bound = lp.columns[0, :rows], lost.work[0], 0.0
    fill(duals, 0.0)
    fill(nodal, 0.0)
    for i in range(rows):
        bus = lp.basic[i]
        if bus < buses and lp.points[bus, lp.piece[i]] >= lp.available[bus] - loads.load[bus]:
            add_scaled(duals, loads.price[bus], lp.inverse[i, :rows])
    for i in range(rows):
        if duals[i] != 0 and lp.monitored[i] < net.branches:  # the angles' rows are stricter than their limit
            add_scaled(nodal, duals[i], lp.matrix[i])
            bound -= abs(duals[i]) * lp.points[buses + i, 3] + duals[i] * lp.offset[i]
    for bus in range(buses):
        bound += (
            min(-nodal[bus] * lp.available[bus], 0.0) + min(nodal[bus], loads.price[bus]) * loads.load[bus]
        )
    return max(bound, 0.0)


@kernel
def _attempt(
    net: Network,
    loads: Loads,
    lost: Lost,
    lp: Simplex,
    pool: Dispatches,
    source: int,
    move: float,
    strain: float,
    keeps_shed: bool,
) -> tuple[float, float]:
    """Solve into the slot after `source`. Returns the cost and its error, which are infinite if the LP fails."""
    slot = source + 1
    copy_dispatch(pool, slot, source)
    flows_after(net, lost, pool.angles[slot], 1.0, pool.flows[slot])
    _begin(net, loads, lost, lp, pool.injection[source], move * loads.cheapest, keeps_shed)
    if not _finish(net, loads, lost, lp, pool, slot, strain * loads.cheapest):
        return np.inf, np.inf
    return shed_cost(loads, lp.available, pool.injection[slot]), _cost_error(net, lost, lp, pool, slot)


@kernel
def _has_full_row(net: Network, loads: Loads, lp: Simplex, flows: np.ndarray) -> bool:
    """Whether the LP left a row with nearly none of its room. Any further loss would then overload it."""
    is_full = False
    for row in lp.monitored[: lp.rows[0]]:
        if row >= 0:
            is_full |= abs(flows[row]) > 0.9 * net.rating[row] + 0.1 * loads.soft_limit[row] + TOLERANCE_MW
    return is_full


@kernel
def _blend(
    net: Network, loads: Loads, lost: Lost, lp: Simplex, pool: Dispatches, slot: int, share: float
) -> float:
    """Move a dispatch this share of the way to the spare one, and return its cost, which is convex between the two."""
    spare = len(pool.cost) - 1
    for bus in range(len(net.island)):
        pool.injection[slot, bus] += share * (pool.injection[spare, bus] - pool.injection[slot, bus])
        pool.angles[slot, bus] += share * (pool.angles[spare, bus] - pool.angles[slot, bus])
    update_flows(net, lost, pool, slot)
    return shed_cost(loads, lp.available, pool.injection[slot])


@kernel
def redispatch(
    net: Network,
    members: Members,
    loads: Loads,
    lost: Lost,
    lp: Simplex,
    pool: Dispatches,
    source: int,
    first_attempt: int,
) -> float:
    """The present outage's exact cost if that is above the cutoff, and otherwise WITHIN or UNSURE.

    If WITHIN, the slot after `source` gets a dispatch near it that shows so. Otherwise its cost is infinite.
    """
    slot, spare, tolerance = source + 1, len(pool.cost) - 1, TOLERANCE_MW * loads.cheapest
    set_available(members, loads, lost, lp.available)
    verdict, roomy_cost, first_cost = UNSURE, np.inf, min(pool.cost[0], loads.cutoff)
    ample = first_cost + _SPENT_ON_ROOM * (loads.cutoff - first_cost)  # later losses need the rest
    for attempt in range(first_attempt, len(_ATTEMPTS)):
        move, strain = _ATTEMPTS[attempt]
        cost, error = _attempt(net, loads, lost, lp, pool, source, move, strain, attempt == ROOMY)
        if not cost < np.inf:
            continue
        if cost + error <= (ample if attempt == ROOMY else loads.cutoff) + tolerance:
            if cost < loads.cutoff and cost < roomy_cost < np.inf:
                share = min(_SPENT_ON_ROOM * (loads.cutoff - cost) / (roomy_cost - cost), 1.0)
                cost = _blend(net, loads, lost, lp, pool, slot, share)
            elif (
                attempt == ROOMY and cost + error < ample and _has_full_row(net, loads, lp, pool.flows[slot])
            ):
                copy_dispatch(pool, spare, slot)
                dearer, its_error = _attempt(
                    net, loads, lost, lp, pool, source, move, _HIGH_STRAIN, attempt == ROOMY
                )
                low, high = cost + error, dearer + its_error
                if not high < np.inf:
                    copy_dispatch(pool, slot, spare)
                back = 0.0 if high <= ample else 1 - _SPENT_ON_ROOM * (ample - low) / (high - low)
                cost = _blend(net, loads, lost, lp, pool, slot, back)
            pool.cost[slot] = cost
            return WITHIN
        if attempt == ROOMY and error < np.inf:
            copy_dispatch(pool, spare, slot)
            roomy_cost = cost
        if attempt >= EXACT:
            bound = _lagrangian_bound(net, loads, lost, lp)
            if bound > loads.cutoff and abs(cost - bound) + error <= _EXACT_MW * loads.cheapest + 1e-8 * cost:
                verdict = cost
                break
    copy_dispatch(pool, slot, source)
    pool.cost[slot] = np.inf
    return verdict


@entry
def judge_each(
    net: Network,
    members: Members,
    loads: Loads,
    lost: Lost,
    lp: Simplex,
    pool: Dispatches,
    sets: np.ndarray,
    first_attempt: int,
    stop: np.ndarray,
    verdicts: np.ndarray,
) -> None:
    """`redispatch` from the first slot for each row of `sets`, which is padded with −1."""
    for i in range(len(sets)):
        if stop[0]:
            return
        lost.depth[0], has_assets = 0, False
        for member in sets[i]:
            if member >= 0:
                lose(net, members, lost, member)
                has_assets |= members.runs[1, member] < members.runs[1, member + 1]
                has_assets |= members.runs[2, member] < members.runs[2, member + 1]
        if (
            first_attempt != ROOMY
            and pool.cost[0] <= loads.cutoff + TOLERANCE_MW * loads.cheapest
            and not has_assets
        ):
            update_flows(net, lost, pool, np.int64(0))
            if pool.residual[0] + _overload(net, pool.flows[0]) <= TOLERANCE_MW:
                verdicts[i] = WITHIN
                continue
        verdicts[i] = redispatch(net, members, loads, lost, lp, pool, np.int64(0), first_attempt)


@entry
def secure(
    net: Network,
    loads: Loads,
    lost: Lost,
    lp: Simplex,
    pool: Dispatches,
    pairs: np.ndarray,
    lodf: np.ndarray,
    share: float,
    strain: float,
) -> bool:
    """Move the first slot's dispatch so that each row of a pair stays within a share of its rating without the branch.

    No pairs start the LP, and each later call adds to it. These limits are soft: a MW beyond one costs `strain`.
    """
    injection, flows = pool.injection[0], pool.flows[0]
    if len(pairs) == 0:
        lost.depth[0] = 0
        copy(lp.available, loads.available)
        copy(pool.angles[0], injection)
        add_scaled(pool.angles[0], 1.0, net.shift_injection)
        solve_angles(net, pool.angles[0], lost.work[0])
        flows_after(net, lost, pool.angles[0], 1.0, flows)
        _begin(net, loads, lost, lp, injection, 2e-3 * loads.cheapest, np.bool_(False))
    for i in range(len(pairs)):
        row, branch, ptdf = pairs[i, 0], pairs[i, 1], lp.matrix[lp.rows[0]]
        fill(ptdf, 0.0)
        add_scaled(ptdf, net.susceptance[row], net.transfer_angles[row])
        add_scaled(ptdf, lodf[i] * net.susceptance[branch], net.transfer_angles[branch])
        offset = flows[row] + lodf[i] * flows[branch] - dot(ptdf, injection)
        add_row(lp, np.int64(-1), offset, share * net.rating[row], np.inf, strain)
    return _finish(net, loads, lost, lp, pool, np.int64(0), strain)
