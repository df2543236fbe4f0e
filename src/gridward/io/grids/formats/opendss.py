"""An OpenDSS circuit as a balanced feeder. docs/feeders.md says what that keeps."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gridward.errors import InputError
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, Wire, check_size
from gridward.io.grids.formats.opendss_branches import add_branches, series_ohms
from gridward.io.grids.formats.opendss_circuit import Circuit
from gridward.io.grids.formats.opendss_fields import note_ignored
from gridward.io.grids.formats.opendss_loops import open_single_phase_loops
from gridward.io.grids.formats.opendss_phases import Phases
from gridward.io.grids.formats.opendss_script import DssScript, read_script

BALANCED = (
    "OpenDSS's phases are reduced to a balanced equivalent: a voltage is the mean of a bus's phases, "
    "the worst phase may be lower, and a generator on one phase may feed all three"
)
_STIFF_PU = 1e-3  # a source that drops less at full load is taken to drop nothing
_VARIABLE = 0  # the status of a load that LoadMult scales


def read_opendss(path: Path) -> Draft:
    try:
        import opendssdirect
    except ImportError:
        raise InputError(f"{path}: to read OpenDSS, pip install 'gridward[opendss]'") from None
    script = read_script(path)
    with _scratch_engine(opendssdirect) as engine:
        return _run(engine, script, path)


@contextmanager
def _scratch_engine(opendssdirect: Any) -> Iterator[Any]:
    """An engine whose own files, such as a control's debug trace, go to a folder that is then deleted."""
    may_change_folder = opendssdirect.Basic.AllowChangeDir()  # one setting for the whole process
    opendssdirect.Basic.AllowChangeDir(False)
    engine = opendssdirect.NewContext()
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            engine.Basic.DataPath(folder)
            yield engine
        finally:
            engine.Basic.ClearAll()  # closes those files
            opendssdirect.Basic.AllowChangeDir(may_change_folder)


def _run(engine: Any, script: DssScript, path: Path) -> Draft:
    from opendssdirect import DSSException

    where = str(path)
    try:
        for place, command in script.commands:
            where = place
            engine.Text.Command(command)
        where = str(path)
        if not engine.Basic.NumCircuits():
            raise InputError(f'{path}: has no "New Circuit"; give the master file')
        engine.Text.Command("makebuslist")
        check_size(where, engine.Circuit.NumBuses(), engine.Lines.Count())
        engine.Solution.BuildYMatrix(1, True)
        draft = Draft(where, notes=[BALANCED, *script.notes])
        _fill(draft, Circuit(engine, script, where))
    except DSSException as error:
        raise InputError(f"{where}: OpenDSS says: {' '.join(str(error.args[-1]).split())[:300]}") from None
    for kind, names in script.left_out.items():
        draft.note(names, f'OpenDSS objects of the class "{kind}", left out')
    return draft


def _fill(draft: Draft, circuit: Circuit) -> None:
    open_single_phase_loops(draft, circuit)
    engine, phases = circuit.engine, Phases(circuit)
    draft.note(phases.added, "buses added for phases that reach a bus by another path than its others")
    for where in circuit.each(engine.Loads):
        scale = (engine.Solution.LoadMult() if engine.Loads.Status() == _VARIABLE else 1.0) / 1000
        if circuit.is_closed():
            power = scale * complex(engine.Loads.kW(), engine.Loads.kvar())
            draft.loads += _shares(where, phases.buses(), power)
    for where in circuit.each(engine.Generators):
        mw, mvar = engine.Generators.kW() / 1000, abs(float(circuit.text("maxkvar"))) / 1000
        name, bus = engine.Generators.Name(), phases.buses()[0]
        draft.units.append(DraftUnit(where, name, bus, mw, mw, circuit.is_closed(), max_mvar=mvar))
    _add_shunts(draft, circuit, phases)
    add_branches(draft, circuit, phases)
    for where in circuit.each(engine.Vsources):
        _add_source(draft, circuit, engine.Vsources, where)
    regulators = [
        engine.RegControls.Name() for _ in circuit.each(engine.RegControls) if engine.CktElement.Enabled()
    ]
    draft.note(regulators, "regulators, which may take any tap whatever their control's settings")
    note_ignored(draft, circuit)
    stars = {bus.name for bus in draft.buses}
    names = [circuit.spelt(name) for name in engine.Circuit.AllBusNames()]
    names += [end for branch in draft.branches for end in (branch.from_bus, branch.to_bus)]
    names += [part.bus for parts in (draft.units, draft.loads, draft.capacitors) for part in parts]
    places, nowhere = circuit.script.coordinates, (math.nan, math.nan)
    draft.buses[:0] = [
        DraftBus(draft.name, name, coordinates=places.get(name.lower().partition(".")[0], nowhere))
        for name in dict.fromkeys(names)
        if name not in stars
    ]


def _shares(where: str, buses: list[str], mva: complex) -> list[DraftLoad]:
    """Power shared equally between phases, given the bus of each."""
    shares = {bus: mva * (buses.count(bus) / len(buses)) for bus in buses}
    return [DraftLoad(where, bus, share.real, share.imag) for bus, share in shares.items()]


def _add_shunts(draft: Draft, circuit: Circuit, phases: Phases) -> None:
    """Add capacitors and reactors by what they draw at their bus's base voltage, however they are specified."""
    engine, rerated, resistive = circuit.engine, [], []
    for kind in (engine.Capacitors, engine.Reactors):
        for where in circuit.each(kind):
            buses = circuit.buses()
            if buses[0] != buses[-1] or not circuit.is_closed() or not circuit.phase_places():
                continue
            nodes = np.concatenate([circuit.nodes(terminal) for terminal in range(len(buses))])
            kv = (
                np.isin(nodes, (1, 2, 3))
                * np.exp(-2j * np.pi / 3 * nodes)
                * circuit.base_kv[buses[0]]
                / 3**0.5
            )
            admittance = np.array(engine.CktElement.YPrim()).view(complex).reshape(len(kv), len(kv))
            mva = complex(kv @ (admittance @ kv).conj())
            draft.capacitors += _shares(where, phases.buses(), -1j * mva.imag)
            if kind is engine.Capacitors and not math.isclose(-1000 * mva.imag, kind.kvar(), rel_tol=0.02):
                rerated.append(f"{kind.Name()} gives {abs(1000 * mva.imag):,.0f} kvar")
            if mva.real > 1e-6 * abs(mva):
                draft.loads += _shares(where, phases.buses(), mva.real)
                resistive.append(kind.Name())
    draft.note(rerated, "capacitors counted by their steps in service, at their bus's base voltage")
    draft.note(resistive, "shunts whose resistance is counted as load")


def _add_source(draft: Draft, circuit: Circuit, source: Any, where: str) -> None:
    """Add a voltage source as a substation. One that is not stiff gets its own bus, behind its impedance."""
    bus, is_on = circuit.buses()[0], circuit.is_closed()
    base_kv = circuit.base_kv.get(bus, math.nan)
    held_pu = source.PU() * circuit.source_kv() / base_kv
    impedance = series_ohms(circuit, circuit.phase_places()) / base_kv**2 if is_on else 0j
    if abs(impedance) * sum(load.mw for load in draft.loads) > _STIFF_PU:
        behind, wire = f"vsource {source.Name()}", Wire(impedance.real, impedance.imag, build="equipment")
        draft.branches.append(DraftBranch(where, behind, bus, impedance.imag, math.nan, wire=wire))
        draft.notes.append(f'the bus "{behind}" is added behind the impedance of the source at {bus}')
        bus = behind
    draft.units.append(DraftUnit(where, source.Name(), bus, math.inf, None, is_on, held_voltage_pu=held_pu))
