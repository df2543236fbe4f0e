"""The dispatch that a search starts from: it survives most single outages with room to spare."""

from dataclasses import dataclass

import numpy as np

from gridward.operation.screening.kernels.arrays import WITHIN, Loads, Members, Network, Tables
from gridward.operation.screening.kernels.lodf_scan import NOTICED, SMALLEST_PIVOT, TIGHT_LOADING
from gridward.operation.screening.kernels.redispatch import ROOMY, judge_each, secure
from gridward.operation.screening.workspace import Workspace
from gridward.solve.clock import Clock

_AIM, _TOO_CLOSE = 0.85, 0.9  # loadings after a single outage
_ROUNDS = 8
_MOST_PAIRS = 800
_REMEDY_ENTRIES = 60_000_000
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
        is_solved = secure(net, loads, space.lost, space.lp, space.pool, pairs, lodf, _AIM)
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


def with_remedies(
    net: Network, members: Members, loads: Loads, start: Start, hard: np.ndarray, clock: Clock
) -> Loads:
    """Add, for each hard member, a change to the start that survives its loss within the cutoff."""
    hard, space = hard[: _REMEDY_ENTRIES // (2 * len(net.island))], Workspace(net, members, 1)
    remedy_of, remedies = np.full(len(loads.remedy_of), -1), np.zeros((len(hard), 2, len(net.island)))
    start.place(space)
    verdict, stop = np.empty(1), np.zeros(1, bool)
    for place, member in enumerate(hard):
        clock.check()
        # Each has other units make up the balance, so that two remedies seldom use up the same one.
        own = loads._replace(tie_break=np.roll(loads.tie_break, place + 1))
        # What the LP changes even in the intact grid is left out, or two remedies would change it twice.
        for outage, sign in ((member, 1.0), (-1, -1.0)):
            sets = np.array([[outage]])
            judge_each(net, members, own, space.lost, space.lp, space.pool, sets, ROOMY, stop, verdict)
            if verdict[0] != WITHIN:
                break
            remedies[place] += sign * np.array([space.pool.injection[1], space.pool.angles[1]])
        else:
            remedy_of[member] = place
    return loads._replace(remedy_of=remedy_of, remedies=remedies)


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
