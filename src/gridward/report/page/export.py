"""Writes Matplotlib's drawing of a chart as inline SVG for the page, or of several as a PNG file."""

import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from markupsafe import Markup
from matplotlib import style
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D

from gridward.report.page.charts import Chart, HeatMap
from gridward.report.page.markup import LETTER_WIDTH, WIDTHS, render_macro, short, svg, tag
from gridward.report.page.plotting import label, plot

_MOST_PANELS = 12
_SAMPLE_BOX = Affine2D().scale(8, -8).translate(14, 8)  # puts a marker in the middle of a legend's sample
_UNNEEDED = ("metadata", "style", "clipPath")  # the axes span all the data, so nothing needs clipping
_XLINK_HREF = "{http://www.w3.org/1999/xlink}href"


def write_png(heading: str, charts: Sequence[Chart], path: Path) -> None:
    """A panel per chart, three abreast. The first panel has the legend for all."""
    shown = charts[:_MOST_PANELS]
    columns = min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    with _chart_style(heading):
        figure = Figure((max(4.5 * columns, 7.0), max(3.2 * rows, 4.2)), layout="constrained")
        figure.suptitle(heading + f" (first {len(shown)} of {len(charts)})" * (len(charts) > len(shown)))
        for index, chart in enumerate(shown):
            axes = figure.add_subplot(rows, columns, index + 1, title=label(chart.title))
            handles = plot(chart, axes)
            if index == 0:
                axes.legend(handles, [label(handle.get_label()) for handle in handles])
        figure.supxlabel(" ".join(dict.fromkeys(chart.note for chart in shown)))
        figure.savefig(path)


def html_figure(chart: Chart) -> Markup:
    """The chart as SVG. Its title, legend and note are HTML, so that they wrap on a narrow screen."""
    # Margins are fixed, since a layout engine would double the time and knows nothing of the browser's font.
    width, height, left, bottom = WIDTHS[chart.wide], 260.0, 62.0, 42.0
    if isinstance(chart, HeatMap):
        height = min(18.0 * max(len(chart.rows), 1), 900.0) + bottom + 10
        left = 12 + 1.15 * LETTER_WIDTH * max((len(label(row, 22)) for row in chart.rows), default=0)
    text = io.StringIO()
    with _chart_style(repr(chart)):
        figure = Figure((width / 72, height / 72), frameon=False)
        figure.subplots_adjust(left / width, bottom / height, 1 - 22 / width, 1 - 10 / height)
        axes = figure.add_subplot()
        axes.xaxis.set_label_coords(0.5, -24 / (height - bottom - 10))
        axes.yaxis.set_label_coords((15 - left) / (width - left - 22), 0.5)
        handles = plot(chart, axes)
        figure.savefig(text, format="svg")
    picture = svg(chart.title, width, height, _inline(ElementTree.fromstring(text.getvalue())))
    needs_legend = len(handles) > 1 or isinstance(chart, HeatMap)
    legend = [(handle.get_label(), _legend_sample(handle)) for handle in handles if needs_legend]
    return render_macro("figure", chart.title, picture, legend, chart.note, chart.wide)


@contextmanager
def _chart_style(salt: str) -> Iterator[None]:
    """`salt` seeds the SVG's ids, which would otherwise be random."""
    sheet = str(files("gridward.report.page") / "templates" / "charts.mplstyle")
    with style.context(["default", sheet, {"svg.hashsalt": salt}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _inline(parent: ElementTree.Element) -> Iterator[Markup]:
    """The children of an element of Matplotlib's SVG, made compact, with links turned into hover text."""
    for element in parent:
        name = element.tag.partition("}")[2]
        if name == "a":
            yield tag("g", tag("title", element.attrib[_XLINK_HREF]), _inline(element))
        elif name == "g":
            yield from _inline(element)
        elif name not in _UNNEEDED:
            attributes = {
                key.rpartition("}")[2]: _compact(value) or None
                for key, value in element.items()
                if key != "clip-path"
            }
            yield tag(name, (element.text or "").strip(), _inline(element), **attributes)


def _compact(attribute: str) -> str:
    """Drop the font, which the page's style sheet sets, null rotations and spaces. Round to a tenth of a pixel."""
    attribute = re.sub(r"font[-a-z]*: [^;]*;? ?|rotate\(-?0 .*\)", "", attribute)
    attribute = re.sub(r"\s*([MLCz:;])\s+", r"\1", attribute).strip()
    return re.sub(r"\d+\.\d+", lambda number: short(float(number[0])), attribute)


def _legend_sample(handle: Line2D | Patch) -> Markup:
    if isinstance(handle, Patch):
        return tag("rect", x=6, y=1, width=18, height=14, fill=to_hex(handle.get_facecolor()))
    colour, marker = to_hex(handle.get_color()), MarkerStyle(handle.get_marker())
    outline = marker.get_path().transformed(marker.get_transform() + _SAMPLE_BOX).to_polygons()
    dashes = {"--": "6 4", "None": "0 28"}.get(str(handle.get_linestyle()))
    line = tag("path", d="M0 8h28", stroke=colour, stroke_width=2, stroke_dasharray=dashes)
    return line + tag("polygon", points=" ".join(map(short, np.array(outline).flat)), fill=colour)
