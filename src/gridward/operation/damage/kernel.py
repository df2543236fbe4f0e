"""The compiled DC optimal power flow of a damaged grid: an LP in injection space, with ratings added as they bind.

A variable is a transfer from `source` to `sink`: a bus's net injection, whose source is −1, or a link's flow.
"""

from typing import NamedTuple

import numpy as np

from gridward.operation.damage.elimination import Elimination
from gridward.operation.screening.kernels.arrays import Simplex
from gridward.operation.screening.kernels.jit import entry, kernel
from gridward.operation.screening.kernels.power_flow import fill
from gridward.operation.screening.kernels.simplex import add_row, optimise, rest_at

_OVERLOAD_MW = 1e-7
_ROWS_AT_ONCE = 6


class Work(NamedTuple):
    """The factors of one state, and its answer."""

    share: np.ndarray  # by slot, of what is injected at the eliminated bus
    per_pivot: np.ndarray  # by bus; zero at the last bus of each island, which is its slack
    island: np.ndarray  # by bus, that slack
    injection: np.ndarray  # by bus, with what the links bring
    angles: np.ndarray
    flows: np.ndarray  # by branch
    overload: np.ndarray
    nodal_price: np.ndarray  # by bus
    congestion_price: np.ndarray  # by branch: what one more MW from its start to its end would save


@entry
def factorise(net: Elimination, stands: np.ndarray, work: Work) -> None:
    share = work.share
    fill(share, 0.0)
    for branch in range(len(stands)):
        if stands[branch] and net.branch_slot[branch] >= 0:
            share[net.branch_slot[branch]] += net.susceptance[branch]
    pair = 0
    for place in range(len(net.order)):
        first, end, pivot = net.first[place], net.first[place + 1], 0.0
        for slot in range(first, end):
            pivot += share[slot]
        per_pivot = 1 / pivot if pivot else 0.0
        work.per_pivot[net.order[place]] = per_pivot
        for slot in range(first, end):
            share[slot] *= per_pivot
            for other in range(slot + 1, end):
                share[net.pair_slot[pair]] += share[slot] * share[other]
                pair += 1
    for place in range(len(net.order) - 1, -1, -1):
        bus = net.order[place]
        work.island[bus] = bus
        for slot in range(net.first[place], net.first[place + 1]):
            if share[slot]:
                work.island[bus] = work.island[net.neighbour[slot]]


@kernel
def _to_angles(net: Elimination, work: Work, values: np.ndarray) -> None:
    """Injections become angles in place."""
    for place in range(len(net.order)):
        injected = values[net.order[place]]
        if injected != 0:
            for slot in range(net.first[place], net.first[place + 1]):
                values[net.neighbour[slot]] += work.share[slot] * injected
    for place in range(len(net.order) - 1, -1, -1):
        bus = net.order[place]
        angle = values[bus] * work.per_pivot[bus]
        for slot in range(net.first[place], net.first[place + 1]):
            angle += work.share[slot] * values[net.neighbour[slot]]
        values[bus] = angle


@kernel
def _power_flow(
    net: Elimination, stands: np.ndarray, work: Work, lp: Simplex, source: np.ndarray, sink: np.ndarray
) -> None:
    fill(work.injection, 0.0)
    for variable in range(len(sink)):
        work.injection[sink[variable]] += lp.value[variable]
        if source[variable] >= 0:
            work.injection[source[variable]] -= lp.value[variable]
    for bus in range(len(work.angles)):
        work.angles[bus] = work.injection[bus]
    for branch in range(len(stands)):
        if stands[branch] and net.shift_mw[branch]:
            work.angles[net.start[branch]] += net.shift_mw[branch]
            work.angles[net.end[branch]] -= net.shift_mw[branch]
    _to_angles(net, work, work.angles)
    for branch in range(len(stands)):
        drop = work.angles[net.start[branch]] - work.angles[net.end[branch]]
        work.flows[branch] = net.susceptance[branch] * drop - net.shift_mw[branch] if stands[branch] else 0.0


@kernel
def _set_row(lp: Simplex, by_bus: np.ndarray, source: np.ndarray, sink: np.ndarray) -> float:
    """Write the next row from its coefficients by bus. Returns its present activity."""
    row, activity = lp.matrix[lp.rows[0]], 0.0
    for variable in range(len(sink)):
        row[variable] = by_bus[sink[variable]] - (by_bus[source[variable]] if source[variable] >= 0 else 0.0)
        activity += row[variable] * lp.value[variable]
    return activity


@entry
def dispatch(
    net: Elimination,
    stands: np.ndarray,
    work: Work,
    lp: Simplex,
    source: np.ndarray,
    sink: np.ndarray,
    slacks: np.ndarray,
    soft_share: float,
    strain: float,
) -> bool:
    """Balance the islands of `slacks` and relieve every overload. False if there is no room or the method stalls.

    Flow beyond `soft_share` of a rating costs `strain`.
    """
    width, by_bus = len(sink), work.nodal_price
    lp.rows[0] = 0
    if len(slacks) > len(lp.basic):
        return False
    for variable in range(width):
        below, above = rest_at(lp.points[variable], lp.slopes[variable], lp.value[variable])
        lp.slope_below[variable], lp.slope_above[variable], lp.dual[variable] = below, above, 0.0
    for slack in slacks:
        for bus in range(len(by_bus)):
            by_bus[bus] = work.island[bus] == slack
        _set_row(lp, by_bus, source, sink)
        add_row(lp, -1 - slack, 0.0, 0.0, 0.0, 0.0)
    while True:
        if not optimise(lp):
            return False
        _power_flow(net, stands, work, lp, source, sink)
        for branch in range(len(stands)):
            work.overload[branch] = abs(work.flows[branch]) - soft_share * net.rating_mw[branch]
        rows = lp.rows[0]
        for row in range(len(slacks), rows):
            work.overload[lp.monitored[row]] = 0.0
        for _ in range(_ROWS_AT_ONCE):
            worst, most = -1, 0.0
            for branch in range(len(stands)):
                if (
                    work.overload[branch] > _OVERLOAD_MW
                    and work.overload[branch] > most * net.rating_mw[branch]
                ):
                    worst, most = branch, work.overload[branch] / net.rating_mw[branch]
            if worst < 0:
                break
            if lp.rows[0] == len(lp.basic):
                return False
            work.overload[worst] = 0.0
            fill(by_bus, 0.0)
            by_bus[net.start[worst]] += net.susceptance[worst]
            by_bus[net.end[worst]] -= net.susceptance[worst]
            _to_angles(net, work, by_bus)
            offset, rating = work.flows[worst] - _set_row(lp, by_bus, source, sink), net.rating_mw[worst]
            add_row(lp, worst, offset, soft_share * rating, rating, strain)
        if lp.rows[0] == rows:
            _prices(net, work, lp, width)
            return True


@kernel
def _prices(net: Elimination, work: Work, lp: Simplex, width: int) -> None:
    fill(work.nodal_price, 0.0)
    fill(work.congestion_price, 0.0)
    fill(work.angles, 0.0)
    for row in range(lp.rows[0]):
        branch, dual = lp.monitored[row], -lp.dual[width + row]
        if branch < 0:
            work.angles[-1 - branch] = dual
        else:
            work.congestion_price[branch] = -dual
            work.nodal_price[net.start[branch]] += dual * net.susceptance[branch]
            work.nodal_price[net.end[branch]] -= dual * net.susceptance[branch]
    _to_angles(net, work, work.nodal_price)
    for bus in range(len(work.angles)):
        work.nodal_price[bus] += work.angles[work.island[bus]]
