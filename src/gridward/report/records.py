"""The parts of a run's record that every study has. A study's `result.py` adds its own keys.

Records are TypedDicts, since they pass between jobs as JSON. mypy checks them where they are made and read.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Generic, TypedDict, TypeVar, cast

from gridward.solve.status import Certificate, Status

if TYPE_CHECKING:
    from gridward.solve.bounds import Step
    from gridward.uncertainty.statistics import Summary

AnyRecord = Mapping[str, Any]  # for code that serves every study
BranchLabel = tuple[str, str, int]  # from, to and circuit
T = TypeVar("T")


class BoundsRecord(TypedDict):
    status: Status
    lower_bound: float
    upper_bound: float


class StepRecord(TypedDict):
    iteration: int
    seconds: float
    lower_bound: float
    upper_bound: float


class PlanRecord(BoundsRecord):
    """What every plan stage stores for a run."""

    objective: float | None
    seconds: float
    iterations: list[StepRecord]


class RunRecord(TypedDict):
    """What the report stage adds to it."""

    method: str
    settings: dict[str, Any]  # the swept ones
    all_settings: dict[str, Any]


class OptimalityGap(TypedDict):
    """How much more a plan for sampled storms costs than the best plan for all storms."""

    estimate: float
    interval: tuple[float, float]
    confidence: float
    replications: int
    status: Status


class SummaryRecord(TypedDict):
    """`uncertainty.statistics.Summary`."""

    mean: float
    mean_interval: tuple[float, float]
    p95: float
    p95_interval: tuple[float, float]
    worst: float
    chance_of_worse_below: float
    samples: int
    effective_samples: float


class Results(TypedDict, Generic[T]):
    """results.json."""

    runs: list[T]
    notes: list[str]
    inputs_sha256: dict[str, str]
    code_version: str


def rounded(content: T) -> T:
    """To ten digits, so that rounding inside the solver does not show as a change between runs.

    A number that is not finite becomes None, which JSON can hold.
    """
    value: Any = content
    if isinstance(value, dict):
        value = {key: rounded(inner) for key, inner in value.items()}
    elif isinstance(value, list | tuple):
        value = [rounded(inner) for inner in value]
    elif isinstance(value, float):
        value = float(f"{value:.10g}") + 0.0 if math.isfinite(value) else None
    return value


def bounds_record(certificate: Certificate) -> BoundsRecord:
    return {
        "status": certificate.status,
        "lower_bound": certificate.lower,
        "upper_bound": certificate.stated_upper,
    }


def summary_record(summary: "Summary") -> SummaryRecord:
    return cast(SummaryRecord, asdict(summary))


def step_records(steps: Iterable["Step"], scale: float = 1.0) -> list[StepRecord]:
    """`scale` turns the bounds into the report's unit."""
    return [
        {
            "iteration": step.iteration,
            "seconds": step.seconds,
            "lower_bound": scale * step.lower_bound,
            "upper_bound": scale * step.upper_bound,
        }
        for step in steps
    ]
