"""Telling the user that Numba is compiling a kernel, which takes a while. Loading one from its cache is not told."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

_waiting: list[Callable[[], None]] = []


@contextmanager
def on_first_compilation(tell: Callable[[], None]) -> Iterator[None]:
    """Within the block, `tell` is called at most once. This does not import Numba."""
    _waiting.append(tell)
    try:
        yield
    finally:
        if tell in _waiting:
            _waiting.remove(tell)


@cache
def watch_compilation() -> None:
    """Each module of kernels calls this as it is imported."""
    from numba.core import event

    class Teller(event.Listener):
        def on_start(self, event: object) -> None:
            while _waiting:
                _waiting.pop()()

        def on_end(self, event: object) -> None:
            pass

    event.register("numba:compile", Teller())
