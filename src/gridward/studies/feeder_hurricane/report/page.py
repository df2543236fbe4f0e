"""The hurricane study's page."""

from collections import Counter
from functools import partial

from gridward.feeders.report import STATISTICS_HEADER, statistics_cells
from gridward.pipeline.sweep_report import Blocks, SweepReport
from gridward.report import page as kit
from gridward.report.answers import amount, at_least, branch_list
from gridward.report.sweeps import SweepPoint
from gridward.report.trials import shortfall
from gridward.studies.feeder_hurricane.report.words import PLANS, answer, how_sure, is_weighted, spent
from gridward.studies.feeder_hurricane.result import HurricaneRun

_ASSUMED = (
    "optimal in this model, within the gap, if one more kW or kvar across a fallen line saves no more than a "
    "stated multiple of that much load; set solver.prove to check it"
)
_ZONE_COLOURS = ("#e69f00", "#56b4e9", "#cc79a7", "#009e73", "#f0e442", "#999999")
_PLAN_HEADER = ("hardened", "generators at", "worst hurricane")


def page(report: SweepReport[HurricaneRun]) -> kit.Page:
    last = report.points[-1]
    main, network = last.main, report.networks[last.label]
    unit = "weighted kWh" if any(map(is_weighted, report.results["runs"])) else "kWh"
    elsewhere = ["That status is another point's of the sweep."] * (report.status != main["status"])
    return kit.Page(
        title="Feeder hurricane study",
        subject=report.subject,
        answer=last.labelled(answer(last), "At "),
        status=report.status,
        assumed=_ASSUMED,
        details=[how_sure(main), *elsewhere],
        tiles=_tiles(main, network),
        sections=[
            kit.Section("The sweep", _sweep(report, unit) if len(report.points) > 1 else []),
            kit.Section("The plan and its worst hurricane", _plan(main, network)),
            kit.Section("What generators are worth", _compared(last, unit)),
            kit.Section("Under the likely storm", _under_storms(last)),
            kit.Section("How the bounds closed", [kit.bounds_chart(main, unit)]),
            *report.folded(partial(_other_point, unit)),
        ],
    )


def _other_point(unit: str, point: SweepPoint[HurricaneRun], network: kit.Network) -> Blocks:
    run = point.main
    return [how_sure(run), *_plan(run, network), *_compared(point, unit), *_under_storms(point)[1:]]


def _tiles(run: HurricaneRun, network: kit.Network) -> list[kit.Tile]:
    hours, sites = sum(period["hours"] for period in run["periods"]), len(run["generator_sites"])
    generators = f"and {sites} new generator{'s' * (sites > 1)}" if sites else ""
    return [
        kit.Tile("Not served in the worst hurricane", f"{at_least(run, 'shed_kwh')} kWh", f"in {hours:g} h"),
        kit.Tile("Most shed at once", f"{amount(1000 * run['shed_mw'])} kW", "in that hurricane"),
        kit.Tile("Lines hardened", f"{len(run['hardened'])} of {len(network.branches):,}", generators),
        *[kit.Tile("Spent", amount(spent(run)))] * bool(spent(run)),
    ]


def _sweep(report: SweepReport[HurricaneRun], unit: str) -> Blocks:
    series = []
    for method in dict.fromkeys(method for point in report.points for method in point.plans):
        runs = [point.plans.get(method) for point in report.points]
        stopped = [place for place, run in enumerate(runs) if run and run["status"] == "limit"]
        shed = [run["objective"] if run else None for run in runs]
        series.append(kit.Series(PLANS[method], report.axis(), shed, method == "unhardened", hollow=stopped))
    note = "A hollow point was stopped early." * any(one.hollow for one in series)

    def cells(point: SweepPoint[HurricaneRun]) -> list[object]:
        return [at_least(point.main, "objective"), *_plan_cells(point.main)]

    return [
        report.table([unit, *_PLAN_HEADER], cells, "The main plans"),
        kit.Lines("Shed in the worst hurricane", ", ".join(report.swept), unit, series, note=note, wide=True),
    ]


def _plan_cells(run: HurricaneRun) -> list[str]:
    failures = "; ".join(branch_list(period["failed"]) for period in run["periods"])
    return [branch_list(run["hardened"]), ", ".join(run["generator_sites"]), failures]


def _plan(run: HurricaneRun, network: kit.Network) -> Blocks:
    zones, failed, rows, shed_kwh = [], [], [], Counter[str]()
    for number, period in enumerate(run["periods"], 1):
        hours, zone = period["hours"], period["zone_branches"]
        colour = _ZONE_COLOURS[(number - 1) % len(_ZONE_COLOURS)]
        zones.append(kit.BranchLayer(f"zone {number}", zone, "zone", colour))
        failed += period["failed_branches"]
        rows.append([str(number), hours, str(len(zone)), branch_list(period["failed"]), period["shed_kw"]])
        shed_kwh.update({bus: hours * kw for bus, kw in period["shed_kw_by_bus"].items()})
    hardened = kit.BranchLayer("hardened", run["hardened_branches"])
    generators = kit.BusLayer("new generator", run["generator_sites"], "source")
    header = ["period", "hours", "lines in the zone", "lines that fail", "shed, kW"]
    return [
        kit.GridMap(
            "The plan, and the zones in the order they are hit", network, [*zones, hardened], [generators]
        ),
        kit.GridMap(
            "The worst hurricane" + " found so far" * (run["status"] == "limit"),
            network,
            [hardened, kit.BranchLayer("fails", failed, "lost")],
            [kit.BusLayer("not served", dict(shed_kwh), unit="kWh"), generators],
        ),
        kit.Table(header, rows, "Period by period"),
        kit.Note("A failed line stays down. Other hurricanes, and other plans, may tie with these."),
    ]


def _compared(point: SweepPoint[HurricaneRun], unit: str) -> Blocks:
    if len(point.plans) < 2:
        return []
    rows, has_costs = [], any(map(spent, point.plans.values()))
    for method, run in point.plans.items():
        figures = [at_least(run, "objective"), *[spent(run)] * has_costs]
        rows.append([PLANS[method], kit.Status(run["status"]), *figures, *_plan_cells(run)])
    header = ["plan", "status", unit, *["spent"] * has_costs, *_PLAN_HEADER]
    return [kit.Table(header, rows, "Each plan against its own worst hurricane", marked=[0])]


def _under_storms(point: SweepPoint[HurricaneRun]) -> Blocks:
    """The first block is the introduction, which a folded section leaves out."""
    if not (evaluation := point.main["evaluation"]):
        return []
    done = evaluation["trials_done"]
    cut_short = shortfall(done, evaluation["trials_asked"], "storms")
    if not done:
        return [None, cut_short]
    rows = [
        [PLANS[method], *statistics_cells(run["evaluation"]["storm"]["shed_mwh"])]
        for method, run in point.plans.items()
    ]
    return [
        f"Every plan meets the same {done:,} storms, sampled as in the storm study. There a hardened line "
        "has new poles and new conductors and can still fail, any number of lines can fail, and lines are repaired. "
        "The hours differ too, so compare plans with each other and not with the figures above.",
        cut_short,
        kit.Table(["plan", *STATISTICS_HEADER], rows, "Energy not served in sampled storms, MWh", marked=[0]),
    ]
