"""The hardening study as a page: the answer, its reasons, and then each other point of a sweep."""

from collections.abc import Iterator
from dataclasses import replace

from gridward.report.answers import amount, at_least, status_line, status_words
from gridward.report.page import (
    Block,
    Heading,
    Image,
    Network,
    Page,
    Section,
    Tile,
    bounds_chart,
    notes_section,
    provenance_section,
)
from gridward.report.records import Results
from gridward.studies.harden.report.evidence import methods_section, wind_section
from gridward.studies.harden.report.maps import maps_section
from gridward.studies.harden.report.reasons import reason_sections
from gridward.studies.harden.report.sweep import sweep_section
from gridward.studies.harden.report.words import Point, agreement, points, worst_mw
from gridward.studies.harden.result import HardeningRun

_MOST_POINTS = 12  # shown in full
_WARNINGS = ("assumption FAILS", "reaches the worst scenario")


def hardening_page(
    study_name: str, results: Results[HardeningRun], networks: list[Network], has_fit: bool
) -> Page:
    """`networks` has each run's grid. A sweep leads with its last point."""
    *others, lead = every = points(results["runs"])
    grids = {id(run): network for run, network in zip(results["runs"], networks, strict=True)}
    pictures = [Image("plots/cost.png", "Cost by method"), Image("plots/bounds.png", "Bounds by iteration")]
    pictures += [Image("plots/wind_fit.png", "Record and synthesis")] * has_fit
    shown, brief = others[: _MOST_POINTS - 1], others[_MOST_POINTS - 1 :]
    sections = [
        *_sections(lead, grids[id(lead.plan)], sweep_section(every)),
        notes_section(results["notes"]),
        provenance_section(results, study_name),
        *(_appendix(point, grids[id(point.plan)]) for point in shown),
        Section("The other points", [block for point in brief for block in _in_brief(point)], folded=True),
        Section("Plots", pictures),
    ]
    tiles, details = _tiles(lead), list(_details(every, results["notes"]))
    return Page("Hardening study", study_name, lead.answer, lead.plan["status"], sections, tiles, details)


def _details(every: list[Point], notes: list[str]) -> Iterator[str]:
    lead = every[-1]
    yield lead.question
    yield from filter(
        None, (lead.money, lead.heavier_outage, lead.least_budget, agreement(lead) if lead.has_farms else "")
    )
    yield from (f"Warning: {note}." for note in notes if any(words in note for words in _WARNINGS))
    if lead.plan["status"] == "limit":
        yield f"The least total cost has {status_line(lead.plan).partition('; ')[2]}."
    if len(every) > 1:
        yield f"This is {lead.label}, the last of {len(every)} points. All of them are under “Across the sweep”."
    if any(run["status"] == "limit" for point in every for run in point.runs):
        yield "Where the status is limit, “gridward run --continue” goes on from the outages already solved."


def _tiles(point: Point) -> list[Tile]:
    plan, before = point.plan, point.before if point.plan["hardened"] else None

    def against(key: str) -> str:
        return f"{at_least(before, key)} unhardened" if before else ""

    shed = [
        Tile(
            "Worst shed" + ", no wind" * point.has_farms,
            f"{worst_mw(plan)} MW",
            f"{worst_mw(before)} MW unhardened" if before else "",
        ),
        Tile(
            "Costliest outage" + ", present value" * ("annuity" in plan),
            at_least(plan, "shed_cost"),
            against("shed_cost"),
        ),
    ]
    if not plan["hardening_cost"]:
        return [Tile("To harden", str(len(plan["hardened"]))), *shed]
    return [
        Tile("Hardening", amount(plan["hardening_cost"]), f"{len(plan['hardened'])} to harden"),
        *shed,
        Tile("Total cost", at_least(plan, "objective"), against("objective")),
    ]


def _sections(point: Point, network: Network, *second: Section) -> list[Section]:
    bounds: list[Block | str] = [
        "No plan costs less than the lower bound, and the best plan so far costs no more than the upper, which "
        "rests on the search's assumption until it is proven. "
        f"They end at {amount(point.plan['lower_bound'])} and {amount(point.plan['upper_bound'])}.",
        replace(bounds_chart(point.plan, "total cost"), wide=True),
    ]
    return [
        maps_section(point, network),
        *second,
        *reason_sections(point),
        methods_section(point),
        wind_section(point),
        Section("How the bounds closed", bounds),
    ]


def _appendix(point: Point, network: Network) -> Section:
    blocks: list[Block | str] = [
        f"{point.answer} Status: {status_words(point.plan['status'])}.",
        point.question,
        point.money,
        point.heavier_outage,
        point.least_budget,
    ]
    for section in _sections(point, network):
        blocks += [Heading(section.title), *section.shown] if section.shown else []
    return Section(point.label, blocks, folded=True)


def _in_brief(point: Point) -> list[Block]:
    return [Heading(point.label), *methods_section(point, briefly=True).shown]
