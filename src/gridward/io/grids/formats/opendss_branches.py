"""An OpenDSS circuit's lines, transformers and series elements, each as one balanced branch."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gridward.errors import InputError
from gridward.grid.model import Build
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, Wire
from gridward.io.grids.formats.opendss_circuit import Circuit, Winding

# By the engine's number for a unit: none, mile, kft, km, m, ft, inch, cm, mm.
_KM_PER_UNIT = (math.nan, 1.609344, 0.3048, 1.0, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6)


@dataclass(frozen=True)
class _Part:
    where: str
    ends: tuple[str, str]
    wire: Wire
    mva: float
    is_closed: bool
    is_one_phase: bool = False


def add_branches(draft: Draft, circuit: Circuit) -> None:
    """Single-phase elements between the same buses, such as a bank of regulators, are one branch."""
    groups: dict[object, list[_Part]] = defaultdict(list)
    for place, part in enumerate([*_transformers(draft, circuit), *_lines(circuit)]):
        groups[frozenset(part.ends) if part.is_one_phase and part.is_closed else place].append(part)
    for first, *others in groups.values():
        wire, mva = first.wire, first.mva + sum(part.mva for part in others)
        if others:
            parts = [first, *others]
            joint = 1 / sum(part.wire.admittance_pu for part in parts)
            ratios = [part.wire.tap_ratio ** (1 if part.ends == first.ends else -1) for part in parts]
            wire = replace(
                wire, resistance_pu=joint.real, reactance_pu=joint.imag, tap_ratio=sum(ratios) / len(ratios)
            )
        draft.branches.append(
            DraftBranch(first.where, *first.ends, wire.reactance_pu, mva, 0.0, first.is_closed, wire=wire)
        )


def series_ohms(circuit: Circuit) -> complex:
    """The balanced impedance that gives the active element's mean voltage drop when its phases share power equally."""
    size, phases = circuit.engine.CktElement.NumConductors(), circuit.phase_places()
    admittance = np.array(circuit.engine.CktElement.YPrim()).view(complex).reshape(2 * size, 2 * size)
    try:
        # Neutrals are taken to be at the ground's voltage.
        ohms = np.linalg.inv(-admittance[:size, size:][np.ix_(phases, phases)])
    except np.linalg.LinAlgError:
        return complex(math.nan, math.nan)
    own, mutual = ohms.trace(), ohms.sum() - ohms.trace()
    return complex(3 * (own - mutual / 2) / len(phases) ** 2)  # phases are 120° apart


def _lines(circuit: Circuit) -> Iterator[_Part]:
    engine = circuit.engine
    for kind in (engine.Lines, engine.Reactors, engine.Capacitors):
        for where in circuit.each(kind):
            start, end = circuit.buses()
            phases, is_closed = len(circuit.phase_places()), circuit.is_closed()
            if start == end or not phases:
                continue
            kv = circuit.base_kv[start]
            impedance = series_ohms(circuit) / kv**2 if is_closed else 0j
            wire, amps = Wire(impedance.real, impedance.imag, build="equipment"), 0.0
            if kind is engine.Lines:
                amps, build = engine.Lines.NormAmps(), _build(circuit)
                # Inverting the admittance leaves rounding where there is no resistance.
                resistance = 0.0 if abs(impedance.real) < 1e-9 * abs(impedance) else impedance.real
                wire = Wire(resistance, impedance.imag, 1.0, _length_km(circuit), build)
            mva = phases * kv / math.sqrt(3) * amps / 1000 if amps > 0 else math.inf
            yield _Part(where, (start, end), wire, mva, is_closed, phases == 1)


def _build(circuit: Circuit) -> Build:
    stated = circuit.text("linetype").lower()
    if circuit.engine.Lines.IsSwitch() or stated.startswith(("swt", "busbar")):
        return "equipment"
    return "underground" if stated.startswith("ug") else "overhead"


def _length_km(circuit: Circuit) -> float:
    """A line with no unit is measured in that of its line code."""
    lines, codes = circuit.engine.Lines, circuit.engine.LineCodes
    length, unit = lines.Length(), lines.Units()
    if not unit and lines.LineCode():
        codes.Name(lines.LineCode())
        unit = codes.Units()
    return length * _KM_PER_UNIT[unit]


def _transformers(draft: Draft, circuit: Circuit) -> Iterator[_Part]:
    engine, transformer = circuit.engine, circuit.engine.Transformers
    regulated = {
        engine.RegControls.Transformer().lower(): engine.RegControls.TapWinding() - 1
        for _ in circuit.each(engine.RegControls)
        if engine.CktElement.Enabled()
    }
    for where in circuit.each(transformer):
        windings, is_closed = circuit.windings(), circuit.is_closed()
        if len(windings) > 3:
            raise InputError(f"{where}: has more than three windings")
        transformer.Wdg(1)
        arms, first = _star_arms(circuit, windings) * 1000 / transformer.kVA(), windings[0]
        turns = [one.kv * one.tap / circuit.base_kv[one.bus] for one in windings]
        tapped, mva = regulated.get(transformer.Name(), len(windings)), float(circuit.text("normhkva")) / 1000
        reach = [one.tap_range * (place == tapped) for place, one in enumerate(windings)]
        if len(windings) == 2 or windings[1].bus == windings[2].bus:
            # Each half of a centre-tapped secondary carries half the power and makes half the mean drop.
            impedance = arms[0] + arms[1:].sum() / len(arms[1:]) ** 2
            wire = _wire(impedance, turns[0], turns[1], max(reach))
            is_one_phase = engine.CktElement.NumPhases() == 1
            yield _Part(where, (first.bus, windings[1].bus), wire, mva, is_closed, is_one_phase)
            continue
        star = f"star {transformer.Name()}"
        draft.buses.append(DraftBus(where, star, is_star_point=True))
        yield _Part(where, (first.bus, star), _wire(arms[0], turns[0], 1.0, reach[0]), mva, is_closed)
        for place in (1, 2):
            transformer.Wdg(place + 1)
            wire = _wire(arms[place], 1.0, turns[place], reach[place])
            yield _Part(where, (star, windings[place].bus), wire, transformer.kVA() / 1000, is_closed)


def _star_arms(circuit: Circuit, windings: list[Winding]) -> np.ndarray:
    """Each winding's impedance in the star equivalent, per unit on the first one's kVA."""
    transformer = circuit.engine.Transformers
    reactances = np.full(2, transformer.Xhl() / 2)
    if len(windings) == 3:
        opposite = np.array([transformer.Xlt(), transformer.Xht(), transformer.Xhl()])
        reactances = opposite.sum() / 2 - opposite
    return np.array([one.resistance for one in windings]) + 1j * reactances / 100


def _wire(impedance: complex, from_turns: float, to_turns: float, tap_range: float) -> Wire:
    impedance = complex(impedance) * to_turns**2
    return Wire(impedance.real, impedance.imag, from_turns / to_turns, math.nan, "equipment", tap_range)
