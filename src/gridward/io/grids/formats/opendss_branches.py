"""An OpenDSS circuit's lines, transformers and series elements, each as one balanced branch."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridward.errors import InputError, listing
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, Wire
from gridward.io.grids.formats.opendss_builds import Builds
from gridward.io.grids.formats.opendss_circuit import Circuit, Winding
from gridward.io.grids.formats.opendss_phases import Phases

_MOST_PARTED = 10  # or a twentieth of the lines; each part has poles of its own, which overstates costs


@dataclass(frozen=True)
class _Part:
    where: str
    ends: tuple[str, str]
    wire: Wire
    mva: float
    is_closed: bool
    is_one_phase: bool = False


def add_branches(draft: Draft, circuit: Circuit, phases: Phases) -> None:
    """Single-phase elements between the same buses, such as a bank of regulators, are one branch."""
    groups: dict[object, list[_Part]] = defaultdict(list)
    for place, part in enumerate([*_transformers(draft, circuit, phases), *_lines(draft, circuit, phases)]):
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


def series_ohms(circuit: Circuit, phases: list[int]) -> complex:
    """The balanced impedance that gives the active element's mean voltage drop when its phases share power equally."""
    size = circuit.engine.CktElement.NumConductors()
    admittance = np.array(circuit.engine.CktElement.YPrim()).view(complex).reshape(2 * size, 2 * size)
    try:
        # Neutrals are taken to be at the ground's voltage.
        ohms = np.linalg.inv(-admittance[:size, size:][np.ix_(phases, phases)])
    except np.linalg.LinAlgError:
        return complex(math.nan, math.nan)
    return _balanced(ohms)


def _open_line_ohms(line: Any, phases: list[int]) -> complex:
    """An open line has no admittance, but a study may close it."""
    ohms = (np.array(line.RMatrix()) + 1j * np.array(line.XMatrix())) * line.Length()
    return _balanced(ohms.reshape(math.isqrt(len(ohms)), -1)[np.ix_(phases, phases)])


def _balanced(ohms: np.ndarray) -> complex:
    own, mutual = ohms.trace(), ohms.sum() - ohms.trace()
    return complex(3 * (own - mutual / 2) / len(ohms) ** 2)  # phases are 120° apart


def _lines(draft: Draft, circuit: Circuit, phases: Phases) -> Iterator[_Part]:
    engine, builds, parted = circuit.engine, Builds(circuit), []
    for kind in (engine.Lines, engine.Reactors, engine.Capacitors):
        for where in circuit.each(kind):
            buses, is_closed = circuit.buses(), circuit.is_closed()
            if buses[0] == buses[-1] or not circuit.phase_places():
                continue
            kv, strands = circuit.base_kv[buses[0]], phases.strands()
            parted += [kind.Name()] * (len(strands) > 1)
            for ends, places in strands.items():
                ohms = series_ohms(circuit, places) if is_closed else 0j
                if kind is engine.Lines and not is_closed:
                    ohms = _open_line_ohms(kind, places)
                impedance = ohms / kv**2
                wire, amps = Wire(impedance.real, impedance.imag, build="equipment"), 0.0
                if kind is engine.Lines:
                    amps, build = kind.NormAmps(), builds.build("-".join(ends), kv, abs(ohms))
                    # Inverting the admittance leaves rounding where there is no resistance.
                    resistance = 0.0 if abs(impedance.real) < 1e-9 * abs(impedance) else impedance.real
                    wire = Wire(resistance, impedance.imag, 1.0, builds.length_km(), build)
                mva = len(places) * kv / math.sqrt(3) * amps / 1000 if amps > 0 else math.inf
                yield _Part(where, ends, wire, mva, is_closed, len(places) == 1)
    if len(parted) > max(_MOST_PARTED, engine.Lines.Count() // 20):
        raise InputError(
            f"{draft.name}: {len(parted):,} lines carry phases that are fed along different paths, too many for a "
            f"balanced feeder: {listing(parted)}; the phases meet at {listing(phases.added, 1)}, "
            "so give those paths the same buses"
        )
    draft.note(
        parted, "lines whose phases are fed along different paths, each taken as lines that fail apart"
    )
    builds.note(draft)


def _transformers(draft: Draft, circuit: Circuit, phases: Phases) -> Iterator[_Part]:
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
        fed = [set(phases.buses(place)) for place in range(len(windings))]
        if is_closed and any(len(buses) > 1 for buses in fed):
            raise InputError(
                f"{where}: its phases are fed along different paths, so the feeder is not radial"
            )
        ends = list(map(min, fed))
        transformer.Wdg(1)
        arms = _star_arms(circuit, windings) * 1000 / transformer.kVA()
        turns = [one.kv * one.tap / circuit.base_kv[one.bus] for one in windings]
        tapped, mva = regulated.get(transformer.Name(), len(windings)), float(circuit.text("normhkva")) / 1000
        reach = [one.tap_range * (place == tapped) for place, one in enumerate(windings)]
        if len(windings) == 2 or windings[1].bus == windings[2].bus:
            # Each half of a centre-tapped secondary carries half the power and makes half the mean drop.
            impedance = arms[0] + arms[1:].sum() / len(arms[1:]) ** 2
            wire = _wire(impedance, turns[0], turns[1], max(reach))
            is_one_phase = engine.CktElement.NumPhases() == 1
            yield _Part(where, (ends[0], ends[1]), wire, mva, is_closed, is_one_phase)
            continue
        star = f"star {transformer.Name()}"
        draft.buses.append(DraftBus(where, star, is_star_point=True))
        yield _Part(where, (ends[0], star), _wire(arms[0], turns[0], 1.0, reach[0]), mva, is_closed)
        for place in (1, 2):
            transformer.Wdg(place + 1)
            wire = _wire(arms[place], 1.0, turns[place], reach[place])
            yield _Part(where, (star, ends[place]), wire, transformer.kVA() / 1000, is_closed)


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
