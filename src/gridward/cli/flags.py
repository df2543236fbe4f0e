"""Flags that apply to only some of the files that a command takes."""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Collection
from pathlib import Path

from gridward.errors import raise_problems

GRID_FLAGS = ("--capacity", "--rating")
_RECORD_FLAGS = (
    "--unit", "--sheet", "--decimal", "--date-order", "--time-column", "--name-column", "--value-column",
    "--step-minutes",
)  # fmt: skip


class Given(Action):
    """Stores a flag's value, and records that it was given, which a default would hide."""

    def __call__(
        self, parser: ArgumentParser, options: Namespace, value: object, flag: str | None = None
    ) -> None:
        setattr(options, self.dest, value)
        options.given = {*getattr(options, "given", ()), flag}


def allow_record_flags(options: Namespace) -> None:
    from gridward.io.sheet import is_workbook

    allow_only(options, _RECORD_FLAGS, "a record")
    if not is_workbook(Path(options.file)):
        allow_only(options, set(_RECORD_FLAGS) - {"--sheet"}, "text, with no sheets")


def allow_only(options: Namespace, flags: Collection[str], kind: str) -> None:
    """Refuses each given flag that is not among those for the kind of file."""
    others = sorted(set(getattr(options, "given", ())) - set(flags))
    raise_problems([f"{flag}: does not apply to {options.file}, which is read as {kind}" for flag in others])
