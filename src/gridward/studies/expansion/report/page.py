"""The page of an expansion study: the new lines, their timing, and each plan's cost and regret."""

from gridward.report.answers import Record, amount, status_words
from gridward.report.labels import point_label
from gridward.report.page import (
    Bars,
    Block,
    BranchLayer,
    GridMap,
    Heading,
    HeatMap,
    Network,
    Note,
    Page,
    Section,
    Status,
    Table,
    Tile,
    bounds_chart,
    notes_section,
    provenance_section,
    weakest,
)
from gridward.report.trials import shortfall
from gridward.studies.expansion.report.words import (
    PLANS,
    answer,
    answer_with_status,
    built,
    by_point,
    figure,
    is_staged,
)

_COLOURS = ("#009e73", "#d55e00", "#0072b2", "#cc79a7", "#e69f00", "#56b4e9")
_MOST_POINTS_IN_FULL = 12
_MONEY = (
    "All money is discounted to the first year. A cost is lines plus fuel plus shed load. "
    "Regret is the cost above that of the best plan for the same future."
)


def expansion_page(study_file: str, results: Record, networks: list[Network]) -> Page:
    """`networks` has the grid of each run."""
    runs = results["runs"]
    points = [([runs[place] for place in places], networks[places[0]]) for places in by_point(runs)]
    first, main = points[0][0], runs[0]
    sections = [Section("Each plan under each criterion", [_overview(runs), Note(_MONEY), _doubt(runs)])]
    for place, (point, network) in enumerate(points[:_MOST_POINTS_IN_FULL]):
        title = point_label(point[0]["settings"]) if point[0]["settings"] else "The plans"
        sections.append(Section(title, _point(point, network), folded=place > 0))
    if len(points) > _MOST_POINTS_IN_FULL:
        sections.append(
            Section("Further sweep points", ["Their details are in the CSV files and results.json."])
        )
    tiles = [Tile("New lines", str(len(main["built"])), f"for {amount(main['investment'])}")]
    tiles += [
        Tile(
            f"Least worst {run['method']}", figure(run[f"worst_{run['method']}"]), status_words(run["status"])
        )
        for run in first
        if run["method"] != "expected"
    ]
    tiles += [
        Tile("Worst cost of the expected future's plan", figure(run["worst_cost"]))
        for run in first
        if run["method"] == "expected"
    ]
    return Page(
        title="Staged expansion study" if is_staged(main) else "Expansion study",
        subject=study_file,
        answer=(f"At {point_label(main['settings'])}: " if main["settings"] else "") + answer(main),
        status=weakest(run["status"] for run in runs),
        details=[*map(answer_with_status, first[1:]), *_statuses(runs)],
        tiles=tiles,
        sections=[*sections, notes_section(results["notes"]), provenance_section(results, study_file)],
    )


def _statuses(runs: list[Record]) -> list[str]:
    proven = sum(run["status"] == "proven" for run in runs)
    mixed = f"The status above is the weakest: {proven} of the {len(runs)} plans are optimal in this model."
    return [mixed] * (0 < proven < len(runs))


def _overview(runs: list[Record]) -> Table:
    swept, has_regret = bool(runs[0]["settings"]), any("worst_regret" in run for run in runs)
    header = [
        *["at"] * swept,
        "plan",
        "status",
        "lines",
        "investment",
        "cost if as expected",
        "worst cost",
        *["worst regret"] * has_regret,
    ]
    rows = [
        [
            *[point_label(run["settings"])] * swept,
            PLANS[run["method"]],
            Status(run["status"]),
            len(run["built"]),
            run["investment"],
            run["expected_cost"],
            figure(run["worst_cost"]),
            *[figure(run["worst_regret"]) if "worst_regret" in run else None] * has_regret,
        ]
        for run in runs
    ]
    return Table(header, rows, most_rows=3000)


def _doubt(runs: list[Record]) -> Note | None:
    worsts = (run[key] for run in runs for key in ("worst_cost", "worst_regret") if key in run)
    words = "Where a range stands, a future that was found gives its lower end, and no future exceeds its upper end."
    return Note(words) if any(figure(worst) != amount(worst["lower_bound"]) for worst in worsts) else None


def _point(runs: list[Record], network: Network) -> list[Block | str | None]:
    return [
        *(_map(run, network, wide=len(runs) == 1) for run in runs),
        *(_timing(run) for run in runs if is_staged(run) and run["lines"]),
        _lines(runs),
        Heading("Cost and regret in the futures that hurt most"),
        _costs(runs),
        _futures(runs),
        Heading("In sampled futures"),
        *_sampled(runs),
        _bars(runs),
        *(
            bounds_chart(run, run["method"], f"Bounds on the {PLANS[run['method']]}")
            for run in runs
            if run["iterations"]
        ),
    ]


def _map(run: Record, network: Network, wide: bool) -> GridMap:
    layers = [
        BranchLayer(
            f"built in year {year}" if is_staged(run) else "built",
            [(line["from_bus"], line["to_bus"]) for line in run["lines"] if line["period"] == period],
            "new",
            _COLOURS[(period - 1) % len(_COLOURS)],
        )
        for period, year in dict.fromkeys((line["period"], line["year"]) for line in run["lines"])
    ]
    return GridMap(
        f"New lines: {PLANS[run['method']]}", network, layers, note=f"Build {built(run)}.", wide=wide
    )


def _timing(run: Record) -> HeatMap:
    periods = run["all_settings"]["periods"]
    years = [1 + period * periods["years"] for period in range(periods["count"])]
    service = [[line["cost"] * (year >= line["year"]) for year in years] for line in run["lines"]]
    title = f"When each line is in service: {PLANS[run['method']]}"
    return HeatMap(title, "period from year", "line cost", run["built"], years, service, wide=False)


def _lines(runs: list[Record]) -> Table | str:
    lines = {line["name"]: line for run in runs for line in run["lines"]}
    years = [
        {line["name"]: f"year {line['year']}" if is_staged(run) else "built" for line in run["lines"]}
        for run in runs
    ]
    rows = [
        [name, line["rating_mw"], line["cost"], *(year.get(name) for year in years)]
        for name, line in lines.items()
    ]
    header = ["line", "MW", "cost", *(PLANS[run["method"]] for run in runs)]
    return Table(header, rows, "What each plan builds") if rows else "No plan builds any line."


def _costs(runs: list[Record]) -> Table:
    rows = []
    for futures in zip(*(run["futures"] for run in runs), strict=True):
        more = "" if futures[0]["best_status"] == "proven" else "at least "
        rows.append(
            [
                futures[0]["name"],
                *(cell for one in futures for cell in (one["cost"], more + amount(one["regret"]))),
            ]
        )
    header = ["future", *(f"{PLANS[run['method']]}: {what}" for run in runs for what in ("cost", "regret"))]
    return Table(header, rows)


def _futures(runs: list[Record]) -> Table:
    rows = []
    for future in runs[0]["futures"]:
        hurts = [
            f"{what} of the {run['method']} plan"
            for run in runs
            for what in ("cost", "regret")
            if run.get(f"worst_{what}", {}).get("future") == future["name"]
        ]
        rows.append(
            [
                future["name"],
                future["summary"],
                "; ".join(hurts) or None,
                future["best_cost"],
                len(future["best_built"]),
            ]
        )
    return Table(
        ["future", "what happens", "worst found for", "least cost", "lines that takes"],
        rows,
        "The futures (in full in futures.csv)",
    )


def _sampled(runs: list[Record]) -> list[Block | str | None]:
    done, asked = (runs[0]["evaluation"][key] for key in ("trials_done", "trials_asked"))
    note = Note(
        f"The {done:,} futures are drawn evenly from the set. "
        "Regret here is against the best plan known for each, so the true one can be more."
    )
    cut = shortfall(done, asked, "futures")
    return [cut, _samples(runs), note] if done else [cut]


def _samples(runs: list[Record]) -> Table:
    wanted = (
        ("cost", "mean"),
        ("cost", "p95"),
        ("cost", "worst"),
        ("regret", "mean"),
        ("regret", "worst"),
        ("shed_mwh", "mean"),
    )
    rows = []
    for run in runs:
        mean, *others = ((run["evaluation"][what] or {}).get(key) for what, key in wanted)
        cost = run["evaluation"]["cost"]
        rows.append(
            [PLANS[run["method"]], mean, cost and " to ".join(map(amount, cost["mean_interval"])), *others]
        )
    return Table(
        [
            "plan",
            "mean cost",
            "its 95% interval",
            "95th percentile",
            "highest cost",
            "mean regret",
            "highest regret",
            "mean shed, MWh",
        ],
        rows,
    )


def _bars(runs: list[Record]) -> Bars:
    series = {PLANS[run["method"]]: [future["regret"] for future in run["futures"]] for run in runs}
    return Bars("Regret by future", "regret", [future["name"] for future in runs[0]["futures"]], series)
