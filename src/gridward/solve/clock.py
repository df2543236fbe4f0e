"""One wall-time limit for a whole job, which Ctrl-C can bring forward."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stopped(Exception):
    """The time limit or Ctrl-C cut the work short."""


class TooCostly(Exception):
    """Optional work needs more effort than it was allowed."""


class Clock:
    def __init__(self, limit_s: float | None = None) -> None:
        self._start = time.monotonic()
        self._limit_s = math.inf if limit_s is None else limit_s
        self.interrupted = False
        self._interrupted_at_s = math.inf

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining_s(self) -> float:
        return 0.0 if self.interrupted else max(self._limit_s - self.seconds, 0.0)

    def check(self) -> None:
        if not self.remaining_s:
            raise Stopped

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
        self.interrupted, self._interrupted_at_s = True, min(self._interrupted_at_s, self.seconds)
