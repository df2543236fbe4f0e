"""The recourse function: a damage's harm is the least weighted MWh shed, summed over the hurricane's periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridward.grid.feeder.model import Generator
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.solve.status import Gap
from gridward.uncertainty.hurricane import Damage, Hurricane, down_by_period

TOLERANCE = 1e-6  # relative: a gap this small counts as closed
_MOST_CELLS = 4_000_000  # buses × classes × states in one pass


@dataclass(frozen=True, eq=False)
class Harm:
    """The harm of any damage under one plan: `hurricane` lacks its hardened lines, and `generators` are its own."""

    operator: LinDistFlow
    hurricane: Hurricane
    generators: tuple[Generator, ...] = ()
    level: float = 1.0

    def __call__(self, damage: Damage) -> float:
        states = down_by_period(damage)
        sheds = [self.operator.weighted_shed(down, self.level, self.generators) for down in states]
        return float(self.hurricane.hours @ sheds)

    @cached_property
    def ceiling(self) -> float:
        """The harm of shedding all load in every period."""
        operator = self.operator
        return float(self.level * self.hurricane.hours.sum() * operator.weights @ operator.feeder.load_mw)

    @cached_property
    def is_transport(self) -> bool:
        """Whether the transport relaxation is exact for every damage."""
        return self.operator.transport_is_exact(self.level, self.generators)

    @cached_property
    def supply_mw(self) -> np.ndarray:
        return self.operator.transport.supply_mw(self.operator.all_of(self.generators))

    def tolerance(self, harm: float) -> float:
        """The least difference from this harm that is more than the solver's rounding."""
        return TOLERANCE * harm + 1e-9 * self.ceiling

    def gap(self, relative: float = 0.0) -> Gap:
        """The `relative` gap, widened by the tolerance of both bounds."""
        return Gap(relative + 2 * TOLERANCE, 1e-8 * self.ceiling, TOLERANCE * self.ceiling)

    def failure_periods(self, damages: Sequence[Damage]) -> np.ndarray:
        """A row per line and a column per damage: when it fails, or the number of periods if it does not."""
        never = len(self.hurricane.zones)
        periods = np.full((len(self.operator.feeder.lines), len(damages)), never, dtype=np.int16)
        for column, damage in enumerate(damages):
            for period, lines in enumerate(damage):
                for line in lines:
                    periods[line, column] = period
        return periods

    def transport_bound(self, periods: np.ndarray) -> np.ndarray:
        """A lower bound on the harm of each column of `periods`: without voltage, ratings or reactive power."""
        transport, hours = self.operator.transport, self.hurricane.hours
        step = max(_MOST_CELLS // max(transport.class_mw.size * len(hours), 1), 1)
        harms = []
        for first in range(0, periods.shape[1], step):
            self.operator.clock.check()
            some = periods[:, first : first + step]
            is_down = np.hstack([some <= period for period in range(len(hours))])
            shed = transport.weighted_shed(is_down, self.level, self.supply_mw)
            harms.append(hours @ shed.reshape(len(hours), -1))
        return np.concatenate(harms)
