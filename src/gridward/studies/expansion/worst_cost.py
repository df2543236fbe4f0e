"""The future in which a plan costs most. The cost is convex in the future, so that is a vertex of the set."""

import heapq
import math
from contextlib import suppress
from itertools import count

import numpy as np

from gridward.solve.clock import Clock, Stopped, TooCostly
from gridward.solve.generation import Plan, Worst
from gridward.studies.expansion.decision_rules import Plane, Policies
from gridward.studies.expansion.recourse import Operator
from gridward.studies.expansion.uncertainty_set import Futures

_BETTER = 1e-9
_PROBED = 30


def climb(
    operator: Operator, plan: Plan, futures: Futures, future: np.ndarray, clock: Clock
) -> tuple[float, np.ndarray]:
    """From vertex to vertex along the cost's tangent, which can only raise it."""
    cost, slope = operator.tangent(plan, future)
    while math.isfinite(cost) and clock.remaining_s and (vertex := futures.furthest(slope)) is not None:
        higher, slope = operator.tangent(plan, vertex)
        if higher <= cost + _BETTER:
            break
        cost, future = higher, vertex
    return cost, future


def worst_by_planes(
    operator: Operator,
    plan: Plan,
    futures: Futures,
    start: np.ndarray,
    above: float,
    slack: float,
    clock: Clock,
    effort: float,
) -> Worst[np.ndarray]:
    """Branch and bound over the ranges, with a plane above the cost in each part.

    It ends once the bound is within `slack` of the worst found, or a future costs more than `above`.
    """
    value, worst = operator.cost(plan, start), start
    order, policies = count(), Policies(operator, plan, clock, effort)
    parts, settled = (
        [(-operator.ceiling(plan, futures.lower, futures.upper), next(order), futures)],
        -math.inf,
    )
    with suppress(Stopped, TooCostly), operator.surviving_failure():
        while parts and -parts[0][0] > value + slack and value <= above and math.isfinite(value):
            clock.check()
            bound, part = -parts[0][0], parts[0][2].tightened(for_worst_cost=True)
            vertex, plane = part.furthest(operator.tangent(plan, worst)[1]), None
            if vertex is not None:
                vertex = climb(operator, plan, part, vertex, clock)[1]
                bound = min(bound, operator.ceiling(plan, part.lower, part.upper))
                scarce = np.where(part.is_capacity, part.lower, part.upper)
                plane = policies.plane(part, [vertex, scarce]) if bound > value + slack else None
                tried = [vertex]
                if plane is not None:
                    vertex = np.asarray(part.furthest(plane.slope))
                    bound = min(bound, plane.at(vertex))
                    starts = vertex, part.lower + plane.mix * (part.upper - part.lower)
                    tried += [climb(operator, plan, futures, start, clock)[1] for start in starts]
                for future in tried:
                    if futures.holds(future) and (cost := operator.cost(plan, future)) > value:
                        value, worst = cost, future
            heapq.heappop(parts)
            if vertex is None:
                continue
            halves = _halves(operator, plan, part, plane) if bound > value + slack else []
            settled = settled if halves else max(settled, bound)
            for half in halves:
                heapq.heappush(parts, (-bound, next(order), half))
    return Worst(worst, value, max(settled, -parts[0][0] if parts else -math.inf))


def _halves(operator: Operator, plan: Plan, part: Futures, plane: Plane | None) -> list[Futures]:
    """Split where the futures that hold the plane up differ most, and the cost bends most between them."""
    width = part.upper - part.lower
    if not width.any():
        return []
    mix = np.full(len(part), 0.5) if plane is None else plane.mix
    centre, spread = part.lower + mix * width, (mix * (1 - mix) + 1e-6) * width
    bends = np.zeros(len(part))
    for place in np.argsort(-spread)[:_PROBED] if plane else ():
        ends = (np.where(np.arange(len(part)) == place, end, centre) for end in (part.lower, part.upper))
        low, high = (operator.cost(plan, future) for future in ends)
        bends[place] = (1 - mix[place]) * low + mix[place] * high - operator.cost(plan, centre)
    place = int(np.argmax(np.nan_to_num(bends) * (width > 0) + 1e-4 * spread))
    low, high = part.lower[place], part.upper[place]
    if not part.rules[:, place].any():
        return [part.within(place, low, low), part.within(place, high, high)]
    cut = low + np.clip(mix[place], 0.1, 0.9) * width[place]
    return [part.within(place, low, cut), part.within(place, cut, high)]
