"""The dispatch that a search starts from: it survives most single outages with room to spare."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridward.operation.screening.kernels.arrays import WITHIN, Loads, Members, Network, Remedies, Tables
from gridward.operation.screening.kernels.lodf_scan import NOTICED, SMALLEST_PIVOT, TIGHT_LOADING
from gridward.operation.screening.kernels.redispatch import ROOMY, judge_each, secure
from gridward.operation.screening.workspace import Workspace
from gridward.solve.clock import Clock

_AIM, _TOO_CLOSE = 0.85, 0.9  # loadings after a single outage
_ROUNDS = 8
_MOST_PAIRS = 800
_REMEDY_ENTRIES = 64_000_000
_SPENT_ON_A_REMEDY = 0.3  # of what the cutoff leaves
_STRAIN = 0.05  # the price of a MW beyond a soft limit, in MW shed; a higher one made no scan quicker
_ENTRIES_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Start:
    injection: np.ndarray
    angles: np.ndarray
    flows: np.ndarray
    cost: float = np.inf  # infinite unless the dispatch was checked, and found within the cutoff

    @classmethod
    def in_slot(cls, space: Workspace, slot: int, cost: float = np.inf) -> "Start":
        pool = space.pool
        return cls(pool.injection[slot].copy(), pool.angles[slot].copy(), pool.flows[slot].copy(), cost)

    def place(self, space: Workspace) -> None:
        space.pool.injection[0], space.pool.angles[0], space.pool.cost[0] = (
            self.injection,
            self.angles,
            self.cost,
        )


def preventive_dispatch(net: Network, members: Members, loads: Loads, tables: Tables | None) -> Start:
    """Pro-rata generation, moved off its limits and, given the tables, off those after single outages."""
    most_pairs = min(_MOST_PAIRS, 2 * len(net.start)) if tables else 0
    space = Workspace(net, members, 1, most_pairs)
    available = np.minimum(loads.available, loads.load.sum())
    share = np.bincount(net.island, loads.load) / np.maximum(np.bincount(net.island, available), 1e-9)
    space.pool.injection[0] = available * np.minimum(share, 1.0)[net.island] - loads.load
    pairs, lodf = np.zeros((0, 2), np.int64), np.zeros(0)
    held, start = pairs, None
    for _ in range(_ROUNDS):
        is_solved = secure(
            net, loads, space.lost, space.lp, space.pool, pairs, lodf, _AIM, _STRAIN * loads.cheapest
        )
        if is_solved or start is None:
            start = Start.in_slot(space, 0)
        if not is_solved or tables is None:
            break
        room = min(most_pairs - len(held), len(space.lp.basic) - int(space.lp.rows[0]))
        pairs = _worst_pairs(net, tables, start.flows, held)[:room]
        if not len(pairs):
            break
        rows, branches = pairs.T
        lodf = tables.by_row[rows, branches] * net.rating[rows] / net.pivot[branches]
        held = np.r_[held, pairs]
    assert start is not None
    return start


def remedies_for(
    net: Network, members: Members, loads: Loads, start: Start, hard: np.ndarray, clock: Clock
) -> Remedies:
    """For each hard member, a change to the start that survives its loss within the cutoff."""
    hard, space = hard[: _REMEDY_ENTRIES // len(net.start)], Workspace(net, members, 1)
    of_member, flows = np.full(members.runs.shape[1] - 1, -1), np.empty((len(hard), len(net.start)))
    buses, mw = [np.zeros(0, np.int64)], [np.zeros(0)]
    residuals: list[float] = []
    identity = sparse.eye_array(len(net.island), format="csr")
    incidence = identity[net.start] - identity[net.end]
    outflow = incidence[: net.branches].T.tocsr()
    start.place(space)
    verdict, stop = np.empty(1), np.zeros(1, bool)
    for place, member in enumerate(hard):
        clock.check()
        # Each has other units make up the balance, so that two remedies seldom use up the same one.
        own = loads._replace(tie_break=np.roll(loads.tie_break, place + 1))
        for cutoff in (start.cost + _SPENT_ON_A_REMEDY * (loads.cutoff - start.cost), loads.cutoff):
            arrays = net, members, own._replace(cutoff=cutoff), space.lost, space.lp, space.pool
            judge_each(*arrays, np.array([[member]]), ROOMY, stop, verdict)
            if verdict[0] == WITHIN:
                change = space.pool.injection[1] - start.injection
                remedy = of_member[member] = len(residuals)
                flows[remedy] = net.susceptance * (incidence @ (space.pool.angles[1] - start.angles))
                residuals.append(np.abs(outflow @ flows[remedy, : net.branches] - change).sum())
                buses.append(np.flatnonzero(change))
                mw.append(change[buses[-1]])
                break
    runs = np.cumsum([len(some) for some in buses])
    return Remedies(of_member, runs, np.concatenate(buses), np.concatenate(mw), flows, np.array(residuals))


def hardest_first(net: Network, tables: Tables, flows: np.ndarray, members: int) -> np.ndarray:
    """All members: assets, branches that the dispatch does not survive, bridges, close calls, and the rest."""
    worst = worst_loadings(net, tables, flows)
    carried = np.abs(flows[: net.branches])
    score = np.where(worst > 1, worst + 1, worst * (worst > TIGHT_LOADING))
    score = np.where(net.signature == 0, 1 + carried / (carried.max() + 1), score)
    return np.argsort(-np.r_[score.round(4), np.full(members - net.branches, np.inf)], kind="stable")


def worst_loadings(net: Network, tables: Tables, flows: np.ndarray) -> np.ndarray:
    """By branch, the highest loading among those that its loss moves. It only guides the search."""
    loading, transfer = _loading_and_transfer(net, flows)
    worst, step = np.zeros(net.branches), max(_ENTRIES_AT_ONCE // len(flows), 1)
    for some in (slice(first, first + step) for first in range(0, net.branches, step)):
        added = tables.by_branch[some] * transfer[some, None]
        worst[some] = (np.abs(added + loading) * (np.abs(added) > NOTICED)).max(axis=1)
    return worst


def _loading_and_transfer(net: Network, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    pivot = np.where((net.signature != 0) & (np.abs(net.pivot) > SMALLEST_PIVOT), net.pivot, np.inf)
    return (flows * net.per_rating).astype(np.float32), (flows[: net.branches] / pivot).astype(np.float32)


def _worst_pairs(net: Network, tables: Tables, flows: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Each row that a single outage takes too close to its rating, with the worst such branch; worst first."""
    loading, transfer = _loading_and_transfer(net, flows)
    worst, branch = np.zeros(len(flows)), np.zeros(len(flows), np.int64)
    step = max(_ENTRIES_AT_ONCE // net.branches, 1)
    for first in range(0, len(flows), step):
        some = slice(first, first + step)
        added = tables.by_row[some] * transfer
        after = np.abs(added + loading[some, None]) * (np.abs(added) > NOTICED)
        known = held[(held[:, 0] >= first) & (held[:, 0] < first + step)]
        after[known[:, 0] - first, known[:, 1]] = 0.0
        branch[some], worst[some] = after.argmax(axis=1), after.max(axis=1)
    rows = np.argsort(-worst.round(4), kind="stable")[: np.count_nonzero(worst > _TOO_CLOSE)]
    return np.column_stack([rows, branch[rows]])
