"""Annuities, present values and benefit/cost. Money is spent at the start, and benefits come at each year's end."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate


@dataclass(frozen=True)
class Economics:
    """A real discount rate, and the years over which a plan is judged."""

    discount_rate: float
    years: float

    def annuity(self, cost: float, life_years: float | None = None) -> float:
        """The equivalent annual cost: r / (1 − (1 + r)^−life) × cost. The life is `years` unless it is given."""
        return cost / self._annuity_factor(self.years if life_years is None else life_years)

    def present_value(self, per_year: float) -> float:
        """Of so much a year for `years`. Of an annuity, that counts renewals and credits the life that is left."""
        return per_year * self._annuity_factor(self.years)

    def _annuity_factor(self, years: float) -> float:
        rate = self.discount_rate
        return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def benefit_cost_ratio(annual_benefit: float, annuity: float) -> float | None:
    """None for what costs nothing."""
    return annual_benefit / annuity if annuity > 0 else None


def order_of_work(
    costs: Sequence[float],
    annual_benefits: Sequence[float],
    budgets: Sequence[float],
    first: Iterable[int] = (),
) -> list[tuple[int, int | None]]:
    """Each project's place in `costs` and the year, from 1, in which it is paid for, in the order to build them.

    Those in `first` lead; then the most benefit per unit spent (Smith's rule, which loses the least benefit to
    waiting if benefits add up). Unspent money carries over. The year is None if the budgets run out first.
    """
    leading = set(first)

    def priority(project: int) -> tuple[bool, float]:
        cost = costs[project]
        return project not in leading, -annual_benefits[project] / cost if cost else -math.inf

    spent, order = 0.0, []
    for project in sorted(range(len(costs)), key=priority):
        spent += costs[project]
        years = (year for year, money in enumerate(accumulate(budgets), 1) if spent <= money * (1 + 1e-9))
        order.append((project, next(years, None)))
    return order
