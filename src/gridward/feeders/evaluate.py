"""Out-of-sample figures for fixed plans: under the worst hurricane, and by Monte Carlo on sampled storms."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridward.feeders.hurricane.subproblem import WorstHurricane
from gridward.feeders.result import Period, StormShed, StormStatistics, TrialCounts, WorstHurricaneRecord
from gridward.feeders.settings.storm import StormEvaluationSection
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.operation.feeder.simulation import Simulator, StormTrials
from gridward.report.progress import LiveTrials
from gridward.report.records import bounds_record, rounded, summary_record
from gridward.solve.clock import Clock
from gridward.uncertainty.hurricane import down_by_period
from gridward.uncertainty.statistics import summarise
from gridward.uncertainty.storms.damage import EVALUATION, Storm, draws_of
from gridward.uncertainty.trials import run_drawn_trials

_TAIL = 0.05


def worst_record(operator: LinDistFlow, worst: WorstHurricane) -> WorstHurricaneRecord:
    """Solves at most one LP for each zone. A record is due even at a time limit, so `operator` must have none."""
    feeder, harm, damage = operator.feeder, worst.harm, worst.damage
    periods: list[Period] = []
    for zone, failed, down in zip(harm.hurricane.zones, damage, down_by_period(damage), strict=True):
        shed_kw = 1000 * operator.shed_by_bus(down, harm.level, harm.generators)
        by_bus = {feeder.bus_names[bus]: float(shed_kw[bus]) for bus in np.flatnonzero(shed_kw > 1e-6)}
        period: Period = {
            "hours": zone.hours,
            "failed": [feeder.line_names[line] for line in failed],
            "shed_kw": sum(by_bus.values(), 0.0),
            "weighted_shed_kw": float(operator.weights @ shed_kw),
            "shed_kw_by_bus": by_bus,
        }
        periods.append(period)
    objective = sum(period["hours"] * period["weighted_shed_kw"] for period in periods)
    # A search stopped at once has not even solved the undamaged feeder, so the lower bound is this figure.
    certificate = replace(worst.certificate.scaled(1000).including(objective), lower=objective)
    record: WorstHurricaneRecord = {
        **bounds_record(certificate.collapsed(objective)),
        "objective": objective,
        "shed_kwh": sum(period["hours"] * period["shed_kw"] for period in periods),
        "outage": [name for period in periods for name in period["failed"]],
        "periods": periods,
    }
    return rounded(record)


def simulate(
    plans: Sequence[tuple[Simulator, np.ndarray]], storm: Storm, section: StormEvaluationSection, clock: Clock
) -> tuple[list[StormTrials], TrialCounts]:
    """Each plan's measures on the same fresh storms, as many as time allows. No trials if those are too few."""
    random, live = draws_of(section.seed, EVALUATION), LiveTrials()

    def solve_next(count: int) -> list[StormTrials]:
        parts: list[list[StormTrials]] = [[] for _ in plans]
        for storms in storm.in_batches(count, random):
            for own, (simulator, measures) in zip(parts, plans, strict=True):
                clock.check()
                own.append(simulator.run(measures, storms))
        return list(map(StormTrials.joined, parts))

    batches = run_drawn_trials(section.samples, solve_next, clock, live.show)
    live.clear()
    trials = [StormTrials.joined(own) for own in zip(*batches, strict=True)]
    return trials, {"trials_done": len(trials[0].shed_mwh) if trials else 0, "trials_asked": section.samples}


def shed_record(trials: StormTrials) -> StormShed:
    return {"shed_mwh": statistics(trials.shed_mwh), "weighted_shed_mwh": statistics(trials.weighted_mwh)}


def statistics(amounts: np.ndarray) -> StormStatistics:
    """Of one amount per storm. `tail_mean` is the conditional value at risk at 95%."""
    shares = np.clip(_TAIL * len(amounts) - np.arange(len(amounts)), 0.0, 1.0)
    tail_mean = float(np.sort(amounts)[::-1] @ shares / shares.sum())
    return {**summary_record(summarise(amounts)), "tail_mean": tail_mean}
