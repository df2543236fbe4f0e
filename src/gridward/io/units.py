"""The unit that a column's heading states, and its size in the unit that the models use."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

_CURRENCY = re.compile(r"[$€£¥]|usd|(?:us ?)?dollars?|euros?|eur|gbp")
_SIGNS = str.maketrans({"%": "pct", "ω": "ohm", "/": "per", "¢": "cents"})
_BRACKETED = re.compile(r"(.+?)\s*[(\[](.+)[)\]]")
_UNIT_IN_PROSE = re.compile(r"\bin +([^\s,;]+)|[(\[]([^()\[\]]+)[)\]]", re.IGNORECASE)


def spelling(text: str) -> str:
    """A heading without case, punctuation or currency, but with the signs that change its unit."""
    text = unicodedata.normalize("NFKC", text).casefold()
    # Only brackets, a comma or "in" tell amperes from the first of ratings A, B and C.
    text = re.sub(r"(?:[(\[,/] ?|\bin )a[)\]]?$", "amps", text)
    return re.sub(r"[\W_]+", "", _CURRENCY.sub("", text).translate(_SIGNS)).removesuffix("per")


@dataclass(frozen=True, eq=False)
class Scale:
    """Units that differ only by a factor. `examples` are for messages."""

    examples: str
    sizes: dict[str, float]


def _sizes(*groups: tuple[str, float]) -> dict[str, float]:
    return {unit: size for units, size in groups for unit in units.split()}


def _prefixed(*units: str) -> dict[str, float]:
    prefixes = {"m": 1.0, "k": 1e-3, "g": 1e3, "": 1e-6}
    return {prefix + unit: size for prefix, size in prefixes.items() for unit in units}


_MULTIPLES = _sizes(
    ("k 000 000s 1000 1000s x1000 thousand thousands thousandsof", 1e3),
    ("m mm mn mio mln million millions millionsof", 1e6),
    ("bn billion billions billionsof", 1e9),
)
_HOURS = _sizes(("h hr hrs hour hours", 1.0), ("min mins minute minutes", 1 / 60), ("d day days", 24.0))

POWER = Scale("MW, kW", _prefixed("w"))
APPARENT_POWER = Scale("MW, MVA, kW, kVA", _prefixed("w", "va"))
REACTIVE_POWER = Scale("Mvar, kvar", _prefixed("var"))
CURRENT = Scale("A, kA", _sizes(("ka", 1.0), ("amp amps ampere amperes", 1e-3)))
VOLTAGE = Scale("kV, V", _sizes(("kv", 1.0), ("v volts", 1e-3)))
RATIO = Scale("pu", _sizes(("pu perunit", 1.0)))
PER_UNIT = Scale("pu, %", _sizes(("pu perunit", 1.0), ("pct percent", 0.01)))
OHMS = Scale("ohm", _sizes(("ohm ohms", 1.0)))
ANGLE = Scale("deg, rad", _sizes(("deg degree degrees", 1.0), ("rad radians", 180 / math.pi)))
LENGTH = Scale(
    "km, m, miles, ft",
    _sizes(
        ("km", 1.0),
        ("m metres meters", 1e-3),
        ("mi mile miles", 1.609344),
        ("ft feet", 0.0003048),
        ("kft", 0.3048),
    ),
)
HOURS = Scale("h, minutes, days", _HOURS)
RAMP = Scale(
    "MW/h, MW/min",
    {"mwh": 1.0}
    | POWER.sizes
    | {f"{power}per{time}": mw / h for power, mw in POWER.sizes.items() for time, h in _HOURS.items()},
)
MONEY = Scale("$, k$, M$", _MULTIPLES)
MONEY_AN_HOUR = Scale(
    "$/h, k$/h",
    _MULTIPLES | _sizes(("h perh perhr perhour", 1.0), ("kperh kperhr kperhour", 1e3)),
)
PRICE = Scale(
    "$/MWh, $/kWh",
    _sizes(("permwh", 1.0), ("perkwh kpermwh", 1e3), ("centsperkwh ctperkwh cperkwh", 10.0)),
)
QUADRATIC_PRICE = Scale("$/MW²h", _sizes(("permw2h permwh2 permw2 permw2perh", 1.0)))
_SCALES = (
    APPARENT_POWER, REACTIVE_POWER, CURRENT, VOLTAGE, PER_UNIT, OHMS, ANGLE, LENGTH, HOURS, RAMP,
    MONEY_AN_HOUR, PRICE, QUADRATIC_PRICE,
)  # fmt: skip


def is_unit(cell: str) -> bool:
    return any(spelling(f"({cell})") in scale.sizes or spelling(cell) in scale.sizes for scale in _SCALES)


class Unit(NamedTuple):
    scale: Scale
    size: float
    is_stated: bool = True


@dataclass(frozen=True, eq=False)
class Quantity:
    """A column of numbers with a unit. Each heading also stands for itself with another unit of the scales.

    A heading with no unit is in the first scale's base unit. The best heading comes first.
    """

    headings: tuple[str, ...]
    scales: tuple[Scale, ...]

    def unit_of(self, heading: str) -> Unit | None:
        """None if the heading is not this quantity's, or has a unit that cannot be converted."""
        return self._spellings.get(spelling(heading))

    def rank(self, heading: str) -> tuple[int, bool, int]:
        """Lowest for the column to read, where a table has several: the one that needs least conversion."""
        unit = self._spellings[spelling(heading)]
        return self.scales.index(unit.scale), unit.size != 1, list(self._spellings).index(spelling(heading))

    def foreign_unit(self, heading: str) -> str | None:
        """Why a heading that names this quantity cannot be read, if it is for what stands in its brackets."""
        parts = _BRACKETED.fullmatch(heading)
        if not parts or self.unit_of(heading):
            return None
        if self.unit_of(parts[1]) or spelling(parts[1]) in (stem for _, stem, _ in self._parts()):
            known = ", ".join(scale.examples for scale in self.scales)
            return f'"{parts[2]}" cannot be read as the unit of "{parts[1]}"; give one unit of {known}'
        return None

    def unit_in_prose(self, text: str) -> str | None:
        """A unit other than the assumed one in a title, such as "Costs in thousands of dollars"."""
        for words in map("".join, _UNIT_IN_PROSE.findall(text)):
            unit = self._units.get(spelling(words))
            if unit and words.lower() != "a" and unit[:2] != (self.scales[0], 1):
                return words
        return None

    @cached_property
    def _units(self) -> dict[str, Unit]:
        return {name: Unit(scale, size) for scale in self.scales for name, size in scale.sizes.items()}

    def _parts(self) -> Iterator[tuple[str, str, Unit]]:
        """Each heading whole, without its unit, and that unit."""
        for heading in self.headings:
            words = heading.split("_")
            cuts = (
                (spelling("_".join(words[:at])), spelling("_".join(words[at:]))) for at in range(len(words))
            )
            stem, unit = next(((stem, unit) for stem, unit in cuts if unit in self._units), (None, ""))
            assumed = Unit(self.scales[0], 1.0, is_stated=False)
            yield (
                spelling(heading),
                spelling(heading) if stem is None else stem,
                self._units.get(unit, assumed),
            )

    @cached_property
    def _spellings(self) -> dict[str, Unit]:
        found = {whole: unit for whole, _, unit in self._parts()}
        for whole, stem, own in self._parts():
            for name, unit in self._units.items():
                forms = [whole + name] * (unit[:2] == own[:2])
                if stem:
                    forms += [stem + name, f"{stem}in{name}", stem + name + name]  # also in a row of units
                    forms += [name + stem] * (len(name) > 1)
                    # "Load / MW" is in MW, but "Cost / m" is not in millions.
                    forms += [f"{stem}per{name}"] * (unit.scale not in (MONEY, MONEY_AN_HOUR))
                for form in forms:
                    found.setdefault(form, unit)
        return found
