"""A report's page, with the answer first and then its sections, written as HTML and as Markdown."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gridward.io.stored import write_text
from gridward.report.answers import MEANING
from gridward.report.page.blocks import Block, Bullets, Image, Paragraph
from gridward.report.page.markup import TEMPLATES, markdown_text


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Section:
    """A string among the blocks is a paragraph. None is left out, and so is a section with no blocks."""

    title: str
    blocks: Sequence[Block | str | None]
    folded: bool = False  # closed on the screen until clicked, and open in print

    @property
    def shown(self) -> list[Block]:
        return [Paragraph(block) if isinstance(block, str) else block for block in self.blocks if block]


@dataclass(frozen=True)
class Page:
    title: str
    subject: str
    answer: str
    status: str
    sections: Sequence[Section]
    tiles: Sequence[Tile] = ()
    details: Sequence[str] = ()  # paragraphs under the status
    assumed: str = MEANING["assumed"]  # what this status means in the study
    proven: str = MEANING["proven"]
    limit: str = MEANING["limit"]

    @property
    def meaning(self) -> str:
        words = {"assumed": self.assumed, "proven": self.proven, "limit": self.limit}[self.status]
        return words[:1].upper() + words[1:].rstrip(".") + "."

    def html(self) -> str:
        sections = [one for one in self.sections if not all(isinstance(block, Image) for block in one.shown)]
        return TEMPLATES.get_template("page.html").render(page=self, sections=sections)

    def markdown(self) -> str:
        tiles = [f"{tile.label}: {tile.value}" + f" ({tile.note})" * bool(tile.note) for tile in self.tiles]
        parts = [
            f"# {markdown_text(f'{self.title}: {self.subject}')}",
            markdown_text(self.answer),
            f"**{self.status}**: {markdown_text(self.meaning)}",
            *map(markdown_text, self.details),
            Bullets(tiles).markdown(),
        ]
        for section in self.sections:
            if written := [text for block in section.shown if (text := block.markdown())]:
                parts += [f"## {markdown_text(section.title)}", *written]
        return "\n\n".join(filter(None, parts)) + "\n"


def write_page(page: Page, folder: Path) -> None:
    write_text(folder / "report.html", page.html())
    write_text(folder / "summary.md", page.markdown())
