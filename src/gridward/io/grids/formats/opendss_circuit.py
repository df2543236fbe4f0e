"""Queries on a circuit in the OpenDSS engine, whose interface exposes one active element at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from gridward.errors import InputError
from gridward.io.grids.formats.opendss_script import DssScript

_OFF_NOMINAL = 0.15  # a rating this near one of the script's voltage bases belongs to it
_OPEN = 1  # a switch control's action


class Winding(NamedTuple):
    bus: str
    kv: float  # between phases, of the three-phase system that it suits
    tap: float
    resistance: float  # per unit on the first winding's kVA
    tap_range: float


class Circuit:
    def __init__(self, engine: Any, script: DssScript, name: str) -> None:
        self.engine, self.script, self._name = engine, script, name
        switches = engine.SwtControls
        self.opened = {
            switches.SwitchedObj().lower()
            for _ in self.each(switches)
            if engine.CktElement.Enabled() and switches.Action() == _OPEN
        }
        self.base_kv = self._bases()

    def each(self, kind: Any) -> Iterator[str]:
        """Makes each element of a class active in turn, disabled ones too, and gives its place for errors."""
        for index in range(kind.Count()):
            kind.Idx(index + 1)
            yield f"{self._name}, {self.engine.CktElement.Name()}"

    def spelt(self, terminal: str) -> str:
        """A terminal's bus as the script spells it."""
        bus = terminal.partition(".")[0].lower()
        return self.script.spellings.get(bus, bus)

    def buses(self) -> list[str]:
        return list(map(self.spelt, self.engine.CktElement.BusNames()))

    def text(self, key: str) -> str:
        return self.engine.Properties.Value(key)

    def nodes(self, terminal: int) -> list[int]:
        """The node of each conductor: 1 to 3 are phases, 0 is the ground and the rest are neutrals."""
        element = self.engine.CktElement
        stated = [int(node) for node in element.BusNames()[terminal].split(".")[1:] if node.isdecimal()]
        usual = [place + 1 if place < element.NumPhases() else 0 for place in range(element.NumConductors())]
        return (stated + usual[len(stated) :])[: len(usual)]

    def phase_places(self) -> list[int]:
        return [place for place, node in enumerate(self.nodes(0)) if 1 <= node <= 3]

    def phase_nodes(self, terminal: int) -> list[int]:
        return [node for node in self.nodes(terminal) if 1 <= node <= 3]

    def is_closed(self) -> bool:
        """False if any phase is open, as a balanced feeder cannot carry the other two alone."""
        element = self.engine.CktElement
        return (
            element.Enabled()
            and element.Name().lower() not in self.opened
            and not any(element.IsOpen(terminal + 1, 0) for terminal in range(element.NumTerminals()))
        )

    def source_kv(self) -> float:
        return self.engine.Vsources.BasekV() * (math.sqrt(3) if self.engine.Vsources.Phases() == 1 else 1.0)

    def windings(self) -> list[Winding]:
        transformer, windings = self.engine.Transformers, []
        for place, bus in enumerate(self.buses()):
            transformer.Wdg(place + 1)
            phases = len(self.phase_nodes(place))
            kv = transformer.kV() * (math.sqrt(3) if phases == 1 else 1.0)
            if not 0 < kv * transformer.Tap() * transformer.kVA() < math.inf:
                raise InputError(
                    f"{self._name}, {self.engine.CktElement.Name()}: kV, kVA and tap must be above zero"
                )
            reach = max(min(transformer.MaxTap() - 1, 1 - transformer.MinTap()), 0.0)
            windings.append(Winding(bus, kv, transformer.Tap(), transformer.R() / 100, reach))
        return windings

    def _bases(self) -> dict[str, float]:
        """Each bus's base kV, by breadth-first search from the sources. The engine gives none to a de-energised bus."""
        engine, stated = self.engine, self.engine.Settings.VoltageBases() if self.script.states_bases else []

        def nominal(kv: float) -> float:
            near = min(stated, key=lambda base: abs(base - kv), default=kv)
            return near if abs(near - kv) <= _OFF_NOMINAL * kv else kv

        beside: dict[str, list[tuple[str, float | None]]] = defaultdict(list)
        for kind in (engine.Lines, engine.Reactors, engine.Capacitors):
            for _ in self.each(kind):
                start, end = self.buses()[0], self.buses()[-1]  # a shunt in delta has one terminal
                beside[start].append((end, None))
                beside[end].append((start, None))
        for _ in self.each(engine.Transformers):
            for one in (windings := self.windings()):
                beside[one.bus] += [
                    (other.bus, None if other.kv == one.kv else nominal(other.kv)) for other in windings
                ]
        bases = {self.buses()[0]: nominal(self.source_kv()) for _ in self.each(engine.Vsources)}
        if not all(0 < kv < math.inf for kv in bases.values()):
            raise InputError(f"{self._name}: the basekV of a source must be above zero")
        for bus in (queue := list(bases)):
            for other, kv in beside[bus]:
                if other not in bases:
                    bases[other] = kv or bases[bus]
                    queue.append(other)
        return dict.fromkeys(beside, bases[queue[0]]) | bases
