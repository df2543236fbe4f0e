"""The subproblem: the worst hurricane for a fixed plan, an interdiction problem, with bounds and a status."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gridward.errors import SolverError
from gridward.feeders.hurricane.attack_milp import AttackProgram, dual_attack, transport_attack
from gridward.feeders.hurricane.harm import Harm
from gridward.feeders.hurricane.local_search import hill_climb, minimal_damage, neighbours
from gridward.feeders.hurricane.prices import assumed_prices, valid_prices
from gridward.grid.feeder.model import Generator
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.solve.clock import Stopped, TooCostly
from gridward.solve.highs import WarmProgram
from gridward.solve.status import Certificate
from gridward.uncertainty.hurricane import Damage, Hurricane

Proving = Literal["always", "if cheap", "never"]

CHEAP_TO_ENUMERATE = 400_000  # damages × buses
_CHEAP_NODES = 60_000  # nodes × buses
_EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-10, "mip_feasibility_tolerance": 1e-8}


@dataclass(frozen=True)
class WorstHurricane:
    """The certificate is in weighted MWh, and its lower bound is the harm of `damage`."""

    harm: Harm
    damage: Damage
    certificate: Certificate


def worst_hurricane(
    operator: LinDistFlow,
    hurricane: Hurricane,
    hardened: Iterable[int] = (),
    generators: Sequence[Generator] = (),
    level: float = 1.0,
    proving: Proving = "if cheap",
) -> WorstHurricane:
    """Hardened lines do not fail. It stops when the operator's clock does, with the status `limit`."""
    search = InterdictionSearch(Harm(operator, hurricane.after_hardening(hardened), tuple(generators), level))
    with suppress(Stopped):
        search.search_locally()
        search.solve()
        search.prove(proving)
        search.solve()  # the proof may have refuted the assumption
    return search.result(proving)


class InterdictionSearch:
    """Local search, MILPs and enumeration. Each keeps the worst damage so far, so that a stop loses nothing."""

    def __init__(self, harm: Harm) -> None:
        self.harm = harm
        self.damage, self.value = harm.hurricane.no_damage, 0.0
        self.found: list[Damage] = []  # the damages that the master takes cuts from
        self.certificate = Certificate(0.0, harm.ceiling, harm.gap())
        self._has_assumed = False
        self._buses = len(harm.operator.weights)

    @property
    def is_open(self) -> bool:
        return self.certificate.status == "limit"

    def result(self, proving: Proving) -> WorstHurricane:
        is_stopped = proving == "always" and not self.certificate.is_proven
        certificate = replace(self.certificate, is_stopped=is_stopped).collapsed(self.value)
        return WorstHurricane(self.harm, self.damage, certificate)

    def search_locally(self, start: Damage | None = None) -> None:
        self.consider(hill_climb(self.harm, start or self.harm.hurricane.no_damage))

    def solve(self, enough: float = math.inf) -> None:
        """Closes the bounds, under assumed dual bounds if need be. It returns early at a harm above `enough`."""
        harm = self.harm
        if not self.is_open:
            return
        if not harm.hurricane.exposed:
            self._enumerate()
            return
        self._solve_milp(transport_attack(harm), is_valid=harm.is_transport)
        if harm.is_transport:
            return
        while self.value <= enough and self.consider(max(neighbours(harm, self.damage), key=harm)):
            pass
        if self.value > enough:
            return
        if harm.hurricane.count() * self._buses <= CHEAP_TO_ENUMERATE:
            self._enumerate()
        elif not self._has_assumed:
            attack = dual_attack(harm, assumed_prices(harm))
            self._tighten(assumed_bound=self._solve_milp(attack, is_valid=False))
            self._has_assumed = True
        if self.is_open:  # a damage that was found refutes the assumption
            self.prove("always")

    def prove(self, proving: Proving) -> None:
        """Tries to close the bounds with no assumption: by the MILP with valid dual bounds, or else by enumeration."""
        if self.certificate.is_proven or proving == "never":
            return
        if prices := valid_prices(self.harm):
            nodes = {} if proving == "always" else {"mip_max_nodes": max(_CHEAP_NODES // self._buses, 1)}
            with suppress(TooCostly):
                self._solve_milp(dual_attack(self.harm, prices), is_valid=True, **nodes)
        elif proving == "always":
            self._enumerate()

    def consider(self, damage: Damage) -> bool:
        """Records the damage. Returns whether its exact harm is above that of any so far."""
        value = self.harm(damage)
        is_worse = value > self.value + self.harm.tolerance(0.0)
        if is_worse:
            self.damage, self.value = damage, value
            self._tighten()
            self.damage = damage = minimal_damage(self.harm, damage)
        if damage not in self.found:
            self.found.append(damage)
        return is_worse

    def _tighten(self, bound: float = math.inf, assumed_bound: float = math.inf) -> None:
        known = self.certificate
        self.certificate = Certificate.of_worst_case(
            self.value, min(known.upper, bound), known.gap, min(known.assumed_upper, assumed_bound)
        )

    def _enumerate(self) -> None:
        for damage in self.harm.hurricane.every_damage():
            self.harm.operator.clock.check()
            if self.harm(damage) > self.value + self.harm.tolerance(0.0):
                self.consider(damage)
        self._tighten(self.value)

    def _solve_milp(self, attack: AttackProgram, is_valid: bool, **options: int) -> float:
        """Returns the MILP's optimum as harm. If `is_valid`, that is also taken as a certain upper bound."""
        harm, program, seen = self.harm, attack.program, 0.0
        strikes = program.columns["strike"]
        milp = WarmProgram(program, harm.operator.clock, strikes, **_EXACT, **options)
        while True:
            try:
                best = milp.solve()
            except (Stopped, TooCostly):
                if is_valid:
                    self._tighten(max(-milp.bound * harm.ceiling, seen))
                raise
            if best is None:
                if "seen" not in milp.program.rows:
                    raise SolverError(
                        "HiGHS found no hurricane at all, though one that breaks nothing is one"
                    )
                most = seen
                break
            values = milp.values()
            self.consider(damage := attack.damage(values, len(harm.hurricane.zones)))
            if (most := max(-best * harm.ceiling, seen)) <= self.value + harm.tolerance(self.value):
                break
            # A binary within its tolerance of zero let a big-M row go slack. Exclude this damage by a no-good cut.
            seen = max(seen, harm(damage))
            is_struck = values[strikes] > 0.5
            signs = np.where(is_struck, -1.0, 1.0)
            least = 1 - is_struck.sum()
            milp.extend(milp.program.with_ragged_rows("seen", [len(signs)], strikes, signs, least, np.inf))
        if is_valid:
            self._tighten(most)
        return most
