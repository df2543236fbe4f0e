"""The quick questions on a grid at full load: shed, attack and harden."""

import os
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NotRequired

import numpy as np

from gridward.cli.commands.output import print_json, print_lines
from gridward.errors import InputError, listing, raise_problems
from gridward.grid.model import Grid
from gridward.io.grids.read import read_grid
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.operation.switching import Switcher
from gridward.report.answers import amount, at_least, branch_list, status_line
from gridward.report.progress import LiveBounds, say
from gridward.report.records import BoundsRecord, bounds_record, rounded
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Certificate
from gridward.studies.harden import result, solve

if TYPE_CHECKING:
    from gridward.cli.commands.top import TopRecord

_NO_WIND = np.zeros(0)


class ShedRecord(BoundsRecord):
    outage: list[str]
    objective: float | None
    shed_mw: float | None
    intact_shed_mw: NotRequired[float | None]
    opened: NotRequired[list[str]]
    shed_by_bus_mw: NotRequired[dict[str, float]]  # from `shed`; the rest are from `attack` and `harden`
    hardened: NotRequired[list[str]]
    assumed_upper_bound: NotRequired[float]
    least_budget: NotRequired[result.LeastBudgetRecord]
    top: NotRequired["TopRecord"]


def shed(options: Namespace) -> None:
    if "--gap" in getattr(options, "given", ()):  # not an error, since scripts have long been able to pass it
        say("note: --gap does not apply to shed, which is always solved exactly")
    clock = Clock(options.time_limit)
    with clock.stopping_on_interrupt():
        grid = _grid(options)
        outage, switching = _branches(grid, options.out, "--out"), _switching(grid, options)
        record = shed_record(grid, outage, clock, switching)
        intact = shed_record(grid, (), clock, switching) if outage else record
        record["intact_shed_mw"] = intact["shed_mw"]
    lines = {"Lost": branch_list(record["outage"])} | _shed_lines(record, amount(record["shed_mw"]))
    if by_bus := sorted(record["shed_by_bus_mw"].items(), key=lambda entry: -entry[1]):
        lines["For instance at"] = listing(f"bus {bus} ({amount(mw)} MW)" for bus, mw in by_bus)
    _print(record, lines, grid, clock, options)


def attack(options: Namespace) -> None:
    from gridward.cli.commands.top import check_options

    check_options(options)
    _search(options, options.hardened, 0)


def harden(options: Namespace) -> None:
    _search(options, [], options.budget or 0, options.serve)


def shed_record(grid: Grid, outage: Outage, clock: Clock, switching: Switching | None = None) -> ShedRecord:
    flow, block = DcFlow(grid, switching=switching), LoadBlock.in_mw(grid)
    operator, upper = LoadShed(flow, block, clock), float(grid.buses.load_mw.sum())
    opened: Outage = ()
    try:
        by_bus = operator.by_bus(outage, _NO_WIND)
        if switching:
            upper, opened = float(by_bus.sum()), Switcher(flow, block, clock).fewest(outage, _NO_WIND)
            by_bus = operator.by_bus((*outage, *opened), _NO_WIND)
        shed_mw = float(by_bus.sum())
        certificate = Certificate(shed_mw, shed_mw)
    except Stopped:
        shed_mw, by_bus, opened, certificate = None, np.zeros(0), (), Certificate(0.0, upper, is_stopped=True)
    record: ShedRecord = {
        "outage": result.member_names(outage, flow),
        "shed_by_bus_mw": {grid.buses.names[bus]: by_bus[bus] for bus in by_bus.nonzero()[0]},
        "shed_mw": shed_mw,
        "objective": shed_mw,
        **bounds_record(certificate),
    }
    if switching:
        record["opened"] = [grid.branches.names[branch] for branch in opened]
    return rounded(record)


def _search(options: Namespace, hardened_names: list[str], budget: int, share: float | None = None) -> None:
    clock, live = Clock(options.time_limit), LiveBounds()
    with clock.stopping_on_interrupt():
        from gridward.cli.commands.top import rank, top_lines
        from gridward.interdiction.generation import Instance, Limits
        from gridward.interdiction.recourse import Recourse
        from gridward.interdiction.subproblem.attacker import Attacker
        from gridward.solve.hitting_set_problem import Choices
        from gridward.studies.harden.least_budget import least_budget
        from gridward.uncertainty.outages import OutageSet

        grid = _grid(options)
        count, hardened = len(grid.branches), _branches(grid, hardened_names, "--hardened")
        switching, limits = _switching(grid, options), Limits(options.gap, options.proving)
        folder = None if options.no_cache else _cache_folder()
        listed = getattr(options, "top", None)
        searching = clock.part(clock.remaining_s / 2) if listed else clock  # the list needs time too
        recourse = Recourse.in_mw(grid, searching, folder, switching if options.switches else None)
        threat = OutageSet(options.outages, frozenset(range(count))).after_hardening(hardened)
        choices = Choices(np.zeros(count), most=min(budget, count))
        instance = Instance(Attacker(recourse), threat, choices, partial(live.show_bounds, ""))
        least = None if share is None else least_budget(instance, share, limits)
        plan = least.plan if least else solve([instance], limits)[0]
        live.clear()
        plan, top = rank(options, recourse.costs.flow, threat, plan, clock) if listed else (plan, None)
    answer, intact_mw = result.answer_record(plan, recourse.costs.flow), rounded(recourse.known().get(()))
    record: ShedRecord = {**answer, "shed_mw": answer["objective"], "intact_shed_mw": intact_mw}
    record["hardened"] += [grid.branches.names[branch] for branch in hardened]
    if switching:
        opened = () if plan.harm is None else recourse.by_scenario(plan.outage, 0, clock.overtime())[2][0]
        record["opened"] = [grid.branches.names[branch] for branch in opened]
    lines = {
        "Harden" if budget or least else "Hardened": branch_list(record["hardened"]),
        "Worst outage" + " found" * (plan.status == "limit"): branch_list(record["outage"]),
        **_shed_lines(record, at_least(record, "shed_mw")),
    }
    if least:
        record["least_budget"] = result.budget_record(least)
        lines = {"Least budget": result.budget_line(record["least_budget"])} | lines
    if top:
        record["top"] = top
    _print(record, lines, grid, clock, options)
    if top and not options.json:
        print_lines(top_lines(top, options.top))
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


def _shed_lines(record: ShedRecord, shed_mw: str) -> dict[str, str]:
    lines = {"Then open": branch_list(record["opened"])} if "opened" in record else {}
    lines["Load shed"] = f"{shed_mw} MW"
    if record["outage"] and record["intact_shed_mw"]:
        lines["With nothing out"] = f"{amount(record['intact_shed_mw'])} MW"
    return lines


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


def _print(record: ShedRecord, lines: dict[str, str], grid: Grid, clock: Clock, options: Namespace) -> None:
    if options.json:
        print_json({**record, "seconds": round(clock.seconds, 3), "notes": list(grid.notes)})
    else:
        print_lines(lines | {"Status": status_line(record, " MW")})
