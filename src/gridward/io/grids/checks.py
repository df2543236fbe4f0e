"""What must hold of any grid, whatever its format, and the limits on its size."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gridward.errors import InputError
from gridward.grid.model import bus_id

if TYPE_CHECKING:
    from gridward.io.grids.draft import Draft

MAX_BUSES = 100_000
MAX_BRANCHES = 500_000
MAX_PARALLEL = 100
MAX_MW = 1e9


def check_size(name: str, buses: int, branches: int) -> None:
    for count, limit, what in ((buses, MAX_BUSES, "buses"), (branches, MAX_BRANCHES, "branches")):
        if count > limit:
            raise InputError(f"{name}: {count:,} {what} is past the limit of {limit:,}")


def find_problems(draft: "Draft") -> list[str]:
    return [*_with_buses(draft), *_with_numbers(draft)]


def _with_buses(draft: "Draft") -> Iterator[str]:
    known: set[str] = set()
    for bus in draft.buses:
        name = bus_id(bus.name)
        if not name:
            yield f"{bus.where}: the bus has no name or number"
        elif name in known:
            yield f'{bus.where}: bus "{bus.name}" is listed twice'
        known.add(name)
    if not any(bus.in_service for bus in draft.buses):
        yield f"{draft.name}: has no bus in service"
    uses = [(part.where, part.bus) for parts in (draft.loads, draft.units) for part in parts]
    uses += [(branch.where, end) for branch in draft.branches for end in (branch.from_bus, branch.to_bus)]
    uses += [(f"{draft.name}, a switch", end) for switch in draft.closed_switches for end in switch]
    yield from (f'{where}: there is no bus "{bus}"' for where, bus in uses if bus_id(bus) not in known)


def _with_numbers(draft: "Draft") -> Iterator[str]:
    numbers = [(load.where, "load", load.mw) for load in draft.loads]
    for unit in (unit for unit in draft.units if unit.in_service):
        numbers += [(unit.where, "set point", unit.set_point_mw or 0.0)]
        numbers += [(unit.where, "maximum", 0.0 if unit.max_mw > MAX_MW else unit.max_mw)]
    for branch in (branch for branch in draft.branches if branch.in_service):
        numbers += [(branch.where, "reactance", branch.reactance_rad_per_mw)]
        numbers += [(branch.where, "phase shift", branch.shift_deg)]
        ratings = (branch.rating_mw, branch.emergency_rating_mw)
        yield from (f"{branch.where}: the rating {mw:g} is negative" for mw in ratings if mw < 0)
    # A cell that a reader has already refused arrives here as NaN.
    refused = {problem.partition(", column ")[0] for problem in draft.problems}
    for where, what, value in numbers:
        if not abs(value) <= MAX_MW and where not in refused:
            yield f"{where}: the {what} is {value:g}, which is no usable number"
