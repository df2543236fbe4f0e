"""The lower and upper bounds of a decomposition method, as they develop."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from gridward.solve.status import Certificate, Gap

Plan = tuple[int, ...]


@dataclass(frozen=True)
class Step:
    iteration: int
    seconds: float
    lower_bound: float
    upper_bound: float


@dataclass
class Bounds:
    """The master's lower bound, an upper bound on the objective of each plan tried, and their history."""

    on_change: Callable[[float, float], None]
    lower: float = 0.0
    uppers: dict[Plan, float] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    seconds: float = 0.0  # spent on this question, not on others in the same job
    _since: float = 0.0
    _certain: dict[Plan, float] = field(default_factory=dict)  # of the plans whose upper bound is assumed
    _is_refuted: bool = False

    @property
    def upper(self) -> float:
        return min(self.uppers.values(), default=math.inf)

    def certain(self, plan: Plan) -> float:
        """The plan's upper bound without what was given to `assume`."""
        return self._certain.get(plan, self.uppers.get(plan, math.inf))

    def certificate(self, gap: Gap) -> Certificate:
        for plan in list(self._certain):
            self.check_assumption(plan, self.lower, gap)
        return Certificate(self.lower, min(map(self.certain, self.uppers), default=math.inf), gap, self.upper)

    def assume(self, plan: Plan, value: float) -> None:
        """An upper bound that rests on the study's assumption. It is ignored once that is refuted."""
        if not self._is_refuted:
            self._certain[plan] = self.certain(plan)
            self.uppers[plan] = min(self.uppers.get(plan, math.inf), value)
            self.on_change(self.lower, self.upper)

    def check_assumption(self, plan: Plan, least: float, gap: Gap) -> None:
        """The plan costs at least this much. If that refutes its assumed bound, every assumed bound is withdrawn."""
        if plan in self._certain and gap.is_crossed(least, self.uppers[plan]):
            self.uppers |= self._certain
            self._certain, self._is_refuted = {}, True

    def at_least(self, value: float) -> None:
        self.lower = max(self.lower, value)
        self.on_change(self.lower, self.upper)

    def at_most(self, plan: Plan, value: float) -> None:
        if plan in self._certain:
            self._certain[plan] = min(self._certain[plan], value)
        self.uppers[plan] = min(self.uppers.get(plan, math.inf), value)
        self.on_change(self.lower, self.upper)

    def record(self) -> None:
        seconds = self.seconds + time.monotonic() - self._since
        self.steps.append(Step(len(self.steps) + 1, seconds, self.lower, self.upper))

    @contextmanager
    def iteration(self) -> Iterator[None]:
        """Records the bounds when the block ends, also if the time runs out within it."""
        try:
            yield
        finally:
            self.record()

    @contextmanager
    def timing(self) -> Iterator[None]:
        self._since = time.monotonic()
        try:
            yield
        finally:
            self.seconds += time.monotonic() - self._since
