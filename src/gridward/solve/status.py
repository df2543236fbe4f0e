"""Bounds on an optimal value, and the status that follows from them. No other module decides a status."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal, get_args

from gridward.errors import SolverError

Status = Literal["proven", "assumed", "limit"]


@dataclass(frozen=True)
class Gap:
    """Bounds meet within `relative` × the upper bound + `absolute`.

    They may cross by `rounding_share` of their size + `rounding`, which is what the solver's tolerances can explain.
    """

    relative: float = 0.0
    absolute: float = 0.0
    rounding: float = 0.0
    rounding_share: float = 1e-6

    def allowed(self, value: float) -> float:
        return self.absolute + (self.relative * abs(value) if math.isfinite(value) else 0.0)

    def is_closed(self, lower: float, upper: float) -> bool:
        return math.isfinite(upper) and upper - lower <= self.allowed(upper)

    def is_crossed(self, lower: float, upper: float) -> bool:
        least = upper + self.rounding
        return lower > least and not math.isclose(lower, least, rel_tol=self.rounding_share)

    def scaled(self, factor: float) -> "Gap":
        """In another unit."""
        return replace(self, absolute=factor * self.absolute, rounding=factor * self.rounding)

    def share(self, part: float) -> "Gap":
        """The gap left to one of several steps whose errors add up."""
        return replace(self, relative=part * self.relative, absolute=part * self.absolute)


@dataclass(frozen=True)
class Certificate:
    """`lower` and `upper` hold for certain, and the assumed bounds if the study's one assumption does.

    Certain bounds that cross by more than rounding raise SolverError. Assumed ones that do are withdrawn, and then
    equal the certain ones, as they do where nothing is assumed.
    """

    lower: float
    upper: float
    gap: Gap = Gap()
    assumed_upper: float = math.inf
    assumed_lower: float = -math.inf
    is_stopped: bool = False  # work that was asked for is not done, so bounds that meet claim nothing

    def __post_init__(self) -> None:
        if math.isnan(self.lower) or math.isnan(self.upper) or self.gap.is_crossed(self.lower, self.upper):
            raise SolverError(
                f"the lower bound {self.lower:,.8g} lies above the upper bound {self.upper:,.8g}, so a solve "
                "was wrong; do the prices or costs span too many orders of magnitude?"
            )
        lower = min(self.lower, self.upper)
        low, high = max(self.assumed_lower, lower), min(self.assumed_upper, self.upper)
        if self.gap.is_crossed(low, high):
            low, high = lower, self.upper
        lower = min(lower, high)
        for name, value in (("lower", lower), ("assumed_lower", min(low, high)), ("assumed_upper", high)):
            object.__setattr__(self, name, value)

    @classmethod
    def of_worst_case(
        cls, found: float, bound: float, gap: Gap, assumed_bound: float = math.inf
    ) -> "Certificate":
        """For a maximisation with the incumbent `found`. Where rounding puts that above a bound, the bound moves."""
        checked = cls(found, bound, gap, assumed_bound)
        return cls(found, max(bound, found), gap, max(checked.assumed_upper, found))

    @property
    def status(self) -> Status:
        if self.is_stopped:
            return "limit"
        if self.gap.is_closed(self.lower, self.upper):
            return "proven"
        return "assumed" if self.gap.is_closed(self.assumed_lower, self.assumed_upper) else "limit"

    @property
    def is_proven(self) -> bool:
        return self.status == "proven"

    @property
    def stated_upper(self) -> float:
        """The upper bound that goes with the status: free of the assumption unless that is `assumed`."""
        return self.assumed_upper if self.status == "assumed" else self.upper

    def including(self, value: float) -> "Certificate":
        """Checked against a value that must lie between the bounds, which move to it if rounding left it out."""
        below, above = replace(self, upper=value), replace(self, lower=value)
        upper, assumed_upper = max(self.upper, value), max(above.assumed_upper, value)
        return replace(
            self, lower=below.lower, upper=upper, assumed_upper=assumed_upper, assumed_lower=below.lower
        )

    def collapsed(self, value: float) -> "Certificate":
        """For a gap no wider than rounding: bounds that meet around this value are given as the value itself."""
        whole = self.including(value)
        if not self.gap.is_closed(whole.lower, whole.assumed_upper):
            return whole
        upper = value if self.gap.is_closed(whole.lower, whole.upper) else whole.upper
        return replace(whole, lower=value, upper=upper, assumed_upper=value)

    def scaled(self, factor: float) -> "Certificate":
        """In another unit."""
        return self._mapped(lambda bound: factor * bound, self.gap.scaled(factor))

    def plus(self, constant: float) -> "Certificate":
        """With a constant added to the objective. The width allowed stays the same, and so the status."""
        gap = replace(self.gap, relative=0.0, absolute=self.gap.allowed(self.stated_upper))
        return self._mapped(lambda bound: constant + bound, gap)

    def _mapped(self, change: Callable[[float], float], gap: Gap) -> "Certificate":
        assumed = change(self.assumed_upper), change(self.assumed_lower)
        return Certificate(change(self.lower), change(self.upper), gap, *assumed, self.is_stopped)


def weakest(statuses: Iterable[Status]) -> Status:
    return max(statuses, key=get_args(Status).index)
