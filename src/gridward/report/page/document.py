"""A page: the answer first, then its sections."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from gridward.io.stored import write_text
from gridward.report.answers import MEANING
from gridward.report.page.blocks import Block, Bullets, Image, Paragraph, Status, unbroken
from gridward.report.page.markup import html_text, joined, markdown_text
from gridward.report.page.style import STYLE, TEMPLATE


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Section:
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
    assumed: str = MEANING["assumed"]
    proven: str = MEANING["proven"]

    @property
    def meaning(self) -> str:
        words = (MEANING | {"assumed": self.assumed, "proven": self.proven})[self.status]
        return words[:1].upper() + words[1:].rstrip(".") + "."

    def html(self) -> str:
        from jinja2 import Environment, StrictUndefined

        environment = Environment(
            autoescape=True,
            undefined=StrictUndefined,
            finalize=html_text,
            trim_blocks=True,
            keep_trailing_newline=True,
        )
        return environment.from_string(TEMPLATE).render(
            page=self,
            answer=joined(unbroken(self.answer)),
            badge=Status(self.status).html(self.status),
            sections=[
                one for one in self.sections if not all(isinstance(block, Image) for block in one.shown)
            ],
            style=Markup(STYLE),
        )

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
