"""The quick questions on a grid at full load: shed, attack and harden."""

import os
from argparse import Namespace
from pathlib import Path

import numpy as np

from gridward.cli.commands.output import print_json, print_lines
from gridward.errors import InputError, listing, raise_problems
from gridward.grid.model import Grid
from gridward.io.grids.read import read_grid
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.operation.switching import Switcher
from gridward.report.answers import (
    Record,
    amount,
    at_least,
    branch_list,
    budget_line,
    budget_record,
    plan_record,
    status_line,
)
from gridward.report.progress import LiveBounds, say
from gridward.report.records import bounds_record, rounded
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Certificate

_NO_WIND = np.zeros(0)


def shed(options: Namespace) -> None:
    clock = Clock(options.time_limit)
    with clock.stopping_on_interrupt():
        grid = _grid(options)
        outage, switching = _branches(grid, options.out, "--out"), _switching(grid, options)
        record = shed_record(grid, outage, clock, switching)
        intact = shed_record(grid, (), clock, switching) if outage else record
        record["intact_shed_mw"] = intact["shed_mw"]
    lines = {
        "Lost": branch_list(record["outage"]),
        **_open_line(record),
        "Load shed": f"{amount(record['shed_mw'])} MW",
        **_intact_line(record),
    }
    if by_bus := sorted(record["shed_by_bus_mw"].items(), key=lambda entry: -entry[1]):
        lines["For instance at"] = listing(f"bus {bus} ({amount(mw)} MW)" for bus, mw in by_bus)
    _print(record, lines, grid, clock, options)


def attack(options: Namespace) -> None:
    _search(options, options.hardened, 0)


def harden(options: Namespace) -> None:
    _search(options, [], options.budget or 0, options.serve)


def shed_record(grid: Grid, outage: Outage, clock: Clock, switching: Switching | None = None) -> Record:
    flow, names = DcFlow(grid, switching=switching), grid.branches.names
    record: Record = {"outage": [names[branch] for branch in outage]}
    operator, upper = LoadShed(flow, LoadBlock.in_mw(grid), clock), float(grid.buses.load_mw.sum())
    try:
        by_bus = operator.by_bus(outage, _NO_WIND)
        if switching:
            upper, opened = float(by_bus.sum()), _opened(flow, outage, clock)
            by_bus = operator.by_bus((*outage, *opened), _NO_WIND)
            record["opened"] = [names[branch] for branch in opened]
    except Stopped:
        record |= {"shed_mw": None, "objective": None, "shed_by_bus_mw": {}}
        stopped = Certificate(0.0, upper, is_stopped=True)
        return rounded(record | ({"opened": []} if switching else {}) | bounds_record(stopped))
    shed_mw = float(by_bus.sum())
    record |= {
        "shed_by_bus_mw": {grid.buses.names[bus]: by_bus[bus] for bus in by_bus.nonzero()[0]},
        "shed_mw": shed_mw,
        "objective": shed_mw,
    }
    return rounded(record | bounds_record(Certificate(shed_mw, shed_mw)))


def _search(options: Namespace, hardened_names: list[str], budget: int, share: float | None = None) -> None:
    clock, live = Clock(options.time_limit), LiveBounds()
    with clock.stopping_on_interrupt():
        from gridward.solve.cover import Choices
        from gridward.studies.harden.generation import Instance, Limits, harden
        from gridward.studies.harden.least_budget import least_budget
        from gridward.studies.harden.recourse import Recourse
        from gridward.studies.harden.subproblem.attacker import Attacker
        from gridward.uncertainty.outages import Threat

        grid = _grid(options)
        count, hardened = len(grid.branches), _branches(grid, hardened_names, "--hardened")
        switching, limits = _switching(grid, options), Limits(options.gap, options.proving)
        recourse = Recourse.in_mw(
            grid,
            clock,
            None if options.no_cache else _cache_folder(),
            switching if options.switches else None,
        )
        threat = Threat(options.outages, frozenset(range(count))).after_hardening(hardened)
        instance = Instance(
            Attacker(recourse), threat, Choices(np.zeros(count), most=min(budget, count)), live.show
        )
        least = None if share is None else least_budget(instance, share, limits)
        plan = least.plan if least else harden([instance], limits)[0]
    live.clear()
    record = plan_record(plan, grid)
    record["hardened"] += [grid.branches.names[branch] for branch in hardened]
    record |= {"shed_mw": record["objective"], "intact_shed_mw": rounded(recourse.known().get(()))}
    if switching:
        opened = () if plan.harm is None else recourse.by_scenario(plan.outage, 0, clock.overtime())[2][0]
        record["opened"] = [grid.branches.names[branch] for branch in opened]
    lines = {
        "Harden" if budget or least else "Hardened": branch_list(record["hardened"]),
        "Worst outage" + " found" * (plan.status == "limit"): branch_list(record["outage"]),
        **_open_line(record),
        "Load shed": f"{at_least(record, 'shed_mw')} MW",
        **_intact_line(record),
    }
    if least:
        record["least_budget"] = budget_record(least)
        lines = {"Least budget": budget_line(record["least_budget"])} | lines
    _print(record, lines, grid, clock, options)
    if plan.status == "assumed":
        say(f"--prove checks all {threat.after_hardening(plan.hardened).count:,} outages with no assumption")


def _switching(grid: Grid, options: Namespace) -> Switching | None:
    if options.switches is None:
        if options.switchable is not None:
            raise InputError("--switchable: needs --switches, the most that may be opened")
        return None
    every = range(len(grid.branches))
    named = every if options.switchable is None else _branches(grid, options.switchable, "--switchable")
    return Switching(options.switches, frozenset(named))


def _opened(flow: DcFlow, outage: Outage, clock: Clock) -> tuple[int, ...]:
    return Switcher(flow, LoadBlock.in_mw(flow.grid), clock).fewest(outage, _NO_WIND)


def _open_line(record: Record) -> dict[str, str]:
    return {"Then open": branch_list(record["opened"])} if "opened" in record else {}


def _intact_line(record: Record) -> dict[str, str]:
    is_shown = record["outage"] and record["intact_shed_mw"]
    return {"With nothing out": f"{amount(record['intact_shed_mw'])} MW"} if is_shown else {}


def _grid(options: Namespace) -> Grid:
    grid = read_grid(options.grid, options.capacity, options.rating)
    for note in grid.notes:
        say(f"note: {note}")
    return grid


def _branches(grid: Grid, lists: list[str], flag: str) -> Outage:
    branches, problems = [], []
    for text in lists:
        try:
            branches.append(grid.branch(text, flag))  # whole first, since a bus's name may hold a comma
            continue
        except InputError:
            pass
        for name in filter(str.strip, text.split(",")):
            try:
                branches.append(grid.branch(name.strip(), flag))
            except InputError as error:
                problems.append(str(error))
    problems += [
        f"{flag}: {grid.branches.names[branch]} is listed twice; a second circuit is written with #2"
        for branch in sorted({branch for branch in branches if branches.count(branch) > 1})
    ]
    raise_problems(problems)
    return tuple(sorted(branches))


def _cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "gridward"  # noqa: PTH111


def _print(record: Record, lines: dict[str, str], grid: Grid, clock: Clock, options: Namespace) -> None:
    if options.json:
        print_json(record | {"seconds": round(clock.seconds, 3), "notes": list(grid.notes)})
    else:
        print_lines(lines | {"Status": status_line(record, " MW")})
