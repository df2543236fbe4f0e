"""What all rows share: a call in a process of its own, capped in memory, and the wording of a verdict."""

import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from gridward.solve.clock import Clock

MEMORY_CAP_BYTES = 8_000_000_000
Result = TypeVar("Result")


class Disagreement(Exception):
    """The product's bounds and the baseline's do not overlap."""


class CpuClock(Clock):
    """Both sides run on one thread, and so a busy machine favours neither."""

    def __init__(self, limit_s: float) -> None:
        super().__init__(limit_s)
        self._began_s = time.process_time()

    @property
    def seconds(self) -> float:
        return time.process_time() - self._began_s


def in_own_process(call: Callable[[], Result]) -> tuple[Result, float]:
    """The result and the peak memory in MB. The call times itself, so that imports and reading are left out."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_capped, call).result()


def met(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def speedup(product_s: float, baseline_s: float, baseline_finished: bool, target: float) -> str:
    ratio = baseline_s / product_s
    return (
        f"{'' if baseline_finished else 'at least '}{ratio:.1f}×, target {target:g}× {met(ratio >= target)}"
    )


def _capped(call: Callable[[], Result]) -> tuple[Result, float]:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))
    return call(), _peak_mb()


def _peak_mb() -> float:
    """Not getrusage, whose peak starts at the parent's."""
    fields = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(fields["VmHWM"].split()[0]) / 1024
