"""A table as shades, such as each unit's output by hour."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
from markupsafe import Markup

from gridward.report.answers import amount
from gridward.report.page.axes import LETTER, Scale, width
from gridward.report.page.blocks import Drawn
from gridward.report.page.markup import BLUE, clipped, drawing, figure, legend_key, tag

_TALLEST, _LINE = 900.0, 13.0


@dataclass(frozen=True)
class HeatMap(Drawn):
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

    def html(self) -> Markup:
        values = np.array(self.values, dtype=float).reshape(len(self.rows), len(self.columns))
        most = float(np.abs(values[np.isfinite(values)]).max(initial=0.0))
        names = [clipped(str(row), 22) for row in self.rows]
        left = 12 + LETTER * 1.15 * max(map(len, names), default=0)
        x = Scale.of_names([str(column) for column in self.columns], left, width(self.wide) - 10)
        tall = min(18.0, _TALLEST / max(len(names), 1))
        shapes = []
        for place, (name, row) in enumerate(zip(names, values, strict=True)):
            top, start = place * tall, 0
            if place % math.ceil(_LINE / tall) == 0:
                shapes.append(tag("text", name, x=left - 6, y=top + max(tall / 2 + 4, 10), text_anchor="end"))
            for value, same in groupby(row.tolist()):
                count = len(list(same))
                if math.isfinite(value):
                    box = {"x": x(start - 0.5), "width": x(count) - x(0), "y": top, "height": 0.92 * tall}
                    hint = tag("title", f"{name}: {self._words(value)}") if value else ""
                    shapes.append(tag("rect", hint, **box, **self._shade(value, most)))
                start += count
        bottom = tall * len(names)
        shapes += [tag("text", words, x=x(at), y=bottom + 15, text_anchor="middle") for at, words in x.ticks]
        shapes.append(tag("text", self.x_label, x=(x.start + x.end) / 2, y=bottom + 33, text_anchor="middle"))
        levels = np.unique(np.abs(values[np.isfinite(values)]))
        legend = (
            legend_key(
                self._words(level),
                tag("rect", x=6, width=20, height=16, **self._shade(level, most)),
            )
            for level in (levels if len(levels) <= 5 else np.linspace(0, most, 5)).tolist()
        )
        picture = drawing(self.title, width(self.wide), bottom + 40, shapes)
        return figure(self.title, picture, legend, self.note, self.wide)

    def _words(self, value: float) -> str:
        return self.levels.get(value) or f"{amount(value)} {self.unit}"

    def _shade(self, value: float, most: float) -> dict[str, str]:
        if abs(value) <= 1e-9 * most:
            return {"fill": "#F3F5F7"}
        return {"fill": self.colour, "fill_opacity": f"{0.18 + 0.82 * abs(value) / most:.2f}"}
