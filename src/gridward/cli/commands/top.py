"""`gridward attack --top`: the list of the worst outages, as a record, as lines and as a table."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TypedDict

from gridward.errors import InputError
from gridward.grid.model import Grid
from gridward.interdiction.generation import Plan
from gridward.io.stored import write_text
from gridward.operation.dc_flow import DcFlow
from gridward.report.answers import amount, branch_list
from gridward.report.progress import LiveLine
from gridward.report.tables import csv_text
from gridward.solve.clock import Clock
from gridward.studies.harden.worst_outages import MORE_MW, Ranked, worst_outages
from gridward.uncertainty.outages import OutageSet


class ListedOutage(TypedDict):
    outage: list[str]
    shed_mw: float


class TopRecord(TypedDict):
    outages: list[ListedOutage]
    is_certain: bool
    screened_up_to: int


def check_options(options: Namespace) -> None:
    """Before the search, which may be long."""
    if options.table is None:
        return
    if options.top is None:
        raise InputError("--table: needs --top, the number of outages to list")
    if (path := Path(options.table)).is_dir() or path.suffix.lower() != ".csv":
        raise InputError(f"--table: {options.table} is not the name of a .csv file")
    if path.exists() and Path(options.grid).exists() and path.samefile(options.grid):
        raise InputError(f"--table: {options.table} is the grid")


def rank(
    options: Namespace, flow: DcFlow, threat: OutageSet, plan: Plan, clock: Clock
) -> tuple[Plan, TopRecord]:
    """The list, and the attack with any worse outage or proof that the list gives. Writes the table if asked to."""
    live = LiveLine(every_s=5.0, is_silent_at_first=True)

    def show(size: int) -> None:
        if live.is_due():
            live.write(f"ranking the outages of {size} branches")

    must_screen = {"always": True, "never": False}.get(options.proving)
    ranked = worst_outages(flow, threat, options.top, clock, plan.outage, must_screen, show)
    live.clear()
    if options.table:
        write_text(Path(options.table), _table(ranked, flow.grid))
    worst, shed_mw = next(iter(ranked.shed_mw.items()), ((), 0.0))
    if worst and (plan.harm is None or shed_mw > plan.harm + MORE_MW):
        bounds = ranked.certificate(shed_mw, plan.certificate)
        plan = replace(plan, outage=worst, harm=shed_mw, certificate=bounds)
    elif ranked.is_certain and plan.harm is not None and plan.status != "proven":
        plan = replace(plan, certificate=ranked.certificate(plan.harm, plan.certificate))
    return plan, _record(ranked, flow.grid)


def _record(ranked: Ranked, grid: Grid) -> TopRecord:
    outages = [
        ListedOutage(outage=[grid.branches.names[branch] for branch in outage], shed_mw=shed_mw)
        for outage, shed_mw in ranked.shed_mw.items()
    ]
    return TopRecord(outages=outages, is_certain=ranked.is_certain, screened_up_to=ranked.screened)


def top_lines(record: TopRecord, asked: int) -> dict[str, str]:
    listed, screened = record["outages"], record["screened_up_to"]
    if record["is_certain"]:
        sure = "certain in this model" + ", and there are no more" * (len(listed) < asked)
    elif screened:
        branches = f"{screened} branches" if screened > 1 else "1 branch"
        sure = f"not certain: only outages of up to {branches} were all checked"
    else:
        sure = "not certain: stopped early"
    heading = "Worst outages" + " found" * (not record["is_certain"])
    width = max((len(amount(one["shed_mw"])) for one in listed), default=0)
    return {heading: f"{len(listed):,} that shed more than any part of themselves; {sure}"} | {
        f"  {place}": f"{amount(one['shed_mw']):>{width}} MW  {branch_list(one['outage'])}"
        for place, one in enumerate(listed, 1)
    }


def _table(ranked: Ranked, grid: Grid) -> str:
    """A row per branch, with the shed in each outage's first. An empty list has a row for no outage."""
    rows: list[list[object]] = [
        [place, *grid.branches.labels[branch], None if later else shed_mw, ranked.is_certain]
        for place, (outage, shed_mw) in enumerate(ranked.shed_mw.items(), 1)
        for later, branch in enumerate(outage)
    ]
    header = ["contingency", "from_bus", "to_bus", "circuit", "shed_mw", "is_list_certain"]
    return csv_text(header, rows or [["none", None, None, None, None, ranked.is_certain]])
