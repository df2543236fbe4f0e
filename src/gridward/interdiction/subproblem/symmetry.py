"""Symmetry breaking: of interchangeable members, branch and bound need branch on only one."""

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.uncertainty.outages import OutageSet


class Symmetry:
    """Identical circuits, or identical units at one bus, unless switching, towers, weights or zones tell them apart."""

    def __init__(self, flow: DcFlow) -> None:
        branches, units = flow.grid.branches, flow.grid.units
        every = range(len(branches))
        switchable = flow.switching.switchable if flow.switching else frozenset()
        tower = {branch: asset for asset in flow.assets if asset.is_tower for branch in asset.branches}
        circuits = zip(
            branches.from_bus,
            branches.to_bus,
            branches.reactance_rad_per_mw,
            branches.shift_rad,
            branches.rating_mw,
            map(switchable.__contains__, every),
            map(tower.get, every),
            strict=True,
        )
        assets = (
            (units.bus[asset.units[0]], units.capacity_mw[asset.units[0]]) if len(asset.units) == 1 else place
            for place, asset in enumerate(flow.assets)
        )
        self._alike = _firsts([*circuits, *assets])

    def orbits(self, threat: OutageSet) -> np.ndarray:
        """For each member, the first one identical to it."""
        if threat.is_plain:
            return self._alike
        none = [0] * len(self._alike)
        zones = threat.zones.of_member if threat.zones else none
        return _firsts(list(zip(self._alike, threat.weights or none, zones, strict=True)))


def _firsts(keys: list[object]) -> np.ndarray:
    first: dict[object, int] = {}
    return np.array([first.setdefault(key, place) for place, key in enumerate(keys)], dtype=int)
