"""The hurricane study's page."""

from collections import Counter
from collections.abc import Sequence

from gridward.report.answers import Record, amount, at_least, branch_list
from gridward.report.labels import as_text, point_label
from gridward.report.page import (
    Block,
    BranchLayer,
    BusLayer,
    GridMap,
    Lines,
    Network,
    Note,
    Page,
    Section,
    Series,
    Status,
    Table,
    Tile,
    bounds_chart,
    notes_section,
    provenance_section,
    weakest,
)
from gridward.report.trials import shortfall
from gridward.studies.feeder_hurricane.report.words import (
    ASSUMED,
    PLANS,
    answer,
    how_sure,
    is_weighted,
    mains,
    spent,
)
from gridward.studies.feeder_storm.report.words import beside

_ZONE_COLOURS = ("#e69f00", "#56b4e9", "#cc79a7", "#009e73", "#f0e442", "#999999")
_MOST_POINTS_IN_FULL = 12

Blocks = list[Block | str | None]


def page(subject: str, results: Record, networks: Sequence[Network]) -> Page:
    """`networks` has one for each run. A sweep is led by its last point, and has the others folded away."""
    runs = results["runs"]
    drawn = {id(run): network for run, network in zip(runs, networks, strict=True)}
    *others, main = points = mains(runs)
    plans, status = beside(runs, main), weakest(run["status"] for run in points)
    unit = "weighted kWh" if any(map(is_weighted, runs)) else "kWh"
    return Page(
        title="Feeder hurricane study",
        subject=subject,
        answer=f"At {point_label(main['settings'])}: " * bool(main["settings"])
        + answer(main, plans.get("unhardened")),
        status=status,
        assumed=ASSUMED,
        details=[how_sure(main)]
        + ["That status is another point's of the sweep."] * (status != main["status"]),
        tiles=_tiles(main, drawn[id(main)]),
        sections=[
            Section("The sweep", _sweep(runs, points, unit) if others else []),
            Section("The plan and its worst hurricane", _plan(main, drawn[id(main)])),
            Section("What generators are worth", _compared(plans, unit)),
            Section("Under the likely storm", _crossed(plans)),
            Section("How the bounds closed", [bounds_chart(main, unit)]),
            *(
                Section(
                    f"At {point_label(run['settings'])}",
                    [
                        how_sure(run),
                        *_plan(run, drawn[id(run)]),
                        *_compared(beside(runs, run), unit),
                        *_crossed(beside(runs, run))[1:],
                    ],
                    folded=True,
                )
                for run in others[:_MOST_POINTS_IN_FULL]
            ),
            notes_section(results["notes"]),
            provenance_section(results, subject),
        ],
    )


def _tiles(run: Record, network: Network) -> list[Tile]:
    hours, sites = sum(period["hours"] for period in run["periods"]), len(run["generator_sites"])
    return [
        Tile("Not served in the worst hurricane", f"{at_least(run, 'shed_kwh')} kWh", f"in {hours:g} h"),
        Tile("Most shed at once", f"{amount(1000 * run['shed_mw'])} kW", "in that hurricane"),
        Tile(
            "Lines hardened",
            f"{len(run['hardened'])} of {len(network.branches):,}",
            f"and {sites} new generator{'s' * (sites > 1)}" * bool(sites),
        ),
        *[Tile("Spent", amount(spent(run)))] * bool(spent(run)),
    ]


def _sweep(runs: list[Record], points: list[Record], unit: str) -> Blocks:
    swept = list(points[0]["settings"])
    rows = [
        [
            *map(as_text, run["settings"].values()),
            Status(run["status"]),
            at_least(run, "objective"),
            branch_list(run["hardened"]),
            ", ".join(run["generator_sites"]),
            _course(run),
        ]
        for run in points
    ]
    values = [run["settings"][swept[0]] for run in points]
    is_numeric = len(swept) == 1 and all(type(value) in (int, float) for value in values)
    x = values if is_numeric else [point_label(run["settings"]) for run in points]
    series = []
    for method in dict.fromkeys(run["method"] for run in runs):
        each = [beside(runs, run).get(method, {}) for run in points]
        unfinished = [place for place, one in enumerate(each) if one.get("status") == "limit"]
        shed = [one.get("objective") for one in each]
        series.append(Series(PLANS[method], x, shed, dashed=method == "unhardened", hollow=unfinished))
    note = "A hollow point was stopped early." * any(one.hollow for one in series)
    return [
        Table(
            [*swept, "status", unit, "hardened", "generators at", "worst hurricane"], rows, "The main plans"
        ),
        Lines("Shed in the worst hurricane", ", ".join(swept), unit, series, note=note, wide=True),
    ]


def _course(run: Record) -> str:
    return "; ".join(branch_list(period["failed"]) for period in run["periods"])


def _plan(run: Record, network: Network) -> Blocks:
    periods, shed_kwh = run["periods"], Counter[str]()
    for period in periods:
        shed_kwh.update({bus: period["hours"] * kw for bus, kw in period["shed_kw_by_bus"].items()})
    zones = [
        BranchLayer(
            f"zone {place + 1}", period["zone_branches"], "zone", _ZONE_COLOURS[place % len(_ZONE_COLOURS)]
        )
        for place, period in enumerate(periods)
    ]
    hardened = BranchLayer("hardened", run["hardened_branches"])
    lost = BranchLayer(
        "fails", [branch for period in periods for branch in period["failed_branches"]], "lost"
    )
    generators = BusLayer("new generator", run["generator_sites"], "source")
    rows = [
        [
            str(number),
            period["hours"],
            str(len(period["zone_branches"])),
            branch_list(period["failed"]),
            period["shed_kw"],
        ]
        for number, period in enumerate(periods, 1)
    ]
    return [
        GridMap(
            "The plan, and the zones in the order they are hit", network, [*zones, hardened], [generators]
        ),
        GridMap(
            "The worst hurricane" + " found so far" * (run["status"] == "limit"),
            network,
            [hardened, lost],
            [BusLayer("not served", dict(shed_kwh), unit="kWh"), generators],
        ),
        Table(
            ["period", "hours", "lines in the zone", "lines that fail", "shed, kW"], rows, "Period by period"
        ),
        Note("A failed line stays down. Other hurricanes, and other plans, may tie with these."),
    ]


def _compared(plans: dict[str, Record], unit: str) -> Blocks:
    if len(plans) < 2:
        return []
    has_costs = any(map(spent, plans.values()))
    rows = [
        [
            PLANS[method],
            Status(run["status"]),
            at_least(run, "objective"),
            *[spent(run)] * has_costs,
            branch_list(run["hardened"]),
            ", ".join(run["generator_sites"]),
            _course(run),
        ]
        for method, run in plans.items()
    ]
    header = ["plan", "status", unit, *["spent"] * has_costs, "hardened", "generators at", "worst hurricane"]
    return [Table(header, rows, "Each plan against its own worst hurricane", marked=[0])]


def _crossed(plans: dict[str, Record]) -> Blocks:
    evaluation, rows = next(iter(plans.values()))["evaluation"], []
    if not evaluation:
        return []
    cut = shortfall(evaluation["trials_done"], evaluation["trials_asked"], "storms")
    if not evaluation["trials_done"]:
        return [None, cut]
    for method, run in plans.items():
        shed = run["evaluation"]["storm"]["shed_mwh"]
        interval = " to ".join(map(amount, shed["mean_interval"]))
        rows.append([PLANS[method], shed["mean"], interval, shed["p95"], shed["tail_mean"], shed["worst"]])
    return [
        f"Every plan meets the same {shed['samples']:,} storms, sampled as in the storm study. There a hardened line "
        "has new poles and new conductors and can still fail, any number of lines can fail, and lines are repaired. "
        "The hours differ too, so compare plans with each other and not with the figures above.",
        cut,
        Table(
            ["plan", "mean", "its 95% interval", "95th percentile", "worst 5%", "worst seen"],
            rows,
            "Energy not served in sampled storms, MWh",
            marked=[0],
        ),
    ]
