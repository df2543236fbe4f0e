"""Whether an OpenDSS line is overhead, underground or equipment, and how long it is. Few scripts say which."""

import math
import re
from collections import defaultdict

import numpy as np

from gridward.grid.model import Build
from gridward.io.grids.draft import Draft
from gridward.io.grids.formats.opendss_circuit import Circuit

# In the order of the engine's numbers for them.
_KM_PER_UNIT = {
    "none": math.nan,
    "mi": 1.609344,
    "kft": 0.3048,
    "km": 1.0,
    "m": 1e-3,
    "ft": 3.048e-4,
    "in": 2.54e-5,
    "cm": 1e-5,
    "mm": 1e-6,
}
# Bare wire has 6 to 14. Past the top is the engine's default, meant per kft, in a line code per foot or metre.
_CABLE_NF_PER_KM = (20.0, 1500.0)
_PRIMARY_KV = 1.0  # below this, overhead triplex has the capacitance of a cable
_STUB_LENGTH, _STUB_OHMS = 1e-3, 2e-3  # each a few metres at most
_STUB_KM, _BUSBAR_KM = 1e-3, 0.03
_CABLE_NAME = re.compile(r"(?<![a-z])(ug|urd|underground|xlpe|epr|pilc)(?![a-z])")
_OVERHEAD_NAME = re.compile(r"(?<![a-z])(oh|overhead|aerial|spacer)(?![a-z])")

_BY_DATA = "lines taken to be underground, as they have cable data or lie below ground"
_BY_NAME = "lines taken to be underground, by their name or that of their line code"
_BY_CAPACITANCE = f"lines taken to be underground, as they have over {_CABLE_NF_PER_KM[0]:g} nF per km"
_STUBS = "short stubs and busbars, taken to be equipment that no storm breaks"
_OVERHEAD = "lines with no sign of cable, taken to be overhead unless grid.underground lists them"


class Builds:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._assumed = circuit, defaultdict[str, list[str]](list)
        engine = circuit.engine
        cables = {*engine.CNData.AllNames(), *engine.TSData.AllNames()} - {"NONE"}
        self._buried_spacings = {one.Name() for one in engine.LineSpacings if min(one.Ycoords()) < 0}
        self._buried_geometries = {
            one.Name()
            for one in engine.LineGeometries
            if min(one.Ycoords(), default=0) < 0 or cables.intersection(one.Conductors())
        }

    def length_km(self) -> float:
        """Of the active line. One with no unit is measured in that of its line code."""
        lines, codes = self._circuit.engine.Lines, self._circuit.engine.LineCodes
        # The engine forgets a line's unit when an impedance follows it.
        unit = self._circuit.script.stated.get((f"line.{lines.Name()}", "units"), "none")
        sizes = list(_KM_PER_UNIT.values())
        km = sizes[lines.Units()] if lines.Units() else _KM_PER_UNIT.get(unit, math.nan)
        if math.isnan(km) and lines.LineCode():
            codes.Name(lines.LineCode())
            km = sizes[codes.Units()]
        return lines.Length() * km

    def build(self, name: str, kv: float, ohms: float) -> Build:
        """Of the active line, which the notes call `name`."""
        build, why = self._judge(kv, ohms)
        if why and self._circuit.is_closed():
            self._assumed[why].append(name)
        return build

    def note(self, draft: Draft) -> None:
        for why in (_BY_DATA, _BY_NAME, _BY_CAPACITANCE, _STUBS, _OVERHEAD):
            draft.note(dict.fromkeys(self._assumed[why]), why)

    def _judge(self, kv: float, ohms: float) -> tuple[Build, str]:
        circuit, line = self._circuit, self._circuit.engine.Lines
        kind, km = circuit.text("linetype").lower(), self.length_km()
        code, geometry = line.LineCode().lower(), line.Geometry().lower()
        if line.IsSwitch() or kind.startswith(("swt", "busbar")):
            return "equipment", ""
        if kind.startswith("ug"):
            return "underground", ""
        owners = f"line.{line.Name()}", f"linecode.{code}", f"linegeometry.{geometry}"
        if any((owner, "linetype") in circuit.script.stated for owner in owners):
            return "overhead", ""
        is_short = line.Length() <= _STUB_LENGTH or ohms <= _STUB_OHMS
        if is_short if math.isnan(km) else km <= (_BUSBAR_KM if "busbar" in code else _STUB_KM):
            return "equipment", _STUBS
        has_cables = any((owners[0], key) in circuit.script.stated for key in ("cncables", "tscables"))
        if has_cables or geometry in self._buried_geometries or line.Spacing() in self._buried_spacings:
            return "underground", _BY_DATA
        if geometry or line.Spacing():  # wires at a height
            return "overhead", _OVERHEAD
        names = f"{line.Name()} {code}"
        if _OVERHEAD_NAME.search(names):
            return "overhead", _OVERHEAD
        if _CABLE_NAME.search(names):
            return "underground", _BY_NAME
        matrix = np.array(line.CMatrix())
        nf = matrix[:: math.isqrt(len(matrix)) + 1].mean() * line.Length()
        if kv > _PRIMARY_KV and _CABLE_NF_PER_KM[0] * km < nf < _CABLE_NF_PER_KM[1] * km:
            return "underground", _BY_CAPACITANCE
        return "overhead", _OVERHEAD
