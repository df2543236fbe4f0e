"""Draws charts on Matplotlib axes. An artist's URL carries its hover text, which `export` puts into the page."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import LineStyleType

from gridward.report.answers import amount
from gridward.report.page.charts import Bars, Chart, HeatMap, Lines
from gridward.report.page.markup import COLOURS, GREY, INK, LETTER_WIDTH, clipped
from gridward.report.progress import printable

Handles = list[Line2D | Patch]  # a legend's entries

_MARKERS = "o^vsDPX"  # so that series differ in grey print too
_WIDEST_BAR, _TEXT_HEIGHT, _ZERO_SHADE = 48.0, 13.0, "#F3F5F7"


def plot(chart: Chart, axes: Axes) -> Handles:
    """Draw the chart without its title and note, and return the entries for its legend."""
    match chart:
        case Lines():
            return _plot_lines(chart, axes)
        case Bars():
            return _plot_bars(chart, axes)
    assert isinstance(chart, HeatMap)
    return _plot_heat_map(chart, axes)


def label(words: object, most: int = 60) -> str:
    return clipped(printable(str(words)), most)


def _plot_lines(chart: Lines, axes: Axes) -> Handles:
    every_x = [x for series in chart.series for x in series.x]
    names = list(dict.fromkeys(map(str, every_x))) if any(isinstance(x, str) for x in every_x) else []
    handles: Handles = []
    points: list[tuple[float, float]] = []
    for index, series in enumerate(chart.series):
        x = _plottable([names.index(str(x)) for x in series.x] if names else series.x, chart.log_x)
        y = _plottable(series.y, chart.log_y)
        shown = np.flatnonzero(np.isfinite(x + y))
        points += zip(x[shown], y[shown], strict=True)
        colour = series.colour or COLOURS[index % len(COLOURS)]
        marker = _MARKERS[index % len(_MARKERS)] if 0 < len(shown) <= series.most_markers else ""
        dashes: LineStyleType = "none" if not series.line else "--" if series.dashed else "-"
        layer = 3 + 1 / (index + 1)  # the first series is the main one, so it lies on top
        steps = "steps-post" if chart.steps else "default"
        axes.plot(x, y, color=colour, linestyle=dashes, drawstyle=steps, zorder=layer, clip_on=False)
        if marker:
            fills = ["white" if point in series.hollow else colour for point in shown]
            dots = axes.scatter(x[shown], y[shown], c=fills, marker=marker, edgecolors=colour, linewidths=1)
            hints = [f"{series.name}, {series.x[point]}: {amount(y[point])}" for point in shown]
            dots.set(urls=list(map(printable, hints)), zorder=layer, clip_on=False)
        if series.name:
            handles.append(Line2D([], [], color=colour, linestyle=dashes, marker=marker, label=series.name))
    if names:
        _name_columns(axes, names)
    else:
        _scale(axes, "x", [x for x, _ in points], chart.log_x)
    always = [0.0, chart.least_top] if chart.from_zero and not chart.log_y else []
    _scale(axes, "y", [*(y for _, y in points), *always], chart.log_y)
    axes.set(xlabel=label(chart.x_label), ylabel=label(chart.y_label, 36))
    return handles


def _plot_bars(chart: Bars, axes: Axes) -> Handles:
    group_width = _name_columns(axes, chart.groups)
    step = min(0.8 / max(len(chart.series), 1), _WIDEST_BAR / group_width)
    handles: Handles = []
    extremes = [0.0]
    for index, (name, values) in enumerate(chart.series.items()):
        colour = chart.colours.get(name, COLOURS[index % len(COLOURS)])
        x = np.arange(len(chart.groups)) + (index - (len(chart.series) - 1) / 2) * step
        for group, (group_name, height) in enumerate(zip(chart.groups, _plottable(values), strict=True)):
            if math.isnan(height):
                continue
            hint = printable(f"{name}, {group_name}: {amount(height)}")
            axes.bar(x[group], height, 0.92 * step, color=colour, url=hint)
            extremes.append(height)
            ends = _plottable(chart.intervals[name][group] if name in chart.intervals else [None])
            if np.isfinite(ends).all():
                axes.plot([x[group]] * 2, ends, "_-", color=INK, linewidth=1)
                extremes.extend(ends)
        handles.append(Patch(color=colour, label=name))
    _scale(axes, "y", extremes)
    axes.set(xlabel=label(chart.x_label), ylabel=label(chart.y_label, 36))
    return handles


def _plot_heat_map(chart: HeatMap, axes: Axes) -> Handles:
    values = _plottable(chart.values).reshape(len(chart.rows), len(chart.columns))
    levels = np.unique(np.abs(values[np.isfinite(values)]))
    largest = levels.max(initial=0.0)

    def words(value: float) -> str:
        return chart.levels.get(value) or f"{amount(value)} {chart.unit}"

    def shade(value: float) -> str:
        if abs(value) <= 1e-9 * largest:
            return _ZERO_SHADE
        strength = 0.18 + 0.82 * abs(value) / largest
        return to_hex(1 - strength * (1 - np.array(to_rgb(chart.colour))))

    for index, (name, row) in enumerate(zip(chart.rows, values, strict=True)):
        # Equal neighbours share a rectangle, which keeps the page small.
        groups = groupby(range(len(row)), row.__getitem__)
        runs = [list(run) for value, run in groups if not math.isnan(value)]
        shown = [row[run[0]] for run in runs]
        axes.broken_barh(
            [(run[0] - 0.5, len(run)) for run in runs],
            (index - 0.46, 0.92),
            facecolors=list(map(shade, shown)),
            urls=[printable(f"{name}: {words(value)}") if value else None for value in shown],
        )
    _name_columns(axes, chart.columns)
    every = math.ceil(_TEXT_HEIGHT * len(chart.rows) / _size(axes)[1]) or 1
    axes.set_yticks(range(len(chart.rows))[::every], [label(name, 22) for name in chart.rows][::every])
    axes.set(xlabel=label(chart.x_label), ylim=(max(len(chart.rows), 1) - 0.5, -0.5), frame_on=False)
    axes.grid(False)
    keys = levels if len(levels) <= 5 else np.linspace(0, largest, 5)
    return [Patch(color=shade(level), label=words(level)) for level in keys]


def _plottable(values: Any, is_log: bool = False) -> np.ndarray:
    """As floats, with NaN for what the axis cannot show."""
    numbers = np.array(values, float)
    return np.where(np.isfinite(numbers) & ((numbers > 0) | (not is_log)), numbers, np.nan)


def _scale(axes: Axes, axis: str, values: Iterable[float], is_log: bool = False) -> None:
    """Make the "x" or "y" axis span the values, from one round tick to another."""
    values = list(values) or [1.0]
    low, high = min(values), max(values)
    if is_log:
        first, last = math.floor(math.log10(low)), math.ceil(math.log10(high) - 1e-9)
        ticks = 10.0 ** np.arange(first, max(last, first + 1) + 1)
        axes.set(**{f"{axis}scale": "log"})
        axes.minorticks_off()
    else:
        if high - low <= 1e-6 * abs(high):  # a solver's noise is not worth magnifying
            low, high = (low - abs(low) / 2, high + abs(high) / 2) if high else (0.0, 1.0)
        locator = MaxNLocator(6, steps=[1, 2, 5, 10], integer=all(float(one).is_integer() for one in values))
        ticks = np.round(locator.tick_values(low, high), 14)
    shown = ticks[:: math.ceil(len(ticks) / 7) if is_log else 1]
    getattr(axes, f"{axis}axis").set_ticks(shown, list(map(_tick_text, shown)))
    axes.set(**{f"{axis}lim": (ticks[0], ticks[-1])})
    if axis == "y" and ticks[0] < 0 < ticks[-1]:
        axes.axhline(0, color=GREY, linewidth=1)


def _tick_text(value: float) -> str:
    """Such as 2030, 15k or 2.5M."""
    for size, prefix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= max(size, 1e4):
            return f"{value / size:.7g}{prefix}"
    return f"{value + 0.0:.7g}"


def _name_columns(axes: Axes, names: Sequence[object]) -> float:
    """Put name i at x = i, skipping some where they crowd. Returns a column's width in points."""
    count = max(len(names), 1)
    width = _size(axes)[0] / count
    letters = min(max((len(str(name)) for name in names), default=1), 8) + 1
    every = math.ceil(letters * LETTER_WIDTH / width)
    labels = [label(name, int(width * every / LETTER_WIDTH)) for name in names]
    axes.set_xticks(range(len(names))[::every], labels[::every])
    axes.set_xlim(-0.5, count - 0.5)
    return width


def _size(axes: Axes) -> np.ndarray:
    """The width and height in points."""
    return np.array(axes.bbox.size) * 72 / axes.figure.dpi
