"""The storm study's page: the decision, its projects, and the sweep."""

from gridward.pipeline.sweep_report import Blocks, SweepReport
from gridward.report import page as kit
from gridward.report.answers import amount
from gridward.report.page.markup import BLUE, GREEN, ORANGE, PINK, SKY
from gridward.report.sweeps import SweepPoint
from gridward.studies.storm.report import comparison, risk
from gridward.studies.storm.report.scale import Scale
from gridward.studies.storm.report.words import (
    answer,
    bracketed,
    counted,
    how_sure,
    interval,
    large,
    money,
    plan_name,
    ratio_words,
    status_meaning,
)
from gridward.studies.storm.result import ProjectRecord, StormRun

_MEASURE_COLOURS = (BLUE, GREEN, ORANGE, PINK, SKY)
_PROJECTS_SHOWN = 40


def page(report: SweepReport[StormRun]) -> kit.Page:
    last = report.points[-1]
    main, network = last.main, report.networks[last.label]
    illustrative = [
        "Some inputs are illustrative defaults, not data for this grid: see what was assumed, below."
    ]
    illustrative *= any("illustrative" in note.lower() for note in report.results["notes"])
    own = [
        run
        for run in last.plans.values()
        if run is not main and run["method"] in main["all_settings"]["plans"]
    ]
    return kit.Page(
        title="Storm hardening study",
        subject=report.subject,
        answer=last.labelled(answer(main), "At "),
        status=report.status,
        proven=status_meaning(main),
        limit=status_meaning(main)
        if main["status"] == "limit"
        else "another point of the sweep has an open gap",
        details=[*how_sure(main), *illustrative],
        tiles=_tiles(main),
        sections=[
            kit.Section("The sweep", _sweep(report) if len(report.points) > 1 else []),
            kit.Section("What the plan is worth", risk.worth(last)),
            kit.Section("The projects", [*_map(main, network), *_projects(main)]),
            kit.Section("The risk that is left", risk.left(last, network)),
            kit.Section("The plans side by side", comparison.side_by_side(last)),
            kit.Section("How close to the best", comparison.solution_quality(last)),
            *(kit.Section(f"Your plan: {run['method']}", _projects(run), folded=True) for run in own),
            *report.folded(_other_point),
        ],
    )


def _other_point(point: SweepPoint[StormRun], network: kit.Network) -> Blocks:
    run = point.main
    status = f"{run['status']}: {status_meaning(run)}."
    return [answer(run), status, *how_sure(run), *_projects(run), *comparison.tables(point)]


def _tiles(run: StormRun) -> list[kit.Tile]:
    tiles = [
        kit.Tile("Investment", money(run, run["hardening_cost"]), f"an annuity of {large(run['annuity'])}")
    ]
    if run["annual_loss"] is None:
        return tiles
    if run["measures"]:
        for label, key, text in (
            ("Saved a year", "annual_benefit", money(run, run["annual_benefit"])),
            ("Benefit/cost", "benefit_cost_ratio", amount(run["benefit_cost_ratio"])),
        ):
            tiles += [kit.Tile(label, text, interval(run["intervals"], key, large))] * (text != "unknown")
    before = f"of {large(run['evaluation']['unhardened_annual_loss'])} with no hardening" * bool(
        run["measures"]
    )
    return [*tiles, kit.Tile("Loss left a year", money(run, run["annual_loss"]), before)]


def _sweep(report: SweepReport[StormRun]) -> Blocks:
    scale = max((Scale.of(point.main) for point in report.points), key=lambda one: one.size)

    def cells(point: SweepPoint[StormRun]) -> list[object]:
        run = point.main
        sums = (run["hardening_cost"], run["annual_benefit"], run["annual_loss"], run["net_present_value"])
        return [len(run["hardened"]), *map(scale, sums), run["benefit_cost_ratio"]]

    series = []
    for method, first in report.points[0].plans.items():
        runs = [point.plans.get(method) for point in report.points]
        values = [scale(run["net_present_value"]) if run else None for run in runs]
        series += [kit.Series(plan_name(first), report.axis(), values)] * (method != "unhardened")
    header = ["assets", "investment", "saved a year", "loss left a year", "net present value", "benefit/cost"]
    return [
        report.table(header, cells, scale.titled("The main plan at each point")),
        kit.Lines("Net present value", ", ".join(report.swept), scale.unit, series),
    ]


def _map(run: StormRun, network: kit.Network) -> Blocks:
    branches, sites = [], []
    for place, measure in enumerate(dict.fromkeys(one["measure"] for one in run["measures"])):
        own = [one for one in run["measures"] if one["measure"] == measure]
        colour = _MEASURE_COLOURS[place % len(_MEASURE_COLOURS)]
        branches.append(
            kit.BranchLayer(measure, [one["branch"] for one in own if one["branch"]], colour=colour)
        )
        sites.append(
            kit.BusLayer(measure, [one["buses"][0] for one in own if one["buses"]], "hardened", colour=colour)
        )
    return [kit.GridMap("The plan", network, branches, sites, is_regional=True)] if branches else []


def _projects(run: StormRun) -> Blocks:
    projects, scale = run["projects"], Scale.of(run)
    if not projects:
        return []
    has_years = "year" in projects[0]

    def cells(one: ProjectRecord) -> list[object]:
        name = one["name"] + bracketed(counted(one["assets"], "asset") * (one["assets"] > 1))
        row: list[object] = [name + bracketed("forced in" * one["is_forced"])]
        row += [one.get("year") or "unfunded"] * has_years + [one["length_km"] or None, scale(one["cost"])]
        if not (figures := one.get("figures")):
            return [*row, None, None, None]
        ratio_text = ratio_words(figures["benefit_cost_ratio"], figures["intervals"])
        return [*row, scale(figures["annual_benefit"]), figures["annual_saved_mwh"], ratio_text]

    header = ["project", *["year"] * has_years, "km", "cost", "saves a year", "MWh a year", "benefit/cost"]
    title = scale.titled("In the order of work" if has_years else "Most benefit for the money first")
    ratios = [one["figures"]["benefit_cost_ratio"] for one in projects if "figures" in one]
    weak = sum(ratio is not None and ratio < 1 for ratio in ratios)
    return [
        f"{weak:,} of the {counted(len(projects), 'project')} saved less than their annuity in this evaluation."
        * bool(weak),
        kit.Table(header, list(map(cells, projects)), title, most_rows=_PROJECTS_SHOWN),
        kit.Note(
            "A project's benefit is what the plan would lose without it. Projects that need each other, as lines in "
            "series do, each count the whole, so the benefits do not add up to the plan's. projects.csv has every "
            "project with its intervals, and plans.csv every asset."
        ),
    ]
