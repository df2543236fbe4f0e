"""Hardening with two switches against the same sweep without, and against nested C&CG."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from benchmarks.harden_rows import RTS, against_baseline
from benchmarks.measure import measure
from benchmarks.problems import Problem, calm
from benchmarks.process import Disagreement, met
from gridward.operation.dc_flow import Switching

CONGESTED = "pglib_opf_case24_ieee_rts__api"
_CAP_S = 120


def sweep(case: str, capacity: str, switches: int) -> Problem:
    """K = 1..6 and R = 0..4, with every branch switchable."""
    problem = calm(case, [(outages, budget) for outages in range(1, 7) for budget in range(5)], capacity)
    every = frozenset(range(len(problem.flow.grid.branches)))
    return replace(
        problem, flow=replace(problem.flow, switching=Switching(switches, every) if switches else None)
    )


def against_no_switches(case: str, capacity: str, target: float) -> str:
    """As a user would run it, with the proofs that are cheap."""
    plain = measure(partial(sweep, case, capacity, 0), _CAP_S, "if cheap")
    switched = measure(partial(sweep, case, capacity, 2), 1.02 * target * plain.seconds, "if cheap")
    pairs = list(zip(plain.answers, switched.answers, strict=True))
    for without, with_two in pairs:
        if without[2] == "proven" and with_two[0] > without[1] * (1 + 1e-6) + 1e-6:
            raise Disagreement(f"without switches {without}, with two {with_two}")
    lowered = sum(with_two[1] < without[0] - 0.01 for without, with_two in pairs)
    proven = [sum(status == "proven" for *_, status in one.answers) for one in (plain, switched)]
    ratio = switched.seconds / plain.seconds
    return (
        f"without switches {plain.seconds:.1f} s ({proven[0]} proven), with two {switched.seconds:.1f} s "
        f"({proven[1]} proven, less shed in {lowered} of {len(pairs)} cells); "
        f"{ratio:.2f}×, target at most {target:g}× {met(plain.finished and switched.finished and ratio <= target)}"
    )


ON_ONE_CORE: dict[str, Callable[[], str]] = {
    "switching": partial(against_no_switches, RTS, "dispatch", 5),
    "switching-congested": partial(against_no_switches, CONGESTED, "max", 5),
    "switching-nested": partial(against_baseline, partial(sweep, RTS, "dispatch", 2), 20, _CAP_S),
}
