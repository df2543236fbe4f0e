"""The lines of a PSS/E RAW file as records, section by section.

Our own parser: grg-pssedata was last released in 2020, psse-model-util starts at version 33 and needs
Dash, and pypowsybl is 250 MB.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from gridward.errors import InputError
from gridward.io.grids.draft import Draft
from gridward.io.grids.formats.psse_fields import FIELDS, VERSIONS, layout

# A name may hold an apostrophe, so a quote closes only before a separator.
_TOKEN = re.compile(r"""'.{0,200}?'(?=[\s,/]|$)|"[^"]{0,200}"|[^\s,'"/]+|\S""")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")


class _Quoted(str):
    """A field that stood in quotes."""


@dataclass(frozen=True)
class RawRecord:
    """One line. A field is asked for by its name in `places`, or by its place in a group that is only listed."""

    where: str
    fields: list[str]
    places: Mapping[str, int]
    problems: list[str]

    def text(self, name: str | int, default: str = "") -> str:
        place = name if isinstance(name, int) else self.places.get(name, len(self.fields))
        return (self.fields[place] if place < len(self.fields) else "") or default

    def number(self, name: str, default: float | None = None) -> float:
        """A field's number, or the format's default where it is left out or its version lacks it."""
        text = self.text(name)
        if _NUMBER.fullmatch(text):
            return float(text.lower().replace("d", "e"))
        if text or default is None:
            self.refuse(name, f'"{text[:40]}" is not a number' if text else "is missing")
            return math.nan
        return default

    def code(self, name: str, choices: range, default: int = 1) -> int:
        number = self.number(name, default)
        if number in choices:
            return int(number)
        if not math.isnan(number):
            self.refuse(name, f"{number:g} is not one of {choices[0]} to {choices[-1]}")
        return default

    def bus(self, name: str | int = "I") -> str:
        text = self.text(name, "0").lstrip("+-")  # a minus marks the metered end
        return text.lstrip("0") or "0" if text.isdecimal() else text

    def ratings(self) -> tuple[float, float]:
        """The normal and the emergency rating."""
        normal, emergency = ("RATEA", "RATEB") if "RATEA" in self.places else ("RATE1", "RATE2")
        return self.number(normal, 0.0), self.number(emergency, 0.0)

    def check_branch_layout(self) -> None:
        """Version 34 put a name before the ratings, so a header with the wrong version would shift them unseen."""
        seventh = self.fields[6] if len(self.fields) > 6 else ""
        is_name = isinstance(seventh, _Quoted)
        if (is_name or _NUMBER.fullmatch(seventh)) and is_name != ("NAME" in self.places):
            laid_out = "34 or later" if is_name else "33 or earlier"
            raise InputError(
                f"{self.where}: the branch is laid out as in version {laid_out}; correct REV in the header"
            )

    def refuse(self, name: str, cause: str) -> None:
        self.problems.append(f'{self.where}, column "{name}": {cause}')


def note_ignored(
    draft: Draft, group: str, named: Sequence[tuple[str, RawRecord]], **stated: list[float]
) -> None:
    """Notes the reported fields of these records, and any past the layout's end. `stated` replaces a field's values."""
    columns: dict[str, Sequence[object]] = {
        name: [_value(record.text(name)) for _, record in named] for name in FIELDS[group].reported
    }
    surplus = {place for _, record in named for place in range(len(record.places), len(record.fields))}
    for place in sorted(surplus)[:10]:
        texts = [record.text(place) * (place >= len(record.places)) for _, record in named]
        columns[f"field {place + 1}"] = [_value(text) or None for text in texts]
    FIELDS[group].note_ignored(draft, f"the {group} data", [name for name, _ in named], columns | stated)


def _value(text: str) -> float | str:
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else text


class RawFile:
    """Reads forward through a file. `problems` gathers the trouble with single fields."""

    def __init__(self, text: str, label: str, problems: list[str]) -> None:
        lines = enumerate(text.lstrip(" \t").split("\n"), 1)
        self._lines = [(number, line) for number, line in lines if not line.lstrip().startswith("@!")][::-1]
        self._label, self._problems = label, problems
        self._has_quit = False
        self.version = VERSIONS[0]  # until the header is read

    def next_line(self) -> str:
        return self._lines[-1][1].strip() if self.peek() else ""

    def skip_titles(self) -> None:
        del self._lines[-2:]

    def peek(self, group: str = "") -> RawRecord | None:
        while self._lines:
            number, line = self._lines[-1]
            if line.strip() and not line.lstrip().startswith("/"):
                fields = self._split(number, line)
                places = layout(group, self.version, fields)
                return RawRecord(f"{self._label}, line {number}", fields, places, self._problems)
            self._lines.pop()
        return None

    def take(self, section: str, group: str = "") -> RawRecord:
        """The next line of a section, in the layout of `group` if the section has several kinds of line."""
        record = self.peek(group or section)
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

    def skip_named_section(self, name: str) -> None:
        """Passes a section whose records start with a quoted name, unless the file leaves the section out."""
        first = self.peek()
        if first and (first.text(0) == "0" or not self.next_line()[:1].isdecimal()):
            list(self.section(name))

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
        fields: list[str] = []
        is_due = True
        for token in _TOKEN.findall(line):
            if token == "/":
                break
            if token in "'\"":
                raise InputError(f"{self._label}, line {number}: a quote is left open")
            if token != ",":
                fields.append(_Quoted(token[1:-1].strip()) if token[0] in "'\"" else token)
            elif is_due:
                fields.append("")
            is_due = token == ","
        return fields
