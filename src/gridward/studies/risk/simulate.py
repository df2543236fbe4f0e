"""Monte Carlo simulation under the reference distribution, for comparison with the worst case."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from gridward.studies.risk.outage_list import after_hardening
from gridward.studies.risk.sheds import ShedTable
from gridward.studies.risk.worst_case import Distribution, RiskProblem
from gridward.uncertainty.trials import OnProgress, run_trials


class Simulated(TypedDict):
    """Means over the repeats, and the values that a share `confidence` of the repeats were no worse than."""

    no_shed_probability: float
    no_shed_probability_low: float
    cvar_mw: float
    cvar_high_mw: float
    mean_mw: float
    repeats: int  # fewer than asked if time ran out


def simulate(
    sheds: ShedTable,
    problem: RiskProblem,
    plans: Sequence[frozenset[int]],
    samples: int,
    repeats: int,
    confidence: float,
    random: np.random.Generator,
    on_progress: OnProgress = lambda *_: None,
) -> list[Simulated]:
    """All plans meet the same contingencies. Returns an empty list if the time allowed too few repeats."""

    def repeat() -> list[tuple[float, float, float]]:
        sheds.clock.check()
        outages, shares = problem.contingencies.sample(samples, random)
        figures = []
        for plan in plans:
            sheds.solve(lost := after_hardening(outages, plan))
            found = Distribution(sheds.of(lost), shares, problem.level)
            figures.append((found.no_shed_probability, found.cvar_mw, found.mean_mw))
        return figures

    done, figures = run_trials(
        repeats, lambda batch: np.array([repeat() for _ in batch]), sheds.clock, on_progress
    )
    if not len(done):
        return []
    return [
        Simulated(
            no_shed_probability=float(no_shed.mean()),
            no_shed_probability_low=float(np.quantile(no_shed, 1 - confidence, method="lower")),
            cvar_mw=float(cvar_mw.mean()),
            cvar_high_mw=float(np.quantile(cvar_mw, confidence, method="higher")),
            mean_mw=float(mean_mw.mean()),
            repeats=len(done),
        )
        for no_shed, cvar_mw, mean_mw in figures.transpose(1, 2, 0)
    ]
