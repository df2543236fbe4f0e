"""The depth-first search over outages. Each keeps its parent's dispatch if it can."""

import numpy as np

from gridward.operation.screening.kernels.arrays import (
    DEFERRED,
    WITHIN,
    Dispatches,
    Found,
    Loads,
    Lost,
    Members,
    Network,
    Remedies,
    Rules,
    Scan,
    Simplex,
    Tables,
    Tree,
)
from gridward.operation.screening.kernels.jit import entry, kernel
from gridward.operation.screening.kernels.lodf_scan import ASSET, EASY, FAILS, sift, survey, tabulate_lost
from gridward.operation.screening.kernels.power_flow import add_scaled, copy, lose
from gridward.operation.screening.kernels.redispatch import (
    ROOMY,
    THRIFTY,
    copy_dispatch,
    redispatch,
    set_available,
    update_flows,
)
from gridward.operation.screening.kernels.remedy import try_remedies

_OUT, _OPEN, _TAKEN = range(3)
_TRIED_FIRST = 24  # candidates on which a new dispatch must clear something, to be tried on the rest


@kernel
def _narrow(rules: Rules, tree: Tree, taken: np.ndarray, others: np.ndarray) -> None:
    """List those of `others` that the threat allows beside these members, and that complete no skipped set."""
    depth = len(taken)
    candidates, to_come, count = tree.candidates[depth], rules.size - depth, len(others)
    if rules.is_plain:
        copy(candidates, others)
    else:
        zones, room, count = tree.zones, rules.budget, 0
        for word in range(len(zones)):
            zones[word] = -1
        for member in taken:
            room -= rules.weight[member]
            for word in range(len(zones)):
                zones[word] &= rules.zones[member, word]
        for member in others:
            shared = 0
            for word in range(len(zones)):
                shared |= zones[word] & rules.zones[member, word]
            candidates[count] = member
            count += shared != 0 and rules.weight[member] <= room
    alive, order, state = 0, tree.skip_order, tree.state
    if sets := tree.skip_count[depth - 1] if depth else len(order):
        for member in candidates[:count]:
            state[member] = _OPEN
        for member in taken:
            state[member] = _TAKEN
        for i in range(sets):
            missing, last = 0, 0
            for member in rules.skip[order[i]]:
                if member >= 0 and state[member] != _TAKEN:
                    missing, last = missing + (1 if state[member] == _OPEN else rules.size + 1), member
            if missing == 1:
                state[last] = _OUT
            elif missing <= to_come:
                order[alive], order[i] = order[i], order[alive]
                alive += 1
        before, count = count, 0
        for member in candidates[:before]:
            candidates[count] = member
            count += state[member] == _OPEN
            state[member] = _OUT
        for member in taken:
            state[member] = _OUT
    tree.count[depth], tree.position[depth], tree.skip_count[depth] = count, 0, alive


@kernel
def _hardest_first(candidates: np.ndarray, grade: np.ndarray, work: np.ndarray, state: np.ndarray) -> None:
    """Those that need a dispatch of their own then come early in an outage, where many outages share it."""
    count = 0
    for wanted in range(ASSET, EASY, -1):
        for member in candidates:
            if grade[member] == wanted:
                work[count] = member
                count += 1
    for member in candidates:
        state[member] = _OPEN if grade[member] == EASY else _OUT
    for member in range(len(state)):  # in the tables' order, so that those after one of them are a short run
        if state[member] == _OPEN:
            work[count], state[member] = member, _OUT
            count += 1
    copy(candidates, work[:count])


@kernel
def _record(found: Found, taken: np.ndarray, last: int, verdict: float) -> None:
    place = found.count[0]
    found.count[0] += 1
    if place < len(found.cost):
        copy(found.sets[place], taken)
        found.sets[place, len(taken)], found.cost[place] = last, verdict


@kernel
def _inherit(lost: Lost, pool: Dispatches) -> None:
    """Keep the parent's dispatch after the loss of one branch that splits nothing."""
    depth = lost.depth[0]
    place, flows = lost.height[depth - 1], pool.flows[depth]
    copy_dispatch(pool, depth, depth - 1)
    copy(flows, pool.flows[depth - 1])
    transfer = flows[lost.branch[place]] * lost.per_pivot[place]
    add_scaled(flows, transfer, lost.flows[place])
    flows[lost.branch[place]] = 0.0
    pool.residual[depth] = pool.residual[depth - 1] + abs(transfer) * lost.residual[place]


@entry
def search(
    net: Network,
    members: Members,
    tables: Tables,
    loads: Loads,
    remedies: Remedies,
    rules: Rules,
    lost: Lost,
    lp: Simplex,
    pool: Dispatches,
    scan: Scan,
    tree: Tree,
    found: Found,
    order: np.ndarray,
    most_deferred: int,
) -> None:
    """Judge the outages of members in `order` that begin as `tree.rank_limit` says. The first slot has a dispatch.

    Up to `most_deferred` failures of each dispatch are only recorded, to be regrouped.
    """
    fixed, last = len(tree.rank_limit), rules.size - 1
    lost.depth[0], is_surveyed, is_new = 0, False, True
    for rank in range(len(order)):
        tree.rank[order[rank]] = rank
    update_flows(net, lost, pool, np.int64(0))
    _narrow(rules, tree, lost.member[:0], order)
    while lost.depth[0] >= 0 and not rules.stop[0]:
        depth = lost.depth[0]
        candidates, position = tree.candidates[depth, : tree.count[depth]], tree.position[depth]
        if depth == last:
            _settle(
                net,
                members,
                tables,
                loads,
                remedies,
                rules,
                lost,
                lp,
                pool,
                scan,
                found,
                candidates,
                is_surveyed,
                most_deferred,
            )
            lost.depth[0], is_new = depth - 1, False
            continue
        if is_new and depth >= fixed - 1 and (depth >= fixed or tree.rank_limit[depth] > depth + 1):
            survey(net, tables, lost, scan, pool, candidates, tree.grade[depth])
            is_surveyed = depth == last - 1
            if depth >= fixed:
                _hardest_first(candidates, tree.grade[depth], tree.candidates[depth + 1], tree.state)
        elif is_new:
            for member in candidates:
                tree.grade[depth, member] = FAILS
        is_new = False
        if len(candidates) - position < rules.size - depth or (
            depth < fixed and tree.rank[candidates[position]] >= tree.rank_limit[depth]
        ):
            lost.depth[0] = depth - 1
            continue
        member = lost.member[depth] = candidates[position]
        tree.position[depth] += 1
        _narrow(rules, tree, lost.member[: depth + 1], candidates[position + 1 :])
        if tree.count[depth + 1] >= last - depth:
            lose(net, members, lost, member)
            tabulate_lost(net, tables, lost, scan)
            if tree.grade[depth, member] == EASY:
                _inherit(lost, pool)
            else:
                redispatch(net, members, loads, lost, lp, pool, depth, ROOMY)
            is_new = True


@kernel
def _settle(
    net: Network,
    members: Members,
    tables: Tables,
    loads: Loads,
    remedies: Remedies,
    rules: Rules,
    lost: Lost,
    lp: Simplex,
    pool: Dispatches,
    scan: Scan,
    found: Found,
    candidates: np.ndarray,
    is_surveyed: bool,
    most_deferred: int,
) -> None:
    """Judge the present outage with each candidate. One that needs an LP gives a dispatch to try on the others."""
    depth = lost.depth[0]
    slot, taken, count = depth, lost.member[:depth], len(candidates)
    while count and not rules.stop[0]:
        if pool.cost[slot] < np.inf and candidates[count - 1] < net.branches:
            set_available(members, loads, lost, lp.available)
            if slot > depth:
                update_flows(net, lost, pool, slot)
            tried = count if slot == depth else min(count, _TRIED_FIRST)
            for _ in range(2):
                kept = sift(
                    net, tables, loads, lost, scan, pool, slot, lp.available, candidates[:tried], is_surveyed
                )
                if kept == tried:
                    break
                copy(candidates[kept:], candidates[tried:count])
                is_whole, count = tried == count, count - tried + kept
                if is_whole:
                    break
                tried = count
        if slot == depth and pool.cost[slot] < np.inf:
            count = try_remedies(
                net, members, tables, loads, remedies, lost, lp, pool, scan, candidates[:count]
            )
        if count <= most_deferred and 2 * found.count[0] < len(found.cost):
            for member in candidates[:count]:
                _record(found, taken, member, DEFERRED)
            return
        if count:
            member, candidates, count = candidates[0], candidates[1:], count - 1
            lose(net, members, lost, member)
            is_shared = count > 1 and candidates[count - 1] < net.branches
            verdict = redispatch(net, members, loads, lost, lp, pool, depth, ROOMY if is_shared else THRIFTY)
            lost.depth[0], slot = depth, depth + 1
            if verdict != WITHIN:
                _record(found, taken, member, verdict)


@entry
def search_groups(
    net: Network,
    members: Members,
    tables: Tables,
    loads: Loads,
    remedies: Remedies,
    rules: Rules,
    lost: Lost,
    lp: Simplex,
    pool: Dispatches,
    scan: Scan,
    found: Found,
    shared: np.ndarray,
    runs: np.ndarray,
    candidates: np.ndarray,
) -> None:
    """Judge each row of `shared` with each member in its run of `candidates`."""
    for group in range(len(shared)):
        if rules.stop[0]:
            return
        lost.depth[0] = 0
        for member in shared[group]:
            lose(net, members, lost, member)
            tabulate_lost(net, tables, lost, scan)
        depth, others = lost.depth[0], candidates[runs[group] : runs[group + 1]]
        copy_dispatch(pool, depth - 1, np.int64(0))
        if len(others) > 1:
            redispatch(net, members, loads, lost, lp, pool, depth - 1, ROOMY)
        else:
            copy_dispatch(pool, depth, np.int64(0))
            pool.cost[depth] = np.inf
        _settle(
            net,
            members,
            tables,
            loads,
            remedies,
            rules,
            lost,
            lp,
            pool,
            scan,
            found,
            others,
            np.bool_(False),
            np.int64(0),
        )
