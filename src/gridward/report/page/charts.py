"""What a chart shows. `plotting` draws it with Matplotlib, for the page and for PNG files alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup

from gridward.report.page.blocks import Block
from gridward.report.page.markup import BLUE


class Chart(Block):
    title: str
    note: str
    wide: bool

    def html(self) -> Markup:
        from gridward.report.page.export import html_figure  # Matplotlib is slow to import

        return html_figure(self)


@dataclass(frozen=True)
class Series:
    """`x` holds numbers or names. A `y` that is None or not finite leaves a gap."""

    name: str  # if empty, the legend leaves the series out
    x: Sequence[Any]
    y: Sequence[float | None]
    dashed: bool = False
    colour: str | None = None
    hollow: Sequence[int] = ()  # the indices of points that are not final
    most_markers: float = 40  # with more points than this, only the line is drawn
    line: bool = True


@dataclass(frozen=True)
class Lines(Chart):
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    steps: bool = False  # each value holds until the next
    log_x: bool = False
    log_y: bool = False
    from_zero: bool = True
    note: str = ""
    wide: bool = False
    least_top: float = 0.0  # an axis from zero reaches at least this high


@dataclass(frozen=True)
class Bars(Chart):
    """One bar per series in each group. `intervals` gives a series whiskers, as (low, high) by group."""

    title: str
    y_label: str
    groups: Sequence[object]
    series: Mapping[str, Sequence[float | None]]
    x_label: str = ""
    intervals: Mapping[str, Sequence[Sequence[Any]]] = field(default_factory=dict)
    colours: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    wide: bool = False


@dataclass(frozen=True)
class HeatMap(Chart):
    """`values` has a row for each of `rows`. Zero is pale, None or NaN is blank, and the largest is full `colour`."""

    title: str
    x_label: str
    unit: str
    rows: Sequence[object]
    columns: Sequence[object]
    values: Any
    colour: str = BLUE
    note: str = ""
    wide: bool = True
    levels: Mapping[float, str] = field(default_factory=dict)  # words for values, such as on and off
