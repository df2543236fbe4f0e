"""Messages and live bounds on standard error."""

import math
import sys
import time
from typing import Protocol

from gridward.report.answers import amount

PREFIX = "gridward: "
ERROR_PREFIX = PREFIX + "error: "
_CLEAR_LINE = "\r\x1b[K"


def say(message: str, prefix: str = PREFIX) -> None:
    """Writes a message to standard error. Control characters in a user's names are escaped."""
    start = _CLEAR_LINE if sys.stderr.isatty() else ""
    sys.stderr.write(start + "".join(f"{prefix}{printable(line)}\n" for line in message.split("\n")))
    sys.stderr.flush()


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


class LiveLine:
    """One line rewritten in place on a terminal; elsewhere a new line now and then."""

    def __init__(self, every_s: float = 1.0, is_silent_at_first: bool = False) -> None:
        self._in_place = sys.stderr.isatty()
        self._every_s = 0.1 if self._in_place else every_s
        self._last = time.monotonic() if is_silent_at_first else -math.inf

    def is_due(self) -> bool:
        return time.monotonic() - self._last >= self._every_s

    def write(self, line: str) -> None:
        self._last = time.monotonic()
        if self._in_place:
            print(_CLEAR_LINE + PREFIX + printable(line), end="", file=sys.stderr, flush=True)
        else:
            say(line)

    def clear(self) -> None:
        if self._in_place:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


class ShowBounds(Protocol):
    def __call__(self, label: str, lower: float, upper: float, share_proven: float | None = None) -> None: ...


class LiveBounds(LiveLine):
    def __init__(self, prefix: str = "", every_s: float = 1.0) -> None:
        super().__init__(every_s)
        self._prefix = prefix

    def show_bounds(self, label: str, lower: float, upper: float, share_proven: float | None = None) -> None:
        if self.is_due():
            line = self._prefix + f"{label}: " * bool(label)
            line += (
                f"lower bound {amount(lower)}, upper bound {amount(upper) if upper < math.inf else 'unknown'}"
            )
            proof = "" if share_proven is None else f", {share_proven:.0%} of outages checked for a proof"
            self.write(line + proof)


class LiveTrials(LiveLine):
    """An evaluation's progress. It is silent for the first seconds, in which most evaluations end."""

    def __init__(self, label: str = "evaluate: ") -> None:
        super().__init__(every_s=5.0, is_silent_at_first=True)
        self._label = label

    def show(self, done: int, count: int, needed_s: float, allowed_s: float) -> None:
        if self.is_due():
            line = f"{self._label}{done:,} of {count:,} trials, about {duration(needed_s)} to go"
            cut = f", but the time limit ends them in {duration(allowed_s)}" if allowed_s < needed_s else ""
            self.write(line + cut)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.0f} h"
