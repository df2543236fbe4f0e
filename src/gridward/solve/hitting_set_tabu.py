"""A good plan for the hitting set problem, by tabu search. It proves nothing."""

from collections.abc import Iterator
from itertools import accumulate
from operator import or_
from random import Random

from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import HittingSet, Members

_PATIENCE = 60  # moves without a better plan
_GAIN = 1e-5  # aimed at, so that a set which only ties with the best plan counts as too harmful
_TENURE = 2, 5  # the range of moves for which a member just taken or dropped stays so

Move = tuple[int | None, int | None]  # the member taken and the member dropped


def tabu_search(problem: HittingSet, start: Members, clock: Clock) -> Members:
    """Each move leaves as few sets as it can of those too harmful for the plan to beat the best so far."""
    pool, random = problem.pool, Random(0)
    plan, best, best_value = start, start, problem.value(start)
    free_from: dict[int | None, int] = {}
    turn = last_gain = 0
    while (turn := turn + 1) <= last_gain + _PATIENCE:
        clock.check()
        ranked = []
        for move, weight, left in _moves(problem, plan):
            value = weight + pool.harms[left.bit_length()]
            if value < best_value * (1 - 1e-12):
                ranked.append((0, value, move))
            elif weight < best_value and all(free_from.get(member, 0) <= turn for member in move):
                severe = left >> pool.milder(best_value * (1 - _GAIN) - weight)
                ranked.append((1 + severe.bit_count(), random.random(), move))
        if not ranked:
            continue
        misses, _, move = min(ranked, key=lambda entry: entry[:2])
        changed = {member for member in move if member is not None}
        plan = tuple(sorted(changed.symmetric_difference(plan)))
        if misses:
            free_from |= {member: turn + random.randint(*_TENURE) for member in changed}
        elif problem.choices.cost(plan) <= problem.choices.allowance:  # summed afresh, free of rounding
            best, best_value, last_gain = plan, problem.value(plan), turn
    return best


def _moves(problem: HittingSet, plan: Members) -> Iterator[tuple[Move, float, int]]:
    """Drop a member, take one of the worst set left, or both; each with the new weight and the sets then left."""
    pool, weights, choices = problem.pool, problem.weights, problem.choices
    masks, every = [pool.prevented[member] for member in plan], pool.left(())
    before, after = list(accumulate(masks, or_, initial=0)), list(accumulate(masks[::-1], or_, initial=0))
    worst = pool.sets[(every ^ before[-1]).bit_length()]
    takeable = [
        (member, every ^ pool.prevented[member], float(choices.costs[member]))
        for member in worst
        if member in weights
    ]
    whole_weight, spare = problem.weight(plan), choices.allowance - choices.cost(plan)
    for place, dropped in enumerate((*plan, None)):
        weight, money, left = whole_weight, spare, every ^ before[place]
        if dropped is not None:
            weight, money = weight - weights[dropped], money + float(choices.costs[dropped])
            left &= every ^ after[len(plan) - 1 - place]
            yield (None, dropped), weight, left
        elif len(plan) >= choices.most:
            return
        for taken, missed, cost in takeable:
            if cost <= money:
                yield (taken, dropped), weight + weights[taken], left & missed
