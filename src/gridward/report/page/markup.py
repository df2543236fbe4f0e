"""HTML, SVG and Markdown in which a user's words stay text."""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

from gridward.report.progress import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, PINK, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
GREY, INK = "#7A828C", "#1C2530"
COLOURS = (BLUE, RED, GREEN, GREY, PINK, ORANGE, SKY, INK)


def tag(name: str, *content: str | Iterable[str], **attributes: object) -> Markup:
    """An element; only what is already Markup goes unescaped. `class_` and `font_size` lose their underscores."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(short(value) if isinstance(value, float) else value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{joined(*content)}</{name}>")


def joined(*content: str | Iterable[str]) -> Markup:
    parts = (part for item in content for part in ([item] if isinstance(item, str) else item))
    return Markup("".join(map(html_text, parts)))


def html_text(words: object) -> Markup:
    return words if isinstance(words, Markup) else escape(printable(str(words)))


def markdown_text(words: str) -> str:
    inert = printable(words).replace("&", "&amp;").replace("<", "&lt;")
    inert = re.sub(r"[\\`*\[\]|~$]|(?<!\w)_|_(?!\w)|^[#>]|^[-+](?= )", r"\\\g<0>", inert)
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", inert)


def short(pixels: float) -> str:
    return f"{round(pixels, 1) + 0.0:g}"


def clipped(words: str, most: int) -> str:
    return words if len(words) <= most else words[: most - 1] + "…"


def figure(title: str, drawings: Markup, legend: Iterable[Markup], note: str, wide: bool) -> Markup:
    keys = list(legend)
    return tag(
        "figure",
        tag("figcaption", title),
        drawings,
        tag("ul", keys, class_="legend") if keys else "",
        tag("p", note, class_="note") if note else "",
        class_="wide" if wide else None,
    )


def drawing(title: str, width: float, height: float, *shapes: str | Iterable[str]) -> Markup:
    return tag("svg", *shapes, viewBox=f"0 0 {short(width)} {short(height)}", role="img", aria_label=title)


def legend_key(name: str, *shapes: Markup) -> Markup:
    """The shapes are drawn in a box of 28 by 16."""
    return tag("li", tag("svg", shapes, viewBox="0 0 28 16", aria_hidden="true"), tag("span", name))
