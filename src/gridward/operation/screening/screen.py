"""N-k contingency screening: exactly the outages whose load shed costs more than a cutoff. See docs/screening.md."""

import math
import os
import zlib
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.parts import Part, Question
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.solve.clock import Clock
from gridward.uncertainty.outages import OutageSet

if TYPE_CHECKING:
    from gridward.operation.screening.compiled import CompiledScreen, Verdicts

_Work = TypeVar("_Work")

SMALL_WORK = 600_000  # LPs times their size: about as long as it takes to load the compiled code
_MOST_BYTES = 12e9  # of dense factors
_LISTED_AT_ONCE = 500
_PARTS_AHEAD = 4  # for each thread
_POLL_S = 0.1


@dataclass(frozen=True)
class Scanned:
    """A scan's progress in parts, and what the last part found, with exact costs."""

    done: int
    of: int
    found: dict[Outage, float]
    order: int = 0  # a checksum of how the outages were divided into parts


class ContingencyScreen:
    """One grid's factors, shared by all load blocks and winds. Small questions go by warm LPs, without Numba."""

    def __init__(self, flow: DcFlow, clock: Clock, threads: int | None = None) -> None:
        self._flow, self._clock, self._threads = flow, clock, threads or _cores()
        self._operator = lru_cache(16)(lambda block: LoadShed(flow, block, clock))
        self._lp_size, self._work = len(flow.grid.branches) + 100, 0
        self._never_stop = np.zeros(1, bool)

    def above(
        self,
        block: LoadBlock,
        wind_mw: np.ndarray,
        threat: OutageSet,
        size: int,
        cutoff: float,
        skip: Collection[Outage] = (),
        base: Outage = (),
        start: int = 0,
        order: int | None = None,
    ) -> Iterator[Scanned]:
        """Every allowed outage of `size` members above the cutoff that contains `base` and no set of `skip`.

        To resume, pass the last `done` as `start`, with its `order`. The parts depend on neither the cutoff, `skip`
        nor the threads, but another processor may round its way to others: the scan then starts again.
        """
        self._clock.check()
        question, stop = Question(threat, size, skip, base), np.zeros(1, bool)
        if not question.count or () in question.skipped or not question.more:
            listed = list(question.outages(Part((), 0, 0), [])) if question.count else []
            yield from [Scanned(1, 1, self.among(block, wind_mw, listed, cutoff))][start:]
            return
        compiled, members = self._compiled_for(question.count), question.free
        parts = question.parts(self._parts_wanted(question, compiled is not None))
        if compiled:
            hardest_first = compiled.order(block, wind_mw)
            members = hardest_first[np.isin(hardest_first, members)].tolist()
        checksum = zlib.crc32(np.array([len(parts), *members]).tobytes()) if len(parts) > 1 else 0
        start = start if order in (None, checksum) else 0
        if compiled:
            scanner = compiled.scanner(block, wind_mw, question, cutoff, members, stop)
            results = self._in_threads(scanner, parts[start:], stop)
        else:
            results = (dict.fromkeys(question.outages(part, members)) for part in parts[start:])
        for done, verdicts in enumerate(results, start + 1):
            yield Scanned(done, len(parts), self._settled(block, wind_mw, verdicts, cutoff), checksum)

    def among(
        self, block: LoadBlock, wind_mw: np.ndarray, outages: Sequence[Outage], cutoff: float
    ) -> dict[Outage, float]:
        """Those of the given outages that are above the cutoff, with their cost."""
        self._clock.check()
        outages = list(dict.fromkeys(outages))
        compiled, verdicts = self._compiled_for(len(outages)), dict.fromkeys(outages)
        if compiled and len(outages) < 10:
            verdicts = compiled.judge(block, wind_mw, cutoff, self._never_stop, False)(outages)
        elif compiled:
            stop, verdicts = np.zeros(1, bool), {}
            runs = [
                outages[first : first + _LISTED_AT_ONCE] for first in range(0, len(outages), _LISTED_AT_ONCE)
            ]
            for some in self._in_threads(compiled.judge(block, wind_mw, cutoff, stop, True), runs, stop):
                verdicts |= some
        return self._settled(block, wind_mw, verdicts, cutoff)

    def cost(self, block: LoadBlock, wind_mw: np.ndarray, outage: Outage) -> float:
        """The least cost of shed over the block."""
        return self.among(block, wind_mw, [outage], 0.0).get(outage, 0.0)

    def _settled(
        self, block: LoadBlock, wind_mw: np.ndarray, verdicts: "Verdicts", cutoff: float
    ) -> dict[Outage, float]:
        """The LP of the whole grid decides what the kernels could not."""
        found = {}
        for outage, cost in verdicts.items():
            if cost is None:
                self._clock.check()
                cost = self._operator(block).cost(outage, wind_mw)
            if cost > cutoff:
                found[outage] = cost
        return found

    def _compiled_for(self, outages: int) -> "CompiledScreen | None":
        """Returns None while LPs for all that was asked so far cost less than loading it, or if it cannot serve."""
        self._work += outages * self._lp_size
        return self._compiled if self._work > SMALL_WORK else None

    @cached_property
    def _compiled(self) -> "CompiledScreen | None":
        branches, buses = len(self._flow.grid.branches), len(self._flow.grid.buses.names)
        rows = branches + (buses if self._flow.angle_limit_rad is not None else 0)
        if not branches or rows * (12 * buses + 8 * branches) > _MOST_BYTES:
            return None
        from gridward.operation.screening.compiled import CompiledScreen
        from gridward.operation.screening.factors import network_of

        net = network_of(self._flow)
        return CompiledScreen(self._flow, net, self._clock) if net else None

    def _parts_wanted(self, question: Question, is_compiled: bool) -> int:
        """So many that each takes seconds at most. A small question is one part, whichever way it goes."""
        if question.count * self._lp_size <= SMALL_WORK:
            return 1
        if not is_compiled:
            return min(question.count * self._lp_size // SMALL_WORK + 1, 100_000)
        assets = sum(member >= len(self._flow.grid.branches) for member in question.free)
        by_lp = min(math.comb(assets, question.more), question.count) * self._lp_size // 30_000_000
        by_size = min(question.count * self._lp_size // 2_000_000_000, 400)
        least = max(min(question.count // 200_000 + 1, 64), by_size)
        return min(least + question.count // 50_000_000 + by_lp, 100_000)

    def _in_threads(
        self, judge: "Callable[[_Work], Verdicts]", work: Iterable[_Work], stop: np.ndarray
    ) -> "Iterator[Verdicts]":
        """The results in order. The kernels release the interpreter's lock, and give up when `stop` is set."""
        pool, left = ThreadPoolExecutor(self._threads), iter(work)
        ahead = _PARTS_AHEAD * self._threads if self._threads > 1 else 1
        running: deque[Future[Verdicts]] = deque()
        try:
            while True:
                running.extend(pool.submit(judge, one) for one in islice(left, ahead - len(running)))
                if not running:
                    return
                self._clock.check()
                if wait([running[0]], _POLL_S).done:
                    yield running.popleft().result()
        finally:
            stop[0] = True
            pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
