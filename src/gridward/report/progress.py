"""Messages and live bounds on standard error."""

import math
import sys
import time
from typing import TYPE_CHECKING

from gridward.report.answers import amount

if TYPE_CHECKING:
    from gridward.studies.harden import Progress

PREFIX = "gridward: "
ERROR_PREFIX = PREFIX + "error: "
_CLEAR_LINE = "\r\x1b[K"


def say(message: str, prefix: str = PREFIX) -> None:
    """Control characters in a user's names are shown, not sent to the terminal."""
    start = _CLEAR_LINE if sys.stderr.isatty() else ""
    sys.stderr.write(start + "".join(f"{prefix}{printable(line)}\n" for line in message.split("\n")))
    sys.stderr.flush()


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


class LiveBounds:
    """One line rewritten in place on a terminal; elsewhere a new line now and then."""

    def __init__(self, every_s: float = 1.0) -> None:
        self._in_place = sys.stderr.isatty()
        self._every_s = 0.1 if self._in_place else every_s
        self._last = -math.inf

    def show(self, progress: "Progress", label: str = "") -> None:
        if time.monotonic() - self._last < self._every_s:
            return
        self._last = time.monotonic()
        line = (
            f"{label}lower bound {amount(progress.lower_bound)}, upper bound {amount(progress.upper_bound)}"
        )
        if progress.share_proven is not None:
            line += f", {progress.share_proven:.0%} of outages checked for a proof"
        if self._in_place:
            print(_CLEAR_LINE + PREFIX + printable(line), end="", file=sys.stderr, flush=True)
        else:
            say(line)

    def clear(self) -> None:
        if self._in_place:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
