"""Traces each phase from the sources, so that a bus whose phases arrive by different paths is several buses."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product

from gridward.io.grids.formats.opendss_circuit import Circuit

_Node = tuple[str, int]


class Phases:
    """Names the balanced bus of each node. The phases that reach a bus first keep its name; others are "bus.2"."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._names, self._live = circuit, dict[_Node, str](), set[str]()
        self.added: list[str] = []
        beside, queue = _conductors(circuit), list[list[_Node]]()
        for _ in circuit.each(circuit.engine.Vsources):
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

    def _name(self, bus: str, node: int) -> str:
        """A dead phase of a live bus is a bus of its own, which no substation reaches."""
        return self._names.get((bus, node), f"{bus}.{node}" if bus in self._live else bus)

    def buses(self, terminal: int = 0) -> list[str]:
        """The bus of each live phase at a terminal of the active element, or one bus if none is live."""
        bus, nodes = self._circuit.buses()[terminal], self._circuit.phase_nodes(terminal)
        live = [self._names[bus, node] for node in nodes if (bus, node) in self._names]
        return live or [self._name(bus, nodes[0]) if nodes else bus]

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


def _conductors(circuit: Circuit) -> dict[_Node, list[_Node]]:
    """The nodes that closed elements join to each node. A transformer joins all the phases of its windings."""
    engine, pairs = circuit.engine, list[tuple[_Node, _Node]]()
    for kind in (engine.Lines, engine.Reactors, engine.Capacitors):
        for _ in circuit.each(kind):
            buses = circuit.buses()
            if buses[0] != buses[-1] and circuit.is_closed():
                near, far = circuit.nodes(0), circuit.nodes(1)
                pairs += [((buses[0], near[at]), (buses[1], far[at])) for at in circuit.phase_places()]
    for _ in circuit.each(engine.Transformers):
        if circuit.is_closed():
            first, *others = (
                [(bus, node) for node in circuit.phase_nodes(at)] for at, bus in enumerate(circuit.buses())
            )
            pairs += [pair for other in others for pair in product(first, other)]
    beside = defaultdict(list)
    for one, other in pairs:
        if one[0] != other[0]:
            beside[one].append(other)
            beside[other].append(one)
    return beside
