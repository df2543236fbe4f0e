"""The page of an expansion study: the new lines, their timing, and each plan's cost and regret."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gridward.report.answers import amount, status_words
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
from gridward.report.records import Results
from gridward.report.trials import shortfall
from gridward.studies.expansion.report import words
from gridward.studies.expansion.report.words import PLANS, figure, is_staged
from gridward.studies.expansion.result import ExpansionRun, worst_cases

_COLOURS = ("#009e73", "#d55e00", "#0072b2", "#cc79a7", "#e69f00", "#56b4e9")
_MOST_POINTS_IN_FULL = 12
_MONEY = (
    "All money is discounted to the first year. A cost is lines plus fuel plus shed load. "
    "Regret is the cost above that of the best plan for the same future."
)


def expansion_page(study_file: str, results: Results[ExpansionRun], networks: list[Network]) -> Page:
    """`networks` has the grid of each run."""
    runs = results["runs"]
    points: dict[str, tuple[list[ExpansionRun], Network]] = {}  # each sweep point's runs, the main one first
    for run, network in zip(runs, networks, strict=True):
        points.setdefault(repr(run["settings"]), ([], network))[0].append(run)
    main = runs[0]
    first = points[repr(main["settings"])][0]
    sections = [Section("Each plan under each criterion", [_overview(runs), Note(_MONEY), _range_note(runs)])]
    for place, (point, network) in enumerate(list(points.values())[:_MOST_POINTS_IN_FULL]):
        title = point_label(point[0]["settings"]) if point[0]["settings"] else "The plans"
        sections.append(Section(title, _point(point, network), folded=place > 0))
    if len(points) > _MOST_POINTS_IN_FULL:
        rest = "Their details are in the CSV files and results.json."
        sections.append(Section("Further sweep points", [rest]))
    tiles = [Tile("New lines", str(len(main["built"])), f"for {amount(main['investment'])}")]
    for run in sorted(first, key=lambda run: run["method"] == "expected"):
        if (method := run["method"]) == "expected":
            tiles.append(Tile("Worst cost of the expected future's plan", figure(run["worst_cost"])))
        else:
            worst = figure(worst_cases(run)[method])
            tiles.append(Tile(f"Least worst {method}", worst, status_words(run["status"])))
    return Page(
        title="Staged expansion study" if is_staged(main) else "Expansion study",
        subject=study_file,
        answer=(f"At {point_label(main['settings'])}: " if main["settings"] else "") + words.answer(main),
        status=weakest(run["status"] for run in runs),
        details=[*map(words.answer_with_status, first[1:]), *_statuses(runs)],
        tiles=tiles,
        sections=[*sections, notes_section(results["notes"]), provenance_section(results, study_file)],
    )


def _statuses(runs: list[ExpansionRun]) -> list[str]:
    proven = sum(run["status"] == "proven" for run in runs)
    mixed = f"The status above is the weakest: {proven} of the {len(runs)} plans are optimal in this model."
    return [mixed] * (0 < proven < len(runs))


def _table(columns: Mapping[str, Sequence[object]], title: str = "") -> Table:
    return Table(list(columns), list(zip(*columns.values(), strict=True)), title)


def _overview(runs: list[ExpansionRun]) -> Table:
    points = {"at": [point_label(run["settings"]) for run in runs]} if runs[0]["settings"] else {}
    columns: dict[str, Sequence[object]] = {
        **points,
        "plan": [PLANS[run["method"]] for run in runs],
        "status": [Status(run["status"]) for run in runs],
        "lines": [len(run["built"]) for run in runs],
        "investment": [run["investment"] for run in runs],
        "cost if as expected": [run["expected_cost"] for run in runs],
        "worst cost": [figure(run["worst_cost"]) for run in runs],
    }
    regrets = [figure(run["worst_regret"]) if "worst_regret" in run else None for run in runs]
    if any(regrets):
        columns["worst regret"] = regrets
    return replace(_table(columns), most_rows=3000)


def _range_note(runs: list[ExpansionRun]) -> Note | None:
    worsts = (worst for run in runs for worst in worst_cases(run).values())
    note = "Where a range stands, a future that was found gives its lower end, and no future exceeds its upper end."
    return Note(note) if any(figure(worst) != amount(worst["lower_bound"]) for worst in worsts) else None


def _point(runs: list[ExpansionRun], network: Network) -> list[Block | str | None]:
    return [
        *(_map(run, network, wide=len(runs) == 1) for run in runs),
        *(_timing(run) for run in runs if is_staged(run) and run["lines"]),
        _lines(runs),
        Heading("Cost and regret in the futures that hurt most"),
        _costs(runs),
        _scenarios(runs),
        Heading("In sampled futures"),
        *_sampled(runs),
        _bars(runs),
        *(
            bounds_chart(run, run["method"], f"Bounds on the {PLANS[run['method']]}")
            for run in runs
            if run["iterations"]
        ),
    ]


def _map(run: ExpansionRun, network: Network, wide: bool) -> GridMap:
    layers = [
        BranchLayer(
            f"built in year {year}" if is_staged(run) else "built",
            [(line["from_bus"], line["to_bus"]) for line in run["lines"] if line["period"] == period],
            "new",
            _COLOURS[(period - 1) % len(_COLOURS)],
        )
        for period, year in dict.fromkeys((line["period"], line["year"]) for line in run["lines"])
    ]
    title = f"New lines: {PLANS[run['method']]}"
    return GridMap(title, network, layers, note=f"Build {words.built(run)}.", wide=wide)


def _timing(run: ExpansionRun) -> HeatMap:
    periods = run["all_settings"]["periods"]
    years = [1 + period * periods["years"] for period in range(periods["count"])]
    service = [[line["cost"] * (year >= line["year"]) for year in years] for line in run["lines"]]
    title = f"When each line is in service: {PLANS[run['method']]}"
    return HeatMap(title, "period from year", "line cost", run["built"], years, service, wide=False)


def _lines(runs: list[ExpansionRun]) -> Table | str:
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


def _costs(runs: list[ExpansionRun]) -> Table:
    columns: dict[str, Sequence[object]] = {"future": [one["name"] for one in runs[0]["futures"]]}
    for run in runs:
        plan, scenarios = PLANS[run["method"]], run["futures"]
        columns[f"{plan}: cost"] = [one["cost"] for one in scenarios]
        columns[f"{plan}: regret"] = [
            "at least " * (one["best_status"] != "proven") + amount(one["regret"]) for one in scenarios
        ]
    return _table(columns)


def _scenarios(runs: list[ExpansionRun]) -> Table:
    rows = []
    for one in runs[0]["futures"]:
        hurts = [f"{what} of the {run['method']} plan" for run in runs for what in words.worst_for(run, one)]
        best = one["best_cost"], len(one["best_built"])
        rows.append([one["name"], one["summary"], "; ".join(hurts) or None, *best])
    header = ["future", "what happens", "worst found for", "least cost", "lines that takes"]
    return Table(header, rows, "The futures (in full in futures.csv)")


def _sampled(runs: list[ExpansionRun]) -> list[Block | str | None]:
    done, asked = runs[0]["evaluation"]["trials_done"], runs[0]["evaluation"]["trials_asked"]
    note = Note(
        f"The {done:,} futures are drawn evenly from the set. "
        "Regret here is against the best plan known for each, so the true one can be more."
    )
    cut = shortfall(done, asked, "futures")
    return [cut, _samples(runs), note] if done else [cut]


def _samples(runs: list[ExpansionRun]) -> Table:
    evaluations = [run["evaluation"] for run in runs]
    costs, regrets = [one["cost"] for one in evaluations], [one["regret"] for one in evaluations]
    columns: dict[str, Sequence[object]] = {
        "plan": [PLANS[run["method"]] for run in runs],
        "mean cost": [cost and cost["mean"] for cost in costs],
        "its 95% interval": [cost and " to ".join(map(amount, cost["mean_interval"])) for cost in costs],
        "95th percentile": [cost and cost["p95"] for cost in costs],
        "highest cost": [cost and cost["worst"] for cost in costs],
        "mean regret": [regret and regret["mean"] for regret in regrets],
        "highest regret": [regret and regret["worst"] for regret in regrets],
        "mean shed, MWh": [one["shed_mwh"] and one["shed_mwh"]["mean"] for one in evaluations],
    }
    return _table(columns)


def _bars(runs: list[ExpansionRun]) -> Bars:
    series = {PLANS[run["method"]]: [one["regret"] for one in run["futures"]] for run in runs}
    return Bars("Regret by future", "regret", [one["name"] for one in runs[0]["futures"]], series)
