"""Two-stage robust transmission expansion planning (Chen, 2016, chapters 2 and 3).

A plan x says in which period each candidate line is built, if ever. A scenario u of demand and generating capacity
then comes from an uncertainty set U, and the recourse is a DC dispatch with load shed. C(x, u) is the discounted cost
of the lines and that dispatch. The criteria are

    cost       min over x of max over u in U of C(x, u)
    regret     min over x of max over u in U of C(x, u) − min over y of C(y, u)
    expected   min over x of C(x, the expected scenario)

The static study has one period and a polytope for U. In the staged study U is binary: which units stand in each
period. Planners read "future" for scenario. Equation numbers are those of docs/studies/expansion.md.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from gridward.solve.bounds import Bounds, Plan
    from gridward.studies.expansion.solver import Expansion

Criterion = Literal["expected", "cost", "regret"]
Proving = Literal["never", "if cheap", "always"]  # when the exact subproblem is solved


def solve(
    study: "Expansion", criteria: Sequence[Criterion], show: Callable[[str, float, float], None]
) -> "dict[Criterion, tuple[Plan, Bounds]]":
    """Each criterion's plan, with the bounds on its objective. `show` is told of every change in those."""
    answers: dict[Criterion, tuple[Plan, Bounds]] = {}
    # Regret goes last: it gains most from the scenarios that the others find, and can use up any time limit.
    for criterion in sorted(criteria, key=("expected", "cost", "regret").index):
        if criterion == "regret":
            for plan, _ in answers.values():
                study.cost.worst(plan)
        answers[criterion] = _minimise(study, criterion, partial(show, criterion))
    return answers


def _minimise(
    study: "Expansion", criterion: Criterion, show: Callable[[float, float], None]
) -> "tuple[Plan, Bounds]":
    """Column-and-constraint generation (Zeng and Zhao, 2013), from the best plan for the expected scenario."""
    from gridward.solve.bounds import Bounds
    from gridward.solve.clock import Stopped
    from gridward.solve.generation import generate_columns_and_constraints
    from gridward.studies.expansion.master import Master

    start = study.best.solve(study.expected)
    bounds = Bounds(show, 0.0 if criterion == "regret" else start.bound)
    if criterion == "expected":
        bounds.at_most(start.plan, start.value)
        return start.plan, bounds
    subproblem, gap = study.subproblem(criterion), study.gap_of(criterion)
    offset = study.best.cost if criterion == "regret" else lambda _: 0.0
    master = Master(study.recourse, study.clock, subproblem.gap, subproblem.pool, start.plan, offset)
    # Heuristic rounds are far cheaper than exact ones, so they run until they find no worse scenario.
    with bounds.timing(), suppress(Stopped):
        while True:
            value = master.value(master.guess())
            if (scenario := subproblem.search(master.plan, value + subproblem.gap.allowed(value))) is None:
                break
            study.clock.check()
            master.add(scenario)
    plan = generate_columns_and_constraints(master, subproblem, bounds, study.clock, gap) or master.plan
    if not bounds.certificate(gap).is_proven:
        # Among plans whose bounds overlap, prefer the one that does best in the scenarios found.
        plan = min((master.plan, plan), key=lambda one: subproblem.worst(one).value)
        bounds.uppers = {plan: subproblem.worst(plan).bound}
    return plan, bounds
