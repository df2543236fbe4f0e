"""The page's templates, colours and SVG elements. A user's words are escaped, in HTML and in Markdown."""

import re
from collections.abc import Iterable

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from gridward.report.progress import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, PINK, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
GREY, INK = "#7A828C", "#1C2530"
COLOURS = (BLUE, RED, GREEN, GREY, PINK, ORANGE, SKY, INK)
LETTER_WIDTH = 6.6  # the mean, in pixels
WIDTHS = {False: 460.0, True: 940.0}  # of a figure in pixels, by whether it is wide


def html_text(words: object) -> Markup:
    """Escape anything that is not already Markup, and spell out control characters."""
    return words if isinstance(words, Markup) else escape(printable(str(words)))


TEMPLATES = Environment(
    loader=PackageLoader("gridward.report.page"),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=html_text,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def render_macro(name: str, *arguments: object) -> Markup:
    """Call a macro of templates/blocks.html."""
    return getattr(TEMPLATES.get_template("blocks.html").module, name)(*arguments)


def tag(name: str, *content: str | Iterable[str], **attributes: object) -> Markup:
    """An element with escaped content. `class_` is written as `class`, and `font_size` as `font-size`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(short(value) if isinstance(value, float) else value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    children = (child for item in content for child in ([item] if isinstance(item, str) else item))
    return Markup(f"<{name}{written}>{''.join(map(html_text, children))}</{name}>")


def svg(title: str, width: float, height: float, *shapes: str | Iterable[str]) -> Markup:
    return tag("svg", *shapes, viewBox=f"0 0 {short(width)} {short(height)}", role="img", aria_label=title)


def markdown_text(words: str) -> str:
    """Escape whatever Markdown would read as formatting, a link or HTML."""
    inert = printable(words).replace("&", "&amp;").replace("<", "&lt;")
    inert = re.sub(r"[\\`*\[\]|~$]|(?<!\w)_|_(?!\w)|^[#>]|^[-+](?= )", r"\\\g<0>", inert)
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", inert)


def short(pixels: float) -> str:
    return f"{round(pixels, 1) + 0.0:g}"


def clipped(words: str, most: int) -> str:
    return words if len(words) <= most else words[: most - 1] + "…"
