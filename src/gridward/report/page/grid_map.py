"""A map of the grid as SVG, with layers of highlighted branches and buses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from markupsafe import Markup

from gridward.report.answers import amount
from gridward.report.page.blocks import Block
from gridward.report.page.canvas import Canvas
from gridward.report.page.layout import neighbourhoods
from gridward.report.page.markup import BLUE, GREEN, INK, ORANGE, PINK, RED, WIDTHS, render_macro, svg, tag
from gridward.report.page.network import BranchKey, Ends, Network

_PENS: dict[str, dict[str, Any]] = {
    "zone": {"stroke": ORANGE, "stroke_width": 11, "stroke_opacity": "0.3", "stroke_linecap": "round"},
    "hardened": {"stroke": BLUE, "stroke_width": 5, "stroke_linecap": "round"},
    "new": {"stroke": GREEN, "stroke_width": 4, "stroke_linecap": "round"},
    "opened": {"stroke": PINK, "stroke_width": 3.5, "stroke_dasharray": "0.1 6", "stroke_linecap": "round"},
    "lost": {"stroke": RED, "stroke_width": 3, "stroke_dasharray": "7 4"},
}
_BUS_COLOURS = {"shed": INK, "source": GREEN, "hardened": BLUE, "lost": RED}
_ALL_NAMED_UP_TO, _MOST_CLOSEUPS, _MOST_AMOUNTS = 130, 6, 10


@dataclass(frozen=True)
class BranchLayer:
    """Branches by their ends, which the network need not have. A `new` one is drawn beside any parallel circuit."""

    name: str
    branches: Sequence[Ends]
    style: Literal["hardened", "lost", "new", "opened", "zone"] = "hardened"
    colour: str | None = None

    @property
    def pen(self) -> dict[str, Any]:
        return _PENS[self.style] | {"fill": "none"} | ({"stroke": self.colour} if self.colour else {})


@dataclass(frozen=True)
class BusLayer:
    """Buses by name. With an amount for each they are discs of that area; without, they are outlined."""

    name: str
    buses: Mapping[str, float] | Sequence[str]
    style: Literal["shed", "source", "hardened", "lost"] = "shed"
    unit: str = "MW"
    full_size: float | None = None  # the amount of the largest disc, for maps that share a scale
    colour: str | None = None


@dataclass(frozen=True)
class GridMap(Block):
    """A wide map of a large grid is followed by close-ups of what its layers highlight.

    If it `is_regional`, a large grid with coordinates gets finer pens, no names on branches, and one close-up to scale.
    """

    title: str
    network: Network
    branch_layers: Sequence[BranchLayer] = ()
    bus_layers: Sequence[BusLayer] = ()
    note: str = ""
    wide: bool = True
    is_regional: bool = False

    def html(self) -> Markup:
        network = self.network
        positions, tallest = dict(enumerate(network.positions)), 560.0 if self.wide else 440.0
        canvas = Canvas(positions, WIDTHS[self.wide], tallest, to_scale=network.has_coordinates)
        is_small = len(network.buses) <= _ALL_NAMED_UP_TO / (1 if self.wide else 2)
        if self.is_regional and network.has_coordinates and not is_small:
            picture = self._svg(canvas, label_all=False, fineness=0.45)
            if region := self._region():
                closer = Canvas(region, WIDTHS[self.wide], tallest, to_scale=True)
                picture += self._svg(closer, label_all=False, fineness=0.6)
            return render_macro("figure", self.title, picture, self._legend(), self.note, self.wide)
        picture, note = self._svg(canvas, label_all=is_small), self.note
        if self.wide and not is_small and (areas := neighbourhoods(network.adjacency, self._sites())):
            canvases = (Canvas(area, WIDTHS[False], 300.0, to_scale=False) for area in areas[:_MOST_CLOSEUPS])
            picture += tag("div", (self._svg(one, label_all=True) for one in canvases), class_="closeups")
            left_off = f" (the first {_MOST_CLOSEUPS} of {len(areas)})" * (len(areas) > _MOST_CLOSEUPS)
            note = f"{note} The close-ups{left_off} are schematic and show only the nearest buses.".strip()
        return render_macro("figure", self.title, picture, self._legend(), note, self.wide)

    def _sites(self) -> list[tuple[int, ...]]:
        """What a close-up should show: the ends of marked branches, and outlined buses."""
        layers = (layer for layer in self.branch_layers if layer.style != "zone")
        outlined = (layer for layer in self.bus_layers if layer.style in ("hardened", "lost"))
        return [
            *(self.network.key(ends)[:2] for layer in layers for ends in layer.branches),
            *((self.network.bus(name),) for layer in outlined for name in layer.buses),
        ]

    def _region(self) -> dict[int, np.ndarray]:
        """The buses in a box around what is marked; none if that would not show it much larger."""
        marked, positions = [bus for site in self._sites() for bus in site], self.network.positions
        if not marked:
            return {}
        whole, low, high = (
            np.ptp(positions, axis=0).max(),
            positions[marked].min(axis=0),
            positions[marked].max(axis=0),
        )
        if (high - low).max() > 0.6 * whole:
            return {}
        is_inside = ((positions >= low - 0.02 * whole) & (positions <= high + 0.02 * whole)).all(axis=1)
        return {int(bus): positions[bus] for bus in np.flatnonzero(is_inside)}

    def _svg(self, canvas: Canvas, label_all: bool, fineness: float = 1.0) -> Markup:
        network = self.network
        marked = [(layer, self._keys(layer)) for layer in self.branch_layers]
        marked.sort(key=lambda pair: list(_PENS).index(pair[0].style))
        canvas.route_branches([*network.keys, *(key for _, keys in marked for key in keys)])
        thinning = float(np.clip(12 / math.sqrt(len(canvas.pixels)), 0.35, 1))
        thin = {"stroke": "#AEB6BF", "stroke_width": 1.4 * thinning, "fill": "none"}
        shapes = [tag("path", d="".join(map(canvas.path, network.keys)), **thin)]
        named: list[int] = []
        for layer, keys in marked:
            pen = layer.pen | {"stroke_width": fineness * layer.pen["stroke_width"]}
            for ends, key in zip(layer.branches, keys, strict=True):
                if path := canvas.path(key):
                    circuit = f"#{ends[2]}" if len(ends) > 2 and ends[2] != 1 else ""
                    hint = tag("title", f"{layer.name}: {ends[0]}-{ends[1]}{circuit}")
                    shapes.append(tag("path", hint, d=path, class_=layer.style, **pen))
                    shapes.append(_cross(*canvas.midpoint(key), layer))
                    named += key[:2] * (layer.style != "zone" and fineness == 1)
        amounts: dict[int, str] = {}
        for buses in self.bus_layers:
            shapes += self._bus_markers(buses, canvas, amounts)
        dots = {"stroke": "#56606B", "stroke_width": 6 * thinning, "stroke_linecap": "round"}
        # In a city the dots would hide fine pens, so there they go underneath.
        shapes.insert(len(shapes) if fineness == 1 else 1, tag("path", d=canvas.bus_dots(), **dots))
        for bus in dict.fromkeys([*amounts, *named, *(canvas.pixels if label_all else ())]):
            is_marked = bus in amounts or bus in named
            shapes.append(canvas.label(bus, str(network.buses[bus]), amounts.get(bus, ""), is_marked))
        return svg(self.title, canvas.width, canvas.height, shapes)

    def _keys(self, layer: BranchLayer) -> list[BranchKey]:
        """The layer's branches. A new one takes the first free circuit number between its buses."""
        keys = [self.network.key(ends) for ends in layer.branches]
        if layer.style != "new":
            return keys
        taken = set(self.network.keys)
        for place, (first, second, circuit) in enumerate(keys):
            while (first, second, circuit) in taken:
                circuit += 1
            keys[place] = first, second, circuit
            taken.add(keys[place])
        return keys

    def _bus_markers(self, layer: BusLayer, canvas: Canvas, amounts: dict[int, str]) -> list[Markup]:
        """The layer's markers, largest first. Adds the buses to label, with their amounts, to `amounts`."""
        sizes = layer.buses if isinstance(layer.buses, Mapping) else dict.fromkeys(layer.buses, math.nan)
        full = max([layer.full_size or 0.0, *(size for size in sizes.values() if size > 0)])
        largest = float(np.clip(0.45 * canvas.spacing, 11, 22))
        shapes = []
        for name, size in sorted(sizes.items(), key=lambda item: -item[1]):
            bus = self.network.bus(name)
            if bus not in canvas.pixels or size <= 0:
                continue
            words = "" if math.isnan(size) else f"{amount(size)} {layer.unit}"
            radius = max(largest * math.sqrt(size / full), 4.5) if words else 8.0
            hint = tag("title", f"{layer.name}: {name} {words}".strip())
            x, y = canvas.pixels[bus]
            shapes.append(_bus_marker(layer, x, y, radius, hint))
            if not words or len(shapes) <= _MOST_AMOUNTS:
                amounts[bus] = amounts.get(bus) or words
            canvas.reserve_disc(bus, radius)
        return shapes

    def _legend(self) -> list[tuple[str, Markup]]:
        lines = [
            (layer.name, tag("path", d="M3 8h22", **layer.pen) + _cross(14, 8, layer))
            for layer in self.branch_layers
            if len(layer.branches)
        ]
        return lines + [(one.name, _bus_marker(one, 14, 8, 6.5)) for one in self.bus_layers if one.buses]


def _cross(x: float, y: float, layer: BranchLayer) -> Markup:
    """The cross on a lost branch; empty for other styles."""
    if layer.style != "lost":
        return Markup()
    path = f"M{x:.1f} {y:.1f}m-5-5l10 10m0-10l-10 10"
    return tag("path", d=path, stroke=layer.pen["stroke"], stroke_width=2.5)


def _bus_marker(layer: BusLayer, x: float, y: float, radius: float, hint: str = "") -> Markup:
    colour = layer.colour or _BUS_COLOURS[layer.style]
    pen: dict[str, Any] = {"stroke": colour, "fill": colour, "class_": layer.style}
    if isinstance(layer.buses, Mapping):
        return tag("circle", hint, cx=x, cy=y, r=radius, fill_opacity="0.35", **pen)
    pen |= {"fill_opacity": "0.15", "stroke_width": 2.5}
    if layer.style == "source":
        corners = f"M{x:.1f} {y - radius - 1:.1f}l{radius:g} {1.8 * radius:g}h{-2 * radius:g}z"
        return tag("path", hint, d=corners, **pen)
    dashes = "4 2" if layer.style == "lost" else None
    box = {"x": x - radius, "y": y - radius, "width": 2 * radius, "height": 2 * radius}
    return tag("rect", hint, stroke_dasharray=dashes, **box, **pen)
