"""What can fail or be hardened besides a single branch: a unit, a substation, or the circuits on shared towers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Asset:
    """It fails as one and is hardened as one. A substation's `branches` are all those that end in it.

    Plans and outages are made of members: the grid's branches in their order, and then its assets.
    """

    name: str
    branches: tuple[int, ...] = ()
    units: tuple[int, ...] = ()
    buses: tuple[int, ...] = ()

    @property
    def is_tower(self) -> bool:
        return not self.units and not self.buses
