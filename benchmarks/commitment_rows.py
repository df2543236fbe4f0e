"""Robust commitment against plain column-and-constraint generation, and what the strong inequalities buy."""

from dataclasses import dataclass
from functools import partial

from benchmarks.commitment_baseline import plain_generation
from benchmarks.commitment_problems import ieee118
from benchmarks.process import CpuClock, Disagreement, in_own_process, speedup
from gridward.solve.clock import Clock
from gridward.studies.commitment import solve
from gridward.studies.commitment.model.build import day_problem
from gridward.studies.commitment.model.dispatch import RecourseLp
from gridward.studies.commitment.model.output import Formulation

GAP, TARGET = 0.01, 5.0


@dataclass(frozen=True)
class Timed:
    lower: float
    upper: float
    seconds: float

    @property
    def finished(self) -> bool:
        return self.lower >= (1 - GAP) * self.upper

    def told(self, peak_mb: float) -> str:
        gap = f"gap {1 - self.lower / self.upper:.2%}" if self.upper < float("inf") else "no upper bound"
        return f"{self.seconds:.1f} s, {peak_mb:.0f} MB, {'' if self.finished else 'stopped with '}{gap}"


def _product(seed: int, budget: int, formulation: Formulation, cap_s: float) -> Timed:
    day, uncertainty = ieee118(seed, budget)
    clock = CpuClock(cap_s)
    found = solve(day_problem(day, formulation), uncertainty, GAP, clock)
    return Timed(found.certificate.lower, found.certificate.stated_upper, clock.seconds)


def _baseline(seed: int, budget: int, cap_s: float) -> Timed:
    day, uncertainty = ieee118(seed, budget)
    clock = CpuClock(cap_s)
    return Timed(*plain_generation(day, uncertainty, GAP, clock), clock.seconds)


def _agree(*results: Timed) -> None:
    if max(one.lower for one in results) > min(one.upper for one in results) * (1 + 1e-6):
        raise Disagreement(str(results))


def against_baseline(seed: int, budget: int) -> str:
    product, product_mb = in_own_process(partial(_product, seed, budget, "tight", 300))
    if not product.finished:
        return f"product {product.told(product_mb)}; target MISSED"
    old, old_mb = in_own_process(partial(_baseline, seed, budget, 1.05 * TARGET * product.seconds))
    _agree(product, old)
    verdict = speedup(product.seconds, old.seconds, old.finished, TARGET)
    return f"product {product.told(product_mb)}; baseline {old.told(old_mb)}; their bounds overlap; {verdict}"


def _relaxation(seed: int, budget: int, formulation: Formulation) -> float:
    day, uncertainty = ieee118(seed, budget)
    return RecourseLp(day_problem(day, formulation), Clock(), set()).solve(uncertainty.worst_vertex(1.0)).cost


def formulations(seed: int, budget: int) -> str:
    """The whole method with each formulation, and how far each one's relaxation lies below the best schedule."""
    forms: list[Formulation] = ["plain", "strong", "tight"]
    results = [in_own_process(partial(_product, seed, budget, form, 40)) for form in forms]
    _agree(*(timed for timed, _ in results))
    best = min(timed.upper for timed, _ in results)
    return "; ".join(
        f"{form} {timed.told(peak_mb)}, relaxation {1 - _relaxation(seed, budget, form) / best:.2%} below"
        for form, (timed, peak_mb) in zip(forms, results, strict=True)
    )


ON_ONE_CORE = {
    "commitment-118-budget-5": partial(against_baseline, 1, 5),
    "commitment-118-budget-10": partial(against_baseline, 2, 10),
    "commitment-118-budget-30": partial(against_baseline, 3, 30),
    "commitment-formulations": partial(formulations, 2, 10),
}
