"""A map's geometry in pixels: buses fitted to a box, parallel circuits apart, and labels that do not collide."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from markupsafe import Markup

from gridward.report.page.markup import LETTER_WIDTH, clipped, short, tag
from gridward.report.page.network import BranchKey

_MARGIN, _MOST_STRETCH, _LONGEST_UNIT, _BOW = 32.0, 2.2, 110.0, 16.0
_TIDIED_UP_TO = 300  # buses; tidying compares every pair
_LEAST_DISTANCE = 17.0
_MARKER_PENALTY = 20  # for a label on another bus's marker, in drawn points covered
_SIDES = [(math.cos(turn * math.pi / 4), -math.sin(turn * math.pi / 4)) for turn in (2, 6, 0, 4, 1, 3, 7, 5)]


class Canvas:
    """Fits `positions` into `width` by at most `tallest`. Unless `to_scale`, one axis may be stretched."""

    def __init__(
        self, positions: Mapping[int, np.ndarray], width: float, tallest: float, to_scale: bool
    ) -> None:
        points = np.array(list(positions.values()), float).reshape(-1, 2)
        points = (points - (points.min(axis=0) + points.max(axis=0)) / 2) * [1, -1]
        span = np.ptp(points, axis=0)
        scale = (np.array([width, tallest]) - 2 * _MARGIN) / np.maximum(span, 1e-12)
        scale = np.minimum(
            scale, scale.min() if to_scale else min(scale.min() * _MOST_STRETCH, _LONGEST_UNIT)
        )
        self.width, self.height = width, float(span[1] * scale[1] + 2 * _MARGIN)
        self._points = points * scale + [width / 2, self.height / 2]
        if len(points) <= _TIDIED_UP_TO:
            self._points = _pushed_apart(
                self._points, min(_LEAST_DISTANCE, 0.4 * math.sqrt(width * self.height / len(points)))
            )
        self.pixels: dict[int, list[float]] = dict(zip(positions, self._points.tolist(), strict=True))
        self.spacing = math.sqrt(width * self.height / len(points))  # about how far apart buses are
        self._radii: dict[int, float] = {}  # of what is drawn around a bus
        self._bows: dict[BranchKey, float] = {}  # how far each branch curves aside
        self._ink = self._points  # a sample of drawn points, which labels avoid
        self._labels: list[tuple[float, float, float]] = []  # each one's x, y and half width

    def route_branches(self, keys: Iterable[BranchKey]) -> None:
        """Choose each branch's curve, so that parallel circuits bow apart. Call this before `path`."""
        corridors: dict[tuple[int, int], list[BranchKey]] = {}
        for key in sorted(set(keys)):
            if key[0] in self.pixels and key[1] in self.pixels and key[0] != key[1]:
                corridors.setdefault(key[:2], []).append(key)
        for pair, circuits in corridors.items():
            detour = self._detour(*pair)
            gap = min(_BOW, self.spacing / 3, 3 * _BOW / len(circuits))
            self._bows |= {
                key: detour + gap * (place - (len(circuits) - 1) / 2) for place, key in enumerate(circuits)
            }
        ends = np.array([[self.pixels[bus] for bus in pair] for pair in corridors]).reshape(-1, 2, 2)
        along = [ends[:, 0] * share + ends[:, 1] * (1 - share) for share in np.linspace(0.05, 0.95, 12)]
        self._ink = np.vstack([self._points] * 4 + along)

    def path(self, key: BranchKey) -> str:
        """The branch as SVG path data, or "" if it is not on this canvas."""
        if key not in self._bows:
            return ""
        start, end = (" ".join(map(short, self.pixels[bus])) for bus in key[:2])
        if not self._bows[key]:
            return f"M{start}L{end}"
        return f"M{start}Q{' '.join(map(short, self.midpoint(key, 1.0)))} {end}"

    def midpoint(self, key: BranchKey, bowed: float = 0.5) -> tuple[float, float]:
        """The middle of the branch's curve or, with `bowed` at 1, its Bézier control point."""
        (x1, y1), (x2, y2) = self.pixels[key[0]], self.pixels[key[1]]
        aside = bowed * self._bows[key] / max(math.hypot(x2 - x1, y2 - y1), 1e-9)
        return (x1 + x2) / 2 + aside * (y1 - y2), (y1 + y2) / 2 + aside * (x2 - x1)

    def reserve_disc(self, bus: int, radius: float) -> None:
        """Record a marker around a bus, so that labels keep off it."""
        self._radii[bus] = max(self._radii.get(bus, 0.0), radius)
        self._ink = np.vstack([self._ink, self.pixels[bus] + radius * np.array(_SIDES)])

    def _detour(self, first: int, second: int) -> float:
        """How far to bow a branch that would run through another bus, as a feeder's tie does; otherwise 0."""
        if len(self.pixels) > _TIDIED_UP_TO:
            return 0.0
        along = complex(*self.pixels[second]) - complex(*self.pixels[first])
        others = (self._points @ [1, 1j] - complex(*self.pixels[first])) / (along or 1)
        is_hit = (np.abs(others.real - 0.5) < 0.5 - 6 / max(abs(along), 1)) & (
            np.abs(others.imag * along) < 2
        )
        return min(0.25 * abs(along), 70.0) * bool(is_hit.any())

    def bus_dots(self) -> str:
        return "".join(f"M{short(x)} {short(y)}h0" for x, y in self.pixels.values())

    def label(self, bus: int, name: str, amount: str, is_marked: bool) -> Markup:
        """The bus's label, placed greedily on its emptiest side. Empty if other labels leave no room."""
        words = clipped(name, 16) + f": {amount}" * bool(amount)
        half, away = len(words) * LETTER_WIDTH * (0.56 if is_marked else 0.52), self._radii.get(bus, 3.0) + 3
        others = [(*self.pixels[other], radius) for other, radius in self._radii.items() if other != bus]
        marks = np.array(others).reshape(-1, 3)
        options: list[tuple[int, int, float, float]] = []
        for across, down in _SIDES:
            x = self.pixels[bus][0] + across * away + round(across) * half
            y = self.pixels[bus][1] + down * away + round(down) * 6
            is_inside = half <= x <= self.width - half and 7 <= y <= self.height - 7
            if is_inside and not any(
                abs(x - a) < half + b + 2 and abs(y - c) < 12 for a, c, b in self._labels
            ):
                covered = (np.abs(self._ink - [x, y]) < [half + 2, 8]).all(axis=1).sum()
                # On another bus's mark it would be read as that one's label.
                apart = np.hypot(*np.maximum(np.abs(marks[:, :2] - [x, y]) - [half, 6], 0).T)
                covered += _MARKER_PENALTY * (apart < marks[:, 2]).sum()
                options.append((int(covered), len(options), x, y))
        if not options:
            return Markup()
        _, _, x, y = min(options)
        self._labels.append((x, y, half))
        weight = 600 if is_marked else None
        kind = "label" if is_marked else None
        return tag("text", words, x=x, y=y + 4, text_anchor="middle", class_=kind, font_weight=weight)


def _pushed_apart(points: np.ndarray, least: float) -> np.ndarray:
    """Push apart points closer than `least`. A substation's buses would otherwise hide its transformers."""
    moved = points @ [1, 1j]
    for _ in range(12):
        away = moved[:, None] - moved
        distance = np.maximum(np.abs(away), 1e-9)
        moved = moved + (away / distance * np.maximum(least - distance, 0)).sum(axis=1) / 4
    return np.c_[moved.real, moved.imag]
