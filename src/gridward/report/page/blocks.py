"""The parts of a page that are words: lists, tables, commands."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Protocol

from markupsafe import Markup

from gridward.report.answers import amount
from gridward.report.page.markup import markdown_text, tag
from gridward.report.progress import printable

_FIGURE = re.compile(r"(at least |at most )?[-+−]?[0-9][0-9,.]*(e[-+][0-9]+)?( ?%| [kM]Wh?| to .*| \(.*\))?")
_NO_FIGURE = ("", "–", "unknown")


class Block(Protocol):
    def html(self) -> Markup: ...

    def markdown(self) -> str: ...


class Drawn:
    """A block that only the page shows."""

    def markdown(self) -> str:
        return ""


class Status(str):
    """`proven`, `assumed` or `limit`, which a table shows as a badge."""

    @property
    def words(self) -> str:
        """A row can be a given plan's worst case as well as an optimum, so this does not say "optimal"."""
        return "proven in this model" if self == "proven" else str(self)

    def html(self, words: str | None = None) -> Markup:
        return tag("span", words or self.words, class_=f"badge {self}")


@dataclass(frozen=True)
class Paragraph:
    text: str

    def html(self) -> Markup:
        return tag("p", self.text)

    def markdown(self) -> str:
        return markdown_text(self.text)


class Note(Paragraph):
    """Small print."""

    def html(self) -> Markup:
        return tag("p", self.text, class_="note")


class Heading(Paragraph):
    """Within a section."""

    def html(self) -> Markup:
        return tag("h3", self.text)

    def markdown(self) -> str:
        return f"### {markdown_text(self.text)}"


class Code(Paragraph):
    """One line to type."""

    def html(self) -> Markup:
        return tag("pre", self.text)

    def markdown(self) -> str:
        return f"    {printable(self.text)}"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]

    def html(self) -> Markup:
        return tag("ul", (tag("li", item) for item in self.items))

    def markdown(self) -> str:
        return "\n".join(f"- {markdown_text(item)}" for item in self.items)


@dataclass(frozen=True)
class Image:
    """A picture beside the summary. Only Markdown shows it, since the page refers to no file."""

    path: str
    description: str

    def html(self) -> Markup:
        return Markup()

    def markdown(self) -> str:
        return f"![{self.description}]({self.path})"


@dataclass(frozen=True)
class Table:
    """A cell is text, a number, a `Status` or None. Columns of figures are set to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    marked: Sequence[int] = ()  # rows to stand out
    most_rows: int = 200

    def html(self) -> Markup:
        rows = self._shown()
        kinds = [
            "figure" if _are_figures([row[place] for row in rows]) else None
            for place in range(len(self.header))
        ]
        head = (tag("th", name, class_=kind) for name, kind in zip(self.header, kinds, strict=True))
        body = (
            tag(
                "tr",
                (tag("td", _cell(cell), class_=kind) for cell, kind in zip(row, kinds, strict=True)),
                class_="marked" if place in self.marked else None,
            )
            for place, row in enumerate(rows)
        )
        caption = tag("caption", self.title) if self.title else ""
        table = tag("table", caption, tag("thead", tag("tr", head)), tag("tbody", body))
        return tag("div", table, Note(self._cut()).html() if self._cut() else "", class_="table")

    def markdown(self) -> str:
        head, *rows = (
            [markdown_text(cell.words if isinstance(cell, Status) else cell) for cell in row]
            for row in (self.header, *self._shown())
        )
        table = "\n".join(f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *rows))
        title = f"**{markdown_text(self.title)}**" if self.title else ""
        return "\n\n".join(filter(None, (title, table, self._cut())))

    def _shown(self) -> list[list[str]]:
        return [[_as_text(cell) for cell in row] for row in self.rows[: self.most_rows]]

    def _cut(self) -> str:
        return f"The first {self.most_rows:,} of {len(self.rows):,} rows." * (len(self.rows) > self.most_rows)


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Integral):
        return f"{int(cell):,}"
    if isinstance(cell, Real):
        return amount(float(cell)) if math.isfinite(cell) else "–"
    return "–" if cell is None else str(cell)


def _are_figures(column: list[str]) -> bool:
    filled = [cell for cell in column if cell not in _NO_FIGURE]
    return bool(filled) and all(map(_FIGURE.fullmatch, filled))


def _cell(text: str) -> str | list[str]:
    return text.html() if isinstance(text, Status) else unbroken(text)


def unbroken(text: str) -> list[str]:
    """A browser would break the line inside 15-21. A word too long for any column may break anywhere."""
    return [
        tag("span", word, class_="long")
        if len(word) > 24
        else tag("span", word, class_="name")
        if "-" in word
        else word
        for word in re.split(r"( )", text)
    ]
