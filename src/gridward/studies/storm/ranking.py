"""The plan that utilities make: value each project alone, and buy in order of benefit per cost."""

import heapq

import numpy as np
from scipy import sparse

from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock
from gridward.studies.storm.cuts import by_project
from gridward.studies.storm.dual_cuts import Duals
from gridward.studies.storm.pool import batches
from gridward.studies.storm.problem import plan_of
from gridward.studies.storm.recourse import Recourse

_GRACE_S = 10.0  # past the limit, for a first plan and its cost
EXACT_PAIRS = 5000  # of a project and a period that it changes: up to here every one is solved
_DRAWS = 48  # beyond that, periods solved for each project


def ranking(recourse: Recourse, clock: Clock) -> Plan:
    """Projects that do not fit the budget are passed over, and so are those that save less than their annuity.

    Once the time is up, those not yet valued count by the duals' bound on their benefit.
    """
    problem, periods = recourse.problem, recourse.periods
    _, own_cost, hours = recourse.linear_costs(recourse.per_year)
    shape = len(periods), len(periods.asset)
    changes = (
        sparse.csr_array((np.ones(shape[1]), np.arange(shape[1]), periods.first), shape) @ periods.saves
    ).tocsc()
    hopes = (sparse.diags_array(hours) @ _most_relief(recourse, with_grace(clock))).tocsc()
    is_exact, saves = changes.nnz <= EXACT_PAIRS, periods.saves.tocsc()

    def benefit(project: int) -> float:
        """Exact, or from periods drawn in proportion to the bound, by systematic sampling."""
        table = changes if is_exact else hopes
        own = slice(table.indptr[project], table.indptr[project + 1])
        drawn, hope, counts = table.indices[own], table.data[own], np.ones(own.stop - own.start)
        if not is_exact and len(drawn) > _DRAWS:
            step = hope.sum() / _DRAWS
            places = np.unique(np.searchsorted(np.cumsum(hope), (np.arange(_DRAWS) + 0.5) * step))
            drawn, counts = drawn[places], np.maximum(step / hope[places], 1.0)
        is_saved = np.zeros(shape[1], bool)
        is_saved[saves.indices[saves.indptr[project] : saves.indptr[project + 1]]] = True
        gains = [
            recourse.cost_per_hour(at, periods.asset[periods.entries(at)])
            - recourse.cost_per_hour(at, periods.broken(at, is_saved))
            for at in drawn.tolist()
        ]
        return float((counts * hours[drawn]) @ np.array(gains))

    def queued(project: int, saving: float, is_valued: bool) -> tuple[float, int, bool]:
        return (own_cost[project] - saving) / max(problem.cost[project], 1e-9), project, is_valued

    most, bought = hopes.sum(axis=0), problem.forced.copy()
    heap = [
        queued(project, benefit(project), True)
        if is_exact and clock.remaining_s
        else queued(project, most[project], False)
        for project in np.flatnonzero(recourse.is_useful).tolist()
    ]
    heapq.heapify(heap)
    fits = problem.fits(bought)
    while heap and heap[0][0] < 0:
        _, project, is_valued = heapq.heappop(heap)
        if fits[project] and not is_valued and clock.remaining_s:
            heapq.heappush(heap, queued(project, benefit(project), True))
        elif fits[project]:
            bought[project] = True
            fits = problem.fits(bought)
    return plan_of(bought)


def with_grace(clock: Clock) -> Clock:
    """A clock for work that no answer can do without, which has some seconds however late it starts."""
    return clock.overtime(_GRACE_S) if clock.remaining_s else Clock(_GRACE_S)


def _most_relief(recourse: Recourse, clock: Clock) -> sparse.csr_array:
    """By period and project, the most that the project alone can save an hour.

    If the time ends, the periods reached, which are a random part, stand for all.
    """
    count, entries = len(recourse.periods), len(recourse.is_savable)
    relief, done = sparse.csr_array((count, len(recourse.is_useful))), 0
    closed, share = np.zeros((entries, 2), bool), np.zeros(entries)
    for batch in batches(recourse, np.random.default_rng(0).permutation(count)):
        cuts = by_project(recourse, Duals(recourse, batch, closed, share, 1.0).tight_cuts())[0]
        at = cuts.period, np.arange(len(cuts.period))
        relief += sparse.csr_array((np.ones(len(cuts.period)), at), (count, len(cuts.period))) @ cuts.projects
        done += len(batch)
        if not clock.remaining_s:
            break
    return relief * (recourse.dearest * count / max(done, 1))
