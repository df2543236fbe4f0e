"""The argument of `report.progress.LiveBounds.show`. Hardening does not use it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    lower_bound: float
    upper_bound: float
    share_proven: float | None = None
