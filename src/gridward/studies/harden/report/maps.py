"""The costliest outage before and after hardening, and where load goes dark."""

from gridward.report.answers import amount, at_least
from gridward.report.page import Block, BranchLayer, BusLayer, GridMap, Network, Note, Section, Table
from gridward.studies.harden.report.words import Point, in_words
from gridward.studies.harden.result import SAME_MW, OutcomeRecord

_ABREAST_UP_TO = 40  # buses
_MOST_BUSES = 12
_LEADS = {"Before": "With nothing hardened", "After": "With the plan", "Unhardened": "As the grid stands"}


def maps_section(point: Point, network: Network) -> Section:
    plan, before = point.plan, point.before
    states: dict[str, tuple[OutcomeRecord, dict[str, float]]]
    states = {"After": (plan, point.explanation.get("shed_by_bus_mw", {}))}
    if not plan["hardened"]:
        states = {"Unhardened": states["After"]}
    elif before:
        states = {"Before": (before, before.get("shed_by_bus_mw", {})), **states}
    largest = max((shed for _, dark in states.values() for shed in dark.values()), default=0.0)
    wide = len(network.buses) > _ABREAST_UP_TO or len(states) == 1
    blocks: list[Block | str] = [" ".join(_sentence(name, run, point) for name, (run, _) in states.items())]
    blocks += [_map(name, run, network, dark, largest, wide) for name, (run, dark) in states.items()]
    notes = [
        f"Shed is that of the highest load block{', as expected under the worst plausible wind' * point.has_farms}."
    ]
    notes += ["The drawing is schematic, for want of grid.coordinates."] * (not network.has_coordinates)
    if largest:
        blocks.append(_dark_table({name: dark for name, (_, dark) in states.items()}))
        notes.append("Where buses have one price, the operator could often shed the same total at others.")
    return Section("The costliest outage", [*blocks, Note(" ".join(notes))])


def _sentence(state: str, run: OutcomeRecord, point: Point) -> str:
    start = _LEADS[state]
    so_far, peak = " found so far" * (run["status"] == "limit"), run["worst_shed"]
    if run["shed_mw"] is None:
        return f"{start}, no outage was solved in time."
    shed = f"{amount(run['shed_mw'])} MW"
    if (peak["costliest_mw"] or 0.0) > run["shed_mw"] + SAME_MW:
        shed += f" ({amount(peak['costliest_mw'])} MW at the peak{' with no wind' * point.has_farms})"
    if not run["outage"]:
        return f"{start}, no outage{so_far} costs more than the intact grid, which sheds {shed}."
    words = f"{start}, the costliest{so_far} is to lose {in_words(run['outage'])}, which sheds {shed}"
    words += f" after the operator opens {in_words(run['opened'])}" if run.get("opened") else ""
    return words + ", counting any that is shed with nothing out" * bool(peak["intact_mw"]) + "."


def _map(
    state: str, run: OutcomeRecord, network: Network, dark: dict[str, float], largest: float, wide: bool
) -> GridMap:
    branches = [
        BranchLayer("hardened", run.get("hardened_branches", []), "hardened"),
        BranchLayer("lost", run["outage_branches"], "lost"),
        BranchLayer("opened by the operator", network.named(run.get("opened", [])), "opened"),
    ]
    buses = [
        BusLayer("load shed", dark, "shed", full_size=largest),
        BusLayer("hardened unit or substation", run.get("hardened_buses", []), "hardened"),
        BusLayer("lost unit or substation", run.get("outage_buses", []), "lost"),
    ]
    return GridMap(f"{state}: {at_least(run, 'shed_mw')} MW shed", network, branches, buses, wide=wide)


def _dark_table(states: dict[str, dict[str, float]]) -> Table:
    """Buses run across, which keeps it to a few lines."""
    totals: dict[str, float] = {}
    for dark in states.values():
        totals |= {bus: totals.get(bus, 0.0) + shed for bus, shed in dark.items()}
    buses = sorted(totals, key=lambda bus: -totals[bus])
    count = max(min(_MOST_BUSES, 90 // max(map(len, buses))), 3)
    shown, rest = buses[:count], buses[count:]
    rows = [
        [
            state,
            *(dark.get(bus) for bus in shown),
            *([sum(dark.get(bus, 0.0) for bus in rest)] if rest else []),
            sum(dark.values(), 0.0),
        ]
        for state, dark in states.items()
    ]
    return Table(
        ["bus", *shown, *([f"{len(rest)} more"] if rest else []), "all"], rows, "Where load goes dark, MW"
    )
