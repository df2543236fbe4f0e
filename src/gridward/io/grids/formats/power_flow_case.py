"""What the MATPOWER and PSS/E readers count and note alike."""

from collections.abc import Iterable

from gridward.grid.model import branch_name
from gridward.io.grids.draft import Draft, DraftLoad
from gridward.io.grids.fields import Fields

FORCED_DC_LINES = (
    "DC lines, left out with the power that they must carry, which can overstate or understate shed"
)
DRAWING_UNITS = "units that can generate but draw power in the saved case, which is not counted as load"


def field_lists(used: str, cannot_matter: str, **reported: object) -> Fields:
    """A table's three lists, from names with spaces between them."""
    return Fields(used.split(), cannot_matter.split(), reported)


def add_conductance(draft: Draft, shunts: Iterable[DraftLoad]) -> None:
    """Adds shunt conductance as the load that it draws at nominal voltage."""
    drawing = [shunt for shunt in shunts if shunt.mw]
    draft.loads += drawing
    idle = {bus.name for bus in draft.buses if not bus.in_service}
    buses = dict.fromkeys(shunt.bus for shunt in drawing if shunt.bus not in idle)
    draft.note(buses, "shunt conductance, counted as load at nominal voltage, at buses")


def branch_names(draft: Draft) -> list[str]:
    """The name that the grid will give each of the draft's branches."""
    return [branch_name(*label) for label in draft.branch_labels()]
