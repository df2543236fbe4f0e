"""A chart's frame: scales with round ticks, and their labels."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from gridward.report.page.markup import clipped, joined, tag

HEIGHT, LEFT, TOP, BOTTOM = 260.0, 58.0, 10.0, 218.0
LETTER = 6.6  # the mean width of one


def width(wide: bool) -> float:
    return 940.0 if wide else 460.0


def known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    start: float  # in pixels
    end: float
    ticks: Sequence[tuple[float, str]]
    is_log: bool = False

    def __call__(self, value: float) -> float:
        value, low, high = (math.log10(one) if self.is_log else one for one in (value, self.low, self.high))
        return self.start + (value - low) / (high - low) * (self.end - self.start)

    @classmethod
    def over(cls, values: Iterable[float], start: float, end: float, is_log: bool = False) -> "Scale":
        from matplotlib.ticker import MaxNLocator

        values = list(values) or [1.0]
        low, high = min(values), max(values)
        if is_log:
            powers = range(math.floor(math.log10(low)), math.floor(math.log10(high) - 1e-9) + 2)
            powers = powers if len(powers) > 1 else range(powers[0], powers[0] + 2)
            ticks = [10.0**power for power in powers]
            shown = ticks[:: math.ceil(len(ticks) / 7)]
            return cls(ticks[0], ticks[-1], start, end, [(tick, brief(tick)) for tick in shown], True)
        if high - low <= 1e-6 * abs(high):
            low, high = (low - abs(low) / 2, high + abs(high) / 2) if high else (0.0, 1.0)
        whole = all(float(value).is_integer() for value in values)
        locator = MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole)
        ticks = [round(float(tick), 14) for tick in locator.tick_values(low, high)]
        return cls(ticks[0], ticks[-1], start, end, [(tick, brief(tick)) for tick in ticks])

    @classmethod
    def of_names(cls, names: Sequence[str], start: float, end: float) -> "Scale":
        """Name i stands at i. Where they crowd, only every so many is written."""
        room = (end - start) / max(len(names), 1)
        every = math.ceil((min(max(map(len, names), default=1), 8) + 1) * LETTER / room)
        most = int(room * every / LETTER)
        ticks = [(float(place), clipped(name, most)) for place, name in enumerate(names)][::every]
        return cls(-0.5, max(len(names), 1) - 0.5, start, end, ticks)


def brief(value: float) -> str:
    for size, letter in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= max(size, 1e4):
            return f"{value / size:.7g}{letter}"
    return f"{value + 0.0:.7g}"


def frame(x: Scale, y: Scale, x_label: str, y_label: str) -> Markup:
    parts = []
    for value, words in y.ticks:
        colour = "#98A1AB" if value in (0, y.low) else "#E6EAEE"
        parts.append(tag("line", x1=x.start, x2=x.end, y1=y(value), y2=y(value), stroke=colour))
        parts.append(tag("text", words, x=x.start - 6, y=y(value) + 4, text_anchor="end"))
    parts += [tag("text", words, x=x(value), y=BOTTOM + 17, text_anchor="middle") for value, words in x.ticks]
    middle = -(TOP + BOTTOM) / 2
    return joined(
        parts,
        tag("text", clipped(x_label, 60), x=(x.start + x.end) / 2, y=HEIGHT - 6, text_anchor="middle"),
        tag("text", clipped(y_label, 36), x=middle, y=12, text_anchor="middle", transform="rotate(-90)"),
    )
