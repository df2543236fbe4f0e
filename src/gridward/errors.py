"""The errors that reach a user as a short message instead of a traceback."""

from collections.abc import Iterable, Sequence

_MOST_PROBLEMS_SHOWN = 30


class InputError(ValueError):
    """Bad input. The message names the file, the field and the cause, one problem per line."""


class SolverError(RuntimeError):
    """The solver ended in a state from which no answer can be trusted."""


def raise_problems(problems: Sequence[str]) -> None:
    """Report every problem at once, so that a user need not fix a file one run at a time."""
    if not problems:
        return
    shown = list(problems[:_MOST_PROBLEMS_SHOWN])
    if len(problems) > len(shown):
        shown.append(f"and {len(problems) - len(shown):,} more problems")
    raise InputError("\n".join(shown))


def nearest_hint(word: str, choices: Iterable[str]) -> str:
    """The tail of an error message that suggests the nearest choice, or nothing."""
    from difflib import get_close_matches

    nearest = get_close_matches(word, list(choices), n=1)
    return f'; did you mean "{nearest[0]}"?' if nearest else ""


def listing(names: Iterable[object], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    everything = [str(name) for name in names]
    more = f" and {len(everything) - most:,} more" if len(everything) > most else ""
    return ", ".join(everything[:most]) + more
