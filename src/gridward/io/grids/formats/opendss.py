"""An OpenDSS circuit as a balanced feeder. docs/feeders.md says what that keeps."""

import math
from pathlib import Path
from typing import Any

from gridward.errors import InputError
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, Wire, check_size
from gridward.io.grids.formats.opendss_branches import add_branches, series_ohms
from gridward.io.grids.formats.opendss_circuit import Circuit
from gridward.io.grids.formats.opendss_script import read_script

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
    script, engine, where = read_script(path), opendssdirect.NewContext(), str(path)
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
    except opendssdirect.DSSException as error:
        raise InputError(f"{where}: OpenDSS says: {' '.join(str(error.args[-1]).split())[:300]}") from None
    draft.note(script.left_out, "OpenDSS objects that are left out, solar and storage among them")
    return draft


def _fill(draft: Draft, circuit: Circuit) -> None:
    engine = circuit.engine
    for where in circuit.each(engine.Loads):
        scale = (engine.Solution.LoadMult() if engine.Loads.Status() == _VARIABLE else 1.0) / 1000
        if circuit.is_closed():
            mw, mvar = scale * engine.Loads.kW(), scale * engine.Loads.kvar()
            draft.loads.append(DraftLoad(where, circuit.buses()[0], mw, mvar))
    for where in circuit.each(engine.Generators):
        mw, mvar = engine.Generators.kW() / 1000, abs(float(circuit.text("maxkvar"))) / 1000
        name, bus = engine.Generators.Name(), circuit.buses()[0]
        draft.units.append(DraftUnit(where, name, bus, mw, mw, circuit.is_closed(), max_mvar=mvar))
    for kind, sign in ((engine.Capacitors, 1), (engine.Reactors, -1)):
        for where in circuit.each(kind):
            start, end = circuit.buses()
            if start == end and circuit.is_closed() and circuit.phase_places():
                draft.capacitors.append(DraftLoad(where, start, 0.0, sign * kind.kvar() / 1000))
    add_branches(draft, circuit)
    for where in circuit.each(engine.Vsources):
        _add_source(draft, circuit, engine.Vsources, where)
    stars = {bus.name for bus in draft.buses}
    names = [circuit.spelt(name) for name in engine.Circuit.AllBusNames()]
    names += [end for branch in draft.branches for end in (branch.from_bus, branch.to_bus)]
    names += [unit.bus for unit in draft.units]
    draft.buses[:0] = [
        DraftBus(draft.name, name, coordinates=circuit.script.coordinates.get(name.lower(), (math.nan,) * 2))
        for name in dict.fromkeys(names)
        if name not in stars
    ]


def _add_source(draft: Draft, circuit: Circuit, source: Any, where: str) -> None:
    """Add a voltage source as a substation. One that is not stiff gets its own bus, behind its impedance."""
    bus, is_on = circuit.buses()[0], circuit.is_closed()
    base_kv = circuit.base_kv.get(bus, math.nan)
    held_pu = source.PU() * circuit.source_kv() / base_kv
    impedance = series_ohms(circuit) / base_kv**2 if is_on else 0j
    if abs(impedance) * sum(load.mw for load in draft.loads) > _STIFF_PU:
        behind, wire = f"vsource {source.Name()}", Wire(impedance.real, impedance.imag, build="equipment")
        draft.branches.append(DraftBranch(where, behind, bus, impedance.imag, math.nan, wire=wire))
        draft.notes.append(f'the bus "{behind}" is added behind the impedance of the source at {bus}')
        bus = behind
    draft.units.append(DraftUnit(where, source.Name(), bus, math.inf, None, is_on, held_voltage_pu=held_pu))
