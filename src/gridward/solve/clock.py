"""One wall-time limit for a whole job, which Ctrl-C can bring forward."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

OVERTIME_S = 3.0


class Stopped(Exception):
    """The time limit or Ctrl-C cut the work short."""


class TooCostly(Exception):
    """Optional work needs more effort than it was allowed."""


class Clock:
    def __init__(self, limit_s: float | None = None) -> None:
        self._start = time.monotonic()
        self._limit_s = math.inf if limit_s is None else limit_s
        self.has_cut_short = False  # whether any work found the time gone
        self._interrupted_at_s = math.inf

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def interrupted(self) -> bool:
        return self._interrupted_at_s < math.inf

    @property
    def remaining_s(self) -> float:
        remaining_s = max(self._end_s() - self.seconds, 0.0)
        if not remaining_s:
            self._ran_out()
        return remaining_s

    def check(self) -> None:
        if not self.remaining_s:
            raise Stopped

    def part(self, limit_s: float) -> "Clock":
        """A clock for one piece of the job, which ends after so long from now, or with this one."""
        return _Dependent(self, limit_s, 0.0)

    def overtime(self, extra_s: float = OVERTIME_S) -> "Clock":
        """A clock that ends a little after this one, for evaluating the incumbent once the time is up."""
        return _Dependent(self, None, extra_s)

    def interrupt(self) -> None:
        self._interrupted_at_s = min(self._interrupted_at_s, self.seconds)

    @contextmanager
    def stopping_on_interrupt(self) -> Iterator[None]:
        """Within the block Ctrl-C ends the time instead of raising; pressed again later, it raises."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        previous = signal.signal(signal.SIGINT, self._interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)

    def _interrupt(self, *_: object) -> None:
        # One key press can arrive twice, from the terminal and from a parent that passes it on.
        if self.seconds > self._interrupted_at_s + 1:
            raise KeyboardInterrupt
        self.interrupt()

    def _end_s(self) -> float:
        return min(self._limit_s, self._interrupted_at_s)

    def _ran_out(self) -> None:
        self.has_cut_short = True


class _Dependent(Clock):
    def __init__(self, whole: Clock, limit_s: float | None, extra_s: float) -> None:
        super().__init__(limit_s)
        self._whole, self._shift_s = whole, extra_s - whole.seconds

    @property
    def interrupted(self) -> bool:
        return super().interrupted or self._whole.interrupted

    def _end_s(self) -> float:
        return min(super()._end_s(), self._whole._end_s() + self._shift_s)

    def _ran_out(self) -> None:
        super()._ran_out()
        self._whole._ran_out()
