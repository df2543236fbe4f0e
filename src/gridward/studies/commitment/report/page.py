"""The commitment study's page: the schedule, its worst day, and what robustness costs and buys."""

from gridward.report.answers import amount, at_least
from gridward.report.labels import point_label
from gridward.report.page import (
    Bars,
    Block,
    BranchLayer,
    BusLayer,
    GridMap,
    HeatMap,
    Lines,
    Network,
    Note,
    Page,
    Section,
    Series,
    Table,
    Tile,
    bounds_chart,
    notes_section,
    provenance_section,
    weakest,
)
from gridward.report.page.markup import ORANGE, RED
from gridward.report.records import Results
from gridward.studies.commitment.report.comparison import fresh_days_section, price_section
from gridward.studies.commitment.report.words import ASSUMED, answer, budget_words, hours_on, points
from gridward.studies.commitment.result import CommitmentRun

_MOST_POINTS_DRAWN = 6


def commitment_page(results: Results[CommitmentRun], study_file: str, network: Network | None) -> Page:
    """The last point of a sweep leads, and the others' schedules are folded away."""
    by_point = points(results["runs"])
    main, others = by_point[-1][0], [point[0] for point in by_point[:-1]]
    folded = [
        Section(
            f"The schedule and its worst day at {point_label(run['settings'])}",
            [answer(run), *_schedule(run), *_worst_day(run, network)],
            folded=True,
        )
        for run in others[-_MOST_POINTS_DRAWN:]
    ]
    return Page(
        title="Commitment study",
        subject=study_file,
        answer=answer(main),
        status=weakest(run["status"] for run in results["runs"]),
        assumed=ASSUMED,
        details=[f"This is the sweep's last point, {point_label(main['settings'])}."] * bool(others),
        tiles=_tiles(by_point[-1]),
        sections=[
            Section("The schedule", _schedule(main)),
            Section("The worst day", _worst_day(main, network)),
            price_section(by_point),
            fresh_days_section(by_point),
            *folded,
            Section("How the bounds closed", [bounds_chart(main)], folded=True),
            notes_section(results["notes"]),
            provenance_section(results, study_file),
        ],
    )


def _tiles(point: list[CommitmentRun]) -> list[Tile]:
    run, fresh = point[0], point[0]["evaluation"]
    bounds = f"bounds {amount(run['lower_bound'])} to {amount(run['upper_bound'])}"
    beside = [one["evaluation"] for one in point if one["method"] == "reserves"]
    tiles = [Tile("Cost of the worst day", at_least(run, "objective"), bounds)]
    if fresh["cost"]:
        tiles += [
            Tile(
                "Mean cost on fresh days",
                amount(fresh["cost"]["mean"]),
                "".join(f"{amount(one['cost']['mean'])} with reserves" for one in beside if one["cost"]),
            ),
            Tile(
                "Fresh days with shortfall",
                f"{fresh['short_days']:,} of {fresh['cost']['samples']:,}",
                "".join(f"{one['short_days']:,} with reserves" for one in beside),
            ),
        ]
    if fresh["held_out_days"]:
        note = f"of {fresh['held_out_days']:,}, at a budget of {budget_words(run)}"
        tiles.append(Tile("Held-out days covered", f"{fresh['covered_share']:.0%}", note))
    return tiles


def _schedule(run: CommitmentRun) -> list[Block | str | None]:
    names, schedule = run["committed"], run["schedule"]
    if not names:
        return ["No unit runs."]
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(hours_on(schedule[name]), []).append(name)
    table = Table(["hours on", "units"], [[hours, ", ".join(units)] for hours, units in alike.items()])
    if run["worst_day"] is None:
        return [table]
    output_mw, hours = run["worst_day"]["output_mw"], range(1, len(schedule[names[0]]) + 1)
    shown = [
        [mw if on else None for on, mw in zip(schedule[name], output_mw[name], strict=True)] for name in names
    ]
    return [
        HeatMap("Output on the worst day", "hour", "MW", names, hours, shown, note="A blank is an hour off."),
        table,
        Note(
            f"Starts, stops and minimum output cost {amount(run['commitment_cost'])}; the rest of the worst day "
            f"costs {amount(run['dispatch_cost'])}. Units that are not listed stay off."
        ),
    ]


def _worst_day(run: CommitmentRun, network: Network | None) -> list[Block | str | None]:
    if run["worst_day"] is None:
        return []
    day, hours = run["worst_day"], range(1, len(run["worst_day"]["net_demand_mw"]) + 1)
    series = [
        Series("worst day", hours, day["net_demand_mw"]),
        Series("forecast", hours, day["forecast_net_demand_mw"], dashed=True),
        Series("capacity running", hours, day["committed_mw"]),
    ]
    blocks: list[Block | str | None] = [
        f"This is the dearest day found. No day in the set costs more than {amount(run['upper_bound'])}"
        + (", if the assumed bound on prices holds." if run["status"] == "assumed" else "."),
        Lines("Load less wind and other plants", "hour", "MW", series, wide=True),
    ]
    errors_mw, short_mwh = day["errors_mw"], day["shortfall_by_bus_mwh"]
    for title, sign, colour in (("More load or less wind", 1, RED), ("Less load", -1, ORANGE)):
        sizes = {name: [max(sign * mw, 0) for mw in hourly] for name, hourly in errors_mw.items()}
        if rows := {name: hourly for name, hourly in sizes.items() if any(hourly)}:
            blocks.append(
                HeatMap(
                    f"{title} than forecast", "hour", "MW", list(rows), hours, list(rows.values()), colour
                )
            )
    unbalanced = {"shortfall": day["shortfall_mw"], "surplus": day["surplus_mw"]}
    if unmet := {name: hourly for name, hourly in unbalanced.items() if any(hourly)}:
        blocks.append(Bars("What cannot be balanced", "MW", hours, unmet, "hour", wide=True))
    if short_mwh:
        rows_by_bus = sorted(short_mwh.items(), key=lambda pair: -pair[1])
        blocks.append(Table(["bus", "shortfall, MWh"], rows_by_bus, "Where demand is not met", most_rows=20))
    if network and (short_mwh or day["full_branches"]):
        lines = day["full_branches"]
        full = [BranchLayer("at its rating in some hour", lines, "zone")] * bool(lines)
        short = [BusLayer("shortfall", short_mwh, unit="MWh")] * bool(short_mwh)
        blocks.append(GridMap("The grid on the worst day", network, full, short))
    return blocks
