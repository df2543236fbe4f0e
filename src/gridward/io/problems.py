"""Collecting input errors, so that all the problems in a file are reported at once."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from gridward.errors import InputError, raise_problems

Found = TypeVar("Found")


@contextmanager
def collecting(problems: list[str]) -> Iterator[None]:
    """An InputError ends the block, and its lines are added to `problems` instead of being raised."""
    try:
        yield
    except InputError as error:
        problems += str(error).split("\n")


def each_found(named: Iterable[tuple[str, str]], find: Callable[[str, str], Found]) -> list[Found]:
    """`find(name, where)` for each name and its place in a file. All bad names are reported at once."""
    found, problems = [], list[str]()
    for name, where in named:
        with collecting(problems):
            found.append(find(name, where))
    raise_problems(problems)
    return found
