"""Opens the loops that single-phase lines close. Such laterals are built as loops, but run open."""

from collections.abc import Iterable

from scipy.cluster.hierarchy import DisjointSet

from gridward.io.grids.draft import Draft
from gridward.io.grids.formats.opendss_circuit import Circuit
from gridward.io.grids.formats.opendss_phases import Conductor, conductors


def open_single_phase_loops(draft: Draft, circuit: Circuit) -> None:
    """Each is opened where the engine's power flow has the least current: a maximum spanning tree, by Kruskal."""
    engine, every = circuit.engine, conductors(circuit, phase_by_phase=True)
    if not _closing(every):
        return
    engine.Text.Command("solve mode=snap controlmode=off")
    amps = {}
    for _ in circuit.each(engine.Lines):
        if circuit.is_closed():
            amps[engine.CktElement.Name()] = engine.CktElement.CurrentsMagAng()[0]
    opened = _closing(sorted(every, key=lambda one: -amps.get(one.lone_line, 0.0)))
    circuit.opened |= {one.lone_line.lower() for one in opened}
    draft.note(
        (f"{one.start[0]}-{one.end[0]} ({amps[one.lone_line]:.1f} A)" for one in opened),
        "single-phase lines that close a loop, taken to be open where its current is least",
    )


def _closing(every: Iterable[Conductor]) -> list[Conductor]:
    """The single-phase lines that close a loop when added in this order, after all else. Parallel lines do not."""
    joined, pairs, closing = DisjointSet(), set(), []
    for one in sorted(every, key=lambda one: bool(one.lone_line)):
        joined.add(one.start)
        joined.add(one.end)
        pair = frozenset((one.start[0], one.end[0]))
        if joined.merge(one.start, one.end) or pair in pairs or not one.lone_line:
            pairs.add(pair)
        else:
            closing.append(one)
    return closing
