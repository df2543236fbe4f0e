"""The storm study on its example: against the extensive form, and on ten times the storms."""

import shutil
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.process import CpuClock, Disagreement, in_own_process, met, speedup
from benchmarks.storm_baseline import extensive_form
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.stages import run_stage
from gridward.pipeline.study_file import load_study
from gridward.studies import feeder_storm
from gridward.studies.feeder_storm.heuristics import knapsack_plan
from gridward.studies.feeder_storm.inputs import StormInputs
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.uncertainty.storms.damage import PLANNING

EXAMPLE = Path(__file__).parents[1] / "examples" / "feeder-storm.yaml"
GAP = 1e-4
_FEW = 2  # storms: so few that the extensive form finishes, and the two optima can be compared


@dataclass(frozen=True)
class Answer:
    seconds: float
    lower: float
    upper: float
    is_closed: bool


def against_the_extensive_form() -> str:
    few = [in_own_process(partial(solve, _FEW, 60))[0] for solve in (_product, _baseline)]
    ours, our_mb = in_own_process(partial(_product, 100, 120))
    theirs, their_mb = in_own_process(partial(_baseline, 100, 21 * ours.seconds))
    for one, other in (few, (ours, theirs)):
        if max(one.lower, other.lower) > min(one.upper, other.upper) * (1 + 1e-6):
            raise Disagreement(f"{one} against {other}")
    return (
        f"100 storms: {_shown(ours, our_mb)}; extensive form {_shown(theirs, their_mb)}: "
        + (speedup(ours.seconds, theirs.seconds, theirs.is_closed, 20) if ours.is_closed else "MISSED")
        + f". On {_FEW} storms {few[0].upper:.4f} in {few[0].seconds:.1f} s "
        + f"against {few[1].upper:.4f} in {few[1].seconds:.1f} s"
    )


def on_ten_times_the_storms() -> str:
    small, small_mb = in_own_process(partial(_product, 100, 120))
    large, large_mb = in_own_process(partial(_product, 1000, 16 * small.seconds))
    ratio, closed = large.seconds / small.seconds, small.is_closed and large.is_closed
    return (
        f"100 storms: {_shown(small, small_mb)}; 1,000 storms: {_shown(large, large_mb)}: "
        f"{ratio:.1f}× the time, target at most 15× {met(closed and ratio <= 15)}"
    )


def _shown(answer: Answer, peak_mb: float) -> str:
    state = "closed" if answer.is_closed else "stopped"
    return (
        f"{answer.seconds:.1f} s, {peak_mb:.0f} MB, {state} at {answer.lower:.4f} to {answer.upper:.4f} MWh"
    )


def _example() -> StormInputs:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(shutil.copy(EXAMPLE, folder))
        run_stage(study, "network")
        jobs = Jobs(load_study(study))
        return StormInputs(jobs, jobs.of_stage("plan")[0])


def _product(count: int, cap_s: float) -> Answer:
    """From drawing the storms to the trimmed plan, with the heuristic, and with no island known beforehand."""
    inputs = _example()
    clock = CpuClock(cap_s)
    sample = Sample(inputs.islands, inputs.storm.sample(count, 1, PLANNING))
    plan = feeder_storm.solve(
        sample, inputs.upgrades, [knapsack_plan(sample, inputs.upgrades, clock)], GAP, clock
    )
    return Answer(clock.seconds, plan.certificate.lower, plan.cost, plan.certificate.is_proven)


def _baseline(count: int, cap_s: float) -> Answer:
    inputs = _example()
    clock = CpuClock(cap_s)
    storms, profile = inputs.storm.sample(count, 1, PLANNING), inputs.settings.threat.profile
    bounds = extensive_form(inputs.flow, inputs.generators, profile, storms, inputs.upgrades, GAP, clock)
    return Answer(clock.seconds, *bounds)


ON_ONE_CORE = {"storm-extensive": against_the_extensive_form, "storm-scaling": on_ten_times_the_storms}
