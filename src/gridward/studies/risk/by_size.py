"""The work of a risk study, smallest outages first: the listed ones exactly, then a cap on those left out."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import combinations

from gridward.operation.shed import Outage
from gridward.solve.clock import Stopped
from gridward.studies.risk.contingencies import Contingencies
from gridward.studies.risk.outage_list import OutageList, after_hardening
from gridward.studies.risk.sheds import ShedTable
from gridward.studies.risk.worst_case import PlanBounds
from gridward.uncertainty.trials import OnProgress

_WORTHWHILE = 0.01  # of the upper bound
_MOST_PAIRS, _MOST_LARGER = 10_000_000, 1_000_000  # screened for a cap


def solve_listed(
    sheds: ShedTable,
    listed: OutageList,
    plans: Sequence[frozenset[int]],
    on_size: Callable[[int], None],
    on_progress: OnProgress,
) -> dict[int, float]:
    """Solves what the plans leave of the list while there is time. Returns when each size but the last was done."""
    others: dict[int, set[Outage]] = defaultdict(set)
    for plan in plans:
        for outage in after_hardening(listed.others, plan):
            others[len(outage)].add(outage)
    sizes, seconds = sorted({*range(listed.most + 1), *others}), {}
    with suppress(Stopped):
        for size in sizes:
            on_size(size)
            if 1 < size <= listed.most and sheds.is_worth_screening(math.comb(len(listed.exposed), size)):
                sheds.solve_every(listed.exposed, size, on_progress)
            elif size <= listed.most:
                others[size].update(*(combinations(sorted(listed.exposed - plan), size) for plan in plans))
            sheds.solve(others.pop(size, ()), on_progress)
            seconds[size] = sheds.clock.seconds
    seconds.pop(sizes[-1], None)
    return seconds


def cap_left_out(
    sheds: ShedTable, listed: Contingencies, plans: Sequence[frozenset[int]], bounds: Sequence[PlanBounds]
) -> None:
    """Screens the next sizes for their worst shed, while that is cheap and could narrow some plan's bounds.

    It takes at most half of the time left, so that the simulation has some.
    """
    if listed.exposed is None or any(plan.unsolved for plan in bounds):
        return
    exposed, first = listed.exposed, listed.outages.most + 1
    last = first - 1
    while last < len(exposed) and math.comb(len(exposed), last + 1) <= (
        _MOST_LARGER if last > 1 else _MOST_PAIRS
    ):
        last += 1
    caps_mw = [plan.largest_mw for plan in bounds]
    with suppress(Stopped):
        clock = sheds.clock.part(sheds.clock.remaining_s / 2)
        for size in range(first, last + 1):
            if all(plan.narrowing(last) < _WORTHWHILE for plan in bounds):
                return
            for plan in bounds:
                plan.record_step(sheds.clock.seconds)
            # A plan reduces a set to one of any smaller size, so each cap includes those before it.
            caps_mw = [*map(max, caps_mw, sheds.caps_mw(exposed, size, plans, max(caps_mw), clock))]
            for plan, cap_mw in zip(bounds, caps_mw, strict=True):
                plan.caps_mw[size] = cap_mw
