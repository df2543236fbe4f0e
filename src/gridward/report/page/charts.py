"""Lines, steps and grouped bars as inline SVG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from markupsafe import Markup

from gridward.report.answers import amount
from gridward.report.page.axes import BOTTOM, HEIGHT, LEFT, TOP, Scale, frame, known, width
from gridward.report.page.blocks import Drawn
from gridward.report.page.markup import COLOURS, INK, drawing, figure, legend_key, short, tag

_MOST_MARKERS = 40
_MARKERS = (  # so that series differ in grey print too
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "m0-4.5l4 7.5h-8z",
    "m0 4.5l4-7.5h-8z",
    "m-3-3h6v6h-6z",
    "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
)


@dataclass(frozen=True)
class Series:
    """`x` holds numbers or names. A `y` that is None or not finite leaves a gap."""

    name: str
    x: Sequence[Any]
    y: Sequence[float | None]
    dashed: bool = False
    colour: str | None = None
    hollow: Sequence[int] = ()  # the places of points that are not final


@dataclass(frozen=True)
class Lines(Drawn):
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

    def html(self) -> Markup:
        across = [x for series in self.series for x in series.x]
        names = list(dict.fromkeys(map(str, across))) if any(isinstance(x, str) for x in across) else []
        lines = [self._points(series, names) for series in self.series]
        drawn = [point for line in lines for point in line if point]
        end = width(self.wide) - 22
        x = Scale.over((x for x, _ in drawn), LEFT, end, self.log_x)
        x = Scale.of_names(names, LEFT, end) if names else x
        floor = [0.0] * (self.from_zero and not self.log_y)
        y = Scale.over([*(y for _, y in drawn), *floor], BOTTOM, TOP, self.log_y)
        shapes, legend = [], []
        for place, (series, line) in enumerate(zip(self.series, lines, strict=True)):
            colour, marker = series.colour or COLOURS[place % len(COLOURS)], _MARKERS[place % len(_MARKERS)]
            pen = {"stroke": colour, "stroke_width": 2, "stroke_dasharray": "6 4" if series.dashed else None}
            pixels = [point and (short(x(point[0])), short(y(point[1]))) for point in line]
            dots = [
                tag(
                    "path",
                    tag("title", f"{series.name}, {series.x[index]}: {amount(series.y[index])}"),
                    d=f"M{point[0]} {point[1]}{marker}",
                    fill="#fff" if index in series.hollow else colour,
                    stroke=colour,
                )
                for index, point in enumerate(pixels)
                if point and sum(map(bool, line)) <= _MOST_MARKERS
            ]
            shapes.append(tag("g", tag("path", d=self._path(pixels), fill="none", **pen), dots))
            sample = tag("path", d=f"M14 8{marker}" if dots else None, fill=colour)
            legend.append(legend_key(series.name, tag("path", d="M0 8h28", **pen), sample))
        # The first series is the main one, so it lies on top.
        content = frame(x, y, self.x_label, self.y_label), shapes[::-1]
        picture = drawing(self.title, width(self.wide), HEIGHT, *content)
        return figure(self.title, picture, legend if len(legend) > 1 else [], self.note, self.wide)

    def _points(self, series: Series, names: list[str]) -> list[tuple[float, float] | None]:
        across = [names.index(str(x)) for x in series.x] if names else series.x
        return [
            (float(x), float(y))
            if y is not None
            and known(x)
            and known(y)
            and not ((self.log_x and x <= 0) or (self.log_y and y <= 0))
            else None
            for x, y in zip(across, series.y, strict=True)
        ]

    def _path(self, pixels: list[tuple[str, str] | None]) -> str:
        path = ""
        for _, stretch in groupby(pixels, key=bool):
            for place, (x, y) in enumerate(filter(None, stretch)):
                path += f"M{x} {y}" if not place else f"H{x}V{y}" if self.steps else f"L{x} {y}"
        return path


@dataclass(frozen=True)
class Bars(Drawn):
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

    def html(self) -> Markup:
        heights = [value for values in self.series.values() for value in values if value is not None]
        ends = [end for spans in self.intervals.values() for span in spans for end in span]
        x = Scale.of_names([str(group) for group in self.groups], LEFT, width(self.wide) - 10)
        y = Scale.over(filter(known, [0.0, *heights, *ends]), BOTTOM, TOP)
        thickness = min(0.8 * (x(1) - x(0)) / max(len(self.series), 1), 48.0)
        shapes, legend = [], []
        for place, (name, values) in enumerate(self.series.items()):
            colour = self.colours.get(name, COLOURS[place % len(COLOURS)])
            legend.append(legend_key(name, tag("rect", x=8, y=2, width=14, height=12, fill=colour)))
            for index, (group, value) in enumerate(zip(self.groups, values, strict=True)):
                if value is None or not known(value):
                    continue
                left = x(index) + (place - len(self.series) / 2) * thickness
                box = {"x": left, "y": min(y(value), y(0)), "height": abs(y(value) - y(0))}
                hint = tag("title", f"{name}, {group}: {amount(value)}")
                shapes.append(tag("rect", hint, width=0.92 * thickness, fill=colour, **box))
                if name in self.intervals and all(map(known, span := self.intervals[name][index])):
                    low, high, middle = short(y(span[0])), short(y(span[1])), short(left + 0.46 * thickness)
                    whisker = f"M{middle} {low}m-3 0h6m-3 0V{high}m-3 0h6"
                    shapes.append(tag("path", d=whisker, stroke=INK, fill="none"))
        picture = drawing(
            self.title, width(self.wide), HEIGHT, frame(x, y, self.x_label, self.y_label), shapes
        )
        return figure(self.title, picture, legend if len(legend) > 1 else [], self.note, self.wide)
