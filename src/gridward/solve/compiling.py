"""Compiling a kernel with Numba, and telling the user, since that takes a while. Loading a cached one is not told."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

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


def compiled(function: _Function) -> _Function:
    """For a kernel that calls none in another file. It is cached on disk if Numba finds a folder that it can write."""
    import numba

    watch_compilation()
    try:
        return cast(_Function, numba.njit(cache=True)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(function))
