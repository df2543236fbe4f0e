"""The blocks of a page that hold text: paragraphs, lists, tables and commands."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real

from markupsafe import Markup

from gridward.report.answers import amount
from gridward.report.page.markup import markdown_text, render_macro
from gridward.report.progress import printable

_NUMBER = re.compile(r"(at least |at most )?[-+−]?[0-9][0-9,.]*(e[-+][0-9]+)?( ?%| [kM]Wh?| to .*| \(.*\))?")
_MISSING = ("", "–", "unknown")


class Block:
    """A part of a section. Its HTML comes from the macro with its class's name, and by default it has no Markdown."""

    def html(self) -> Markup:
        return render_macro(type(self).__name__, self)

    def markdown(self) -> str:
        return ""


class Status(str):
    """`proven`, `assumed` or `limit`, which a table shows as a badge."""

    @property
    def words(self) -> str:
        """The badge's text. It avoids "optimal", since a row may hold a given plan's worst case."""
        return "proven in this model" if self == "proven" else str(self)


@dataclass(frozen=True)
class Paragraph(Block):
    text: str

    def markdown(self) -> str:
        return markdown_text(self.text)


class Note(Paragraph):
    """Small print."""


class Heading(Paragraph):
    """A heading within a section."""

    def markdown(self) -> str:
        return f"### {markdown_text(self.text)}"


class Code(Paragraph):
    """A command to type."""

    def markdown(self) -> str:
        return f"    {printable(self.text)}"


@dataclass(frozen=True)
class Bullets(Block):
    items: Sequence[str]

    def markdown(self) -> str:
        return "\n".join(f"- {markdown_text(item)}" for item in self.items)


@dataclass(frozen=True)
class Image(Block):
    """A picture beside the summary. Only Markdown shows it, since the page refers to no file."""

    path: str
    description: str

    def markdown(self) -> str:
        return f"![{self.description}]({self.path})"


@dataclass(frozen=True)
class Table(Block):
    """A cell is text, a number, a `Status` or None. Numeric columns are aligned to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    marked: Sequence[int] = ()  # the indices of rows to highlight
    most_rows: int = 200

    @cached_property
    def cells(self) -> list[list[str]]:
        """The rows that are shown, as text."""
        shown = self.rows[: self.most_rows]
        return [[_as_text(cell) for cell, _ in zip(row, self.header, strict=True)] for row in shown]

    @property
    def numeric_columns(self) -> list[int]:
        return [index for index, column in enumerate(zip(*self.cells, strict=True)) if _is_numeric(column)]

    @property
    def truncation_note(self) -> str:
        return f"The first {self.most_rows:,} of {len(self.rows):,} rows." * (len(self.rows) > self.most_rows)

    def markdown(self) -> str:
        head, *rows = (
            [markdown_text(cell.words if isinstance(cell, Status) else cell) for cell in row]
            for row in (self.header, *self.cells)
        )
        table = "\n".join(f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *rows))
        title = f"**{markdown_text(self.title)}**" if self.title else ""
        return "\n\n".join(filter(None, (title, table, self.truncation_note)))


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


def _is_numeric(column: Sequence[str]) -> bool:
    filled = [cell for cell in column if cell not in _MISSING]
    return bool(filled) and all(map(_NUMBER.fullmatch, filled))
