"""The expansion examples against the thesis's own method. Both sides close to the same gap."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.expansion_baseline import Textbook
from benchmarks.process import CpuClock, Disagreement, in_own_process, speedup
from gridward.io.grids.read import read_grid
from gridward.pipeline.study_file import load_study
from gridward.studies.expansion import Criterion, solve
from gridward.studies.expansion.problem import Problem
from gridward.studies.expansion.sampling import expected_scenario
from gridward.studies.expansion.solver import Expansion
from gridward.studies.expansion.stages.plan import model_for

EXAMPLES = Path(__file__).parents[1] / "examples"
GAP, TARGET, CAP_S = 0.01, 10.0, 120.0


@dataclass(frozen=True)
class Timed:
    lower: float
    upper: float
    tolerance: float
    millions: float  # in one unit of the bounds
    seconds: float

    @property
    def finished(self) -> bool:
        return self.upper - self.lower <= self.tolerance

    def told(self, peak_mb: float) -> str:
        bounds = f"{self.lower * self.millions:,.1f} to {self.upper * self.millions:,.1f} M"
        return f"{self.seconds:.1f} s, {peak_mb:.0f} MB, {'' if self.finished else 'stopped at '}{bounds}"


def _problem(example: str, point: int) -> Problem:
    study = load_study(EXAMPLES / f"{example}.yaml")
    settings = study.points[point].settings
    return model_for(study.file, settings, read_grid(settings.grid.source)).problem


def _product(example: str, point: int, criterion: Criterion) -> Timed:
    problem, clock = _problem(example, point), CpuClock(CAP_S)
    study = Expansion(problem, clock, GAP, "always")  # as the baseline, it goes on until its time is up
    _, bounds = solve(study, [criterion], lambda *_: None)[criterion]
    tolerance = study.gap_of(criterion).allowed(bounds.upper)
    return Timed(bounds.lower, bounds.upper, tolerance, problem.discounted_hours / 1e6, clock.seconds)


def _baseline(example: str, point: int, criterion: Criterion, tolerance: float, cap_s: float) -> Timed:
    problem, clock = _problem(example, point), CpuClock(cap_s)
    bounds = Textbook(problem, criterion == "regret", tolerance, clock).solve(
        expected_scenario(problem.uncertainty)
    )
    return Timed(*bounds, tolerance, problem.discounted_hours / 1e6, clock.seconds)


def against_baseline(example: str, point: int, criterion: Criterion) -> str:
    new, new_mb = in_own_process(partial(_product, example, point, criterion))
    cap_s = (1.05 * TARGET if new.finished else 1.0) * new.seconds
    old, old_mb = in_own_process(partial(_baseline, example, point, criterion, new.tolerance, cap_s))
    if max(new.lower, old.lower) > min(new.upper, old.upper) + new.tolerance / 100:
        raise Disagreement(f"{new} and {old}")
    verdict = speedup(new.seconds, old.seconds, old.finished, TARGET) if new.finished else "target MISSED"
    return f"product {new.told(new_mb)}; baseline {old.told(old_mb)}; their bounds overlap; {verdict}"


ON_ONE_CORE = {
    "expansion-cost-U1": partial(against_baseline, "expansion", 0, "cost"),
    "expansion-cost-U2": partial(against_baseline, "expansion", 1, "cost"),
    "expansion-regret": partial(against_baseline, "expansion", 0, "regret"),
    "expansion-staged": partial(against_baseline, "expansion-staged", 0, "cost"),
}
