"""Traces each phase from the sources, so that a bus whose phases arrive by different paths is several buses."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from gridward.io.grids.formats.opendss_circuit import Circuit

_Node = tuple[str, int]


class Conductor(NamedTuple):
    start: _Node
    end: _Node
    lone_line: str = ""  # its element, if that is a single-phase line


class Phases:
    """Names the balanced bus of each node. The phases that reach a bus first keep its name; others are "bus.2"."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._names, self._live = circuit, dict[_Node, str](), set[str]()
        self.added: list[str] = []
        beside, queue = defaultdict(list), list[list[_Node]]()
        for start, end, _ in conductors(circuit):
            beside[start].append(end)
            beside[end].append(start)
        for _where in circuit.each(circuit.engine.Vsources):
            if circuit.is_closed():
                queue.append(self._claim(circuit.buses()[0], circuit.phase_nodes(0)))
        for group in queue:
            reached: dict[str, set[int]] = defaultdict(set)
            for near in group:
                for bus, node in beside[near]:
                    reached[bus].add(node)
            queue += [new for bus, nodes in reached.items() if (new := self._claim(bus, nodes))]

    def _claim(self, bus: str, nodes: Iterable[int]) -> list[_Node]:
        new = [(bus, node) for node in sorted(nodes) if (bus, node) not in self._names]
        if new:
            name = ".".join([bus, *(str(node) for _, node in new)]) if bus in self._live else bus
            self.added += [name] * (bus in self._live)
            self._live.add(bus)
            self._names |= dict.fromkeys(new, name)
        return new

    def buses(self, terminal: int = 0) -> list[str]:
        """The bus of each live phase at a terminal of the active element, or one bus if none is live."""
        bus, nodes = self._circuit.buses()[terminal], self._circuit.phase_nodes(terminal)
        live = [self._names[bus, node] for node in nodes if (bus, node) in self._names]
        if not live and nodes and bus in self._live and self._circuit.is_closed():
            return [f"{bus}.{nodes[0]}"]  # a dead phase of a live bus, which no substation reaches
        return live or [bus]

    def strands(self) -> dict[tuple[str, str], list[int]]:
        """The active series element's conductors, by the buses that they join. Nearly always there is one pair."""
        circuit, strands = self._circuit, defaultdict(list)
        (start, end), near, far = circuit.buses(), circuit.nodes(0), circuit.nodes(1)
        places = circuit.phase_places()
        for place in places:
            if (start, near[place]) in self._names and (end, far[place]) in self._names:
                strands[self._names[start, near[place]], self._names[end, far[place]]].append(place)
        if len(strands) > 1 and circuit.is_closed():
            return strands
        return {next(iter(strands), None) or (self.buses(0)[0], self.buses(1)[0]): places}


def conductors(circuit: Circuit, phase_by_phase: bool = False) -> list[Conductor]:
    """Those of closed elements. A transformer joins all the phases of its windings, or else pairs them in order."""
    engine, found = circuit.engine, []
    for kind in (engine.Lines, engine.Reactors, engine.Capacitors):
        for _ in circuit.each(kind):
            buses = circuit.buses()
            if buses[0] != buses[-1] and circuit.is_closed():
                near, far, places = circuit.nodes(0), circuit.nodes(1), circuit.phase_places()
                lone = engine.CktElement.Name() if kind is engine.Lines and len(places) == 1 else ""
                found += [Conductor((buses[0], near[at]), (buses[1], far[at]), lone) for at in places]
    for _ in circuit.each(engine.Transformers):
        if circuit.is_closed():
            first, *others = (
                [(bus, node) for node in circuit.phase_nodes(at)] for at, bus in enumerate(circuit.buses())
            )
            for other in others:
                pairs = zip(first, other, strict=False) if phase_by_phase else product(first, other)
                found += [Conductor(start, end) for start, end in pairs if start[0] != end[0]]
    return found
