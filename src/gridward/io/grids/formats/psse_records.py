"""The lines of a PSS/E RAW file as records, section by section.

Our own parser: grg-pssedata was last released in 2020, psse-model-util starts at version 33 and needs
Dash, and pypowsybl is 250 MB.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from gridward.errors import InputError

# A name may hold an apostrophe, so a quote closes only before a separator.
_TOKEN = re.compile(r"""'.{0,200}?'(?=[\s,/]|$)|"[^"]{0,200}"|[^\s,'"/]+|\S""")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")


@dataclass(frozen=True)
class RawRecord:
    where: str
    fields: list[str]
    problems: list[str]

    def text(self, place: int, default: str = "") -> str:
        return (self.fields[place] if place < len(self.fields) else "") or default

    def number(self, place: int, name: str, default: float | None = None) -> float:
        """A field's number, or the format's default where it is left out."""
        text = self.text(place)
        if _NUMBER.fullmatch(text):
            return float(text.lower().replace("d", "e"))
        if text or default is None:
            self.refuse(name, f'"{text[:40]}" is not a number' if text else "is missing")
            return math.nan
        return default

    def code(self, place: int, name: str, choices: range, default: int = 1) -> int:
        number = self.number(place, name, default)
        if number in choices:
            return int(number)
        if not math.isnan(number):
            self.refuse(name, f"{number:g} is not one of {choices[0]} to {choices[-1]}")
        return default

    def bus(self, place: int) -> str:
        text = self.text(place, "0").lstrip("+-")  # a minus marks the metered end
        return text.lstrip("0") or "0" if text.isdecimal() else text

    def refuse(self, name: str, cause: str) -> None:
        self.problems.append(f'{self.where}, column "{name}": {cause}')


class RawFile:
    """Reads forward through a file. `problems` gathers the trouble with single fields."""

    def __init__(self, text: str, label: str, problems: list[str]) -> None:
        lines = enumerate(text.lstrip(" \t").split("\n"), 1)
        self._lines = [(number, line) for number, line in lines if not line.lstrip().startswith("@!")][::-1]
        self._label, self._problems = label, problems
        self._has_quit = False

    def skip_titles(self) -> None:
        del self._lines[-2:]

    def peek(self) -> RawRecord | None:
        while self._lines:
            number, line = self._lines[-1]
            if line.strip() and not line.lstrip().startswith("/"):
                return RawRecord(f"{self._label}, line {number}", self._split(number, line), self._problems)
            self._lines.pop()
        return None

    def take(self, section: str) -> RawRecord:
        record = self.peek()
        if record is None:
            cause = f"{self._label}: ends within the {section} data; is the file cut short?"
            raise InputError("\n".join([*self._problems[:29], cause]))
        self._lines.pop()
        return record

    def section(self, name: str) -> Iterator[RawRecord]:
        """The first line of each record, up to the 0 that ends the section or the Q that ends the file."""
        while not self._has_quit:
            record = self.take(name)
            self._has_quit = record.text(0).upper() == "Q"
            if self._has_quit or record.text(0) == "0":
                return
            yield record

    def optional_section(self) -> list[RawRecord]:
        """Every line of a section that is only listed, and that a file may end without."""
        lines = []
        while not self._has_quit and (record := self.peek()):
            self._lines.pop()
            self._has_quit = record.text(0).upper() == "Q" and not any(record.fields[1:])
            if self._has_quit or (record.text(0) == "0" and not any(record.fields[1:])):
                break
            lines.append(record)
        return lines

    def _split(self, number: int, line: str) -> list[str]:
        fields, is_due = [], True
        for token in _TOKEN.findall(line):
            if token == "/":
                break
            if token in "'\"":
                raise InputError(f"{self._label}, line {number}: a quote is left open")
            if token != ",":
                fields.append(token[1:-1].strip() if token[0] in "'\"" else token)
            elif is_due:
                fields.append("")
            is_due = token == ","
        return fields
