"""A confidence interval on how far a plan for a sample is from the best plan for the whole distribution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Excess(NamedTuple):
    """On a fresh sample, how much more a plan costs than the best plan found for that sample."""

    mean: float
    standard_error: float
    freedom: int  # the degrees of freedom of that error
    unsolved: float  # how far the best plan found is from the sample's lower bound


def gap_interval(replications: Sequence[Excess], confidence: float) -> tuple[float, float]:
    """How much more than the best of all plans this one costs on average: an estimate, and an upper limit.

    It is Bayraksan and Morton's (2006) single replication procedure, averaged over the replications. One that was
    not solved fully counts by its lower bound.
    """
    mean, error, freedom, unsolved = np.array(replications, float).T
    estimate = max(float(np.mean(mean + unsolved)), 0.0)
    pooled = float(np.linalg.norm(error)) / len(replications)
    return estimate, estimate + (
        float(stdtrit(max(freedom.sum(), 1), confidence)) * pooled if pooled else 0.0
    )
