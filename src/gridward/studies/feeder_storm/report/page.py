"""The storm study's page."""

from collections.abc import Sequence

from gridward.report.answers import Record, amount, at_least, branch_list, status_words
from gridward.report.labels import as_text, point_label
from gridward.report.page import (
    Block,
    BranchLayer,
    Bullets,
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
from gridward.report.trials import how_many, shortfall
from gridward.studies.feeder_storm.report.words import BOUGHT, PLANS, answer, beside, how_sure, mean_mwh

_COLOURS = {"both": None, "poles": "#e69f00", "conductors": "#009e73"}
_DARKEST = 10
_MOST_POINTS_IN_FULL = 12
_COMPARISON = (
    "Only the likely-case plan is optimised for these storms. The others are shown for comparison: each has a cost, "
    'not a gap, and "limit" beside one in the CSV and JSON files does not mean that anything was stopped.'
)

Blocks = list[Block | str | None]


def page(subject: str, results: Record, networks: Sequence[Network]) -> Page:
    """`networks` has one for each run. A sweep is led by its last point, and has the others folded away."""
    runs = results["runs"]
    mains = [
        (run, network) for run, network in zip(runs, networks, strict=True) if run["method"] == "stochastic"
    ]
    (main, network), others = mains[-1], mains[:-1]
    plans = beside(runs, main)
    point = f"At {point_label(main['settings'])}: " * bool(main["settings"])
    status = weakest(run["status"] for run, _ in mains)
    return Page(
        title="Feeder storm study",
        subject=subject,
        answer=point + answer(main, plans.get("unhardened")),
        status=status,
        details=how_sure(main)
        + ["Another point of the sweep was stopped early."] * (status != main["status"]),
        tiles=[
            Tile(
                "Spent",
                amount(main["hardening_cost"]),
                f"on {len(main['measures'])} of {len(network.branches)} lines",
            ),
            *_fresh_tiles(main["evaluation"]),
        ],
        sections=[
            Section("The sweep", _sweep(runs, [run for run, _ in mains]) if others else []),
            Section("The plan", _plan(main, network)),
            Section("On fresh storms", _fresh(plans)),
            Section("Who is left dark", _dark(plans, network)),
            Section("Each plan under the other's threat", _crossed(plans)),
            Section("How close to the best", _closeness(plans)),
            *(
                Section(
                    f"At {point_label(run['settings'])}",
                    [
                        *how_sure(run),
                        *_plan(run, drawn),
                        *_trials(beside(runs, run)),
                        *_crossed(beside(runs, run)),
                    ],
                    folded=True,
                )
                for run, drawn in others[:_MOST_POINTS_IN_FULL]
            ),
            notes_section(results["notes"]),
            provenance_section(results, subject),
        ],
    )


def _fresh_tiles(evaluation: Record) -> list[Tile]:
    if not evaluation["trials_done"]:
        return []
    shed, storms = evaluation["shed_mwh"], how_many(evaluation["trials_done"], evaluation["trials_asked"])
    return [
        Tile("Energy not served", f"{amount(shed['mean'])} MWh", f"mean of {storms} fresh storms"),
        Tile("In the worst 5% of storms", f"{amount(shed['tail_mean'])} MWh", "their mean"),
    ]


def _sweep(runs: list[Record], mains: list[Record]) -> Blocks:
    rows = [
        [
            *map(as_text, run["settings"].values()),
            Status(run["status"]),
            run["hardening_cost"],
            run["explanation"].get("wait_and_see", {}).get("objective"),
            run["objective"],
            run["explanation"].get("wait_and_see", {}).get("perfect_information"),
            beside(runs, run).get("heuristic", {}).get("objective"),
            _gap(run),
            mean_mwh(run),
        ]
        for run in mains
    ]
    header = [
        "status",
        "spent",
        "wait and see",
        "plan",
        "perfect information",
        "heuristic",
        "gap, all storms",
        "fresh MWh",
    ]
    points = [point_label(run["settings"]) for run in mains]
    swept = list(mains[0]["settings"])
    values = [run["settings"][swept[0]] for run in mains]
    x = values if len(swept) == 1 and all(type(value) in (int, float) for value in values) else points
    series = [
        Series(name, x, [mean_mwh(one) if (one := beside(runs, run).get(method)) else None for run in mains])
        for method, name in PLANS.items()
        if any(run["method"] == method for run in runs)
    ]
    return [
        Table([*swept, *header], rows, "Mean shed cost on the sampled storms"),
        Lines("Energy not served on fresh storms", ", ".join(swept), "MWh", series)
        if any(run["evaluation"]["trials_done"] for run in mains)
        else None,
    ]


def _plan(run: Record, network: Network) -> Blocks:
    layers = [
        BranchLayer(what, branches, colour=colour)
        for (measure, colour), what in zip(_COLOURS.items(), BOUGHT.values(), strict=True)
        if (branches := [one["branch"] for one in run["measures"] if one["measure"] == measure])
    ]
    sites = run["all_settings"]["generators"]["sites"]
    listed = [f"{what.capitalize()}: {branch_list(run[key])}" for key, what in BOUGHT.items() if run[key]]
    return [
        Bullets(listed) if listed else "Nothing is upgraded.",
        GridMap("Upgrades", network, layers, [BusLayer("generator", sites, "source")] if sites else []),
        Note("plans.csv has each line's length, poles and cost."),
    ]


def _trials(plans: dict[str, Record]) -> Blocks:
    done, asked = (plans["stochastic"]["evaluation"][key] for key in ("trials_done", "trials_asked"))
    if not done:
        return [shortfall(done, asked, "storms")]
    rows = []
    for method, run in plans.items():
        shed = run["evaluation"]["shed_mwh"]
        low, high = map(amount, shed["mean_interval"])
        figures = [shed["p95"], shed["tail_mean"], shed["worst"], run["evaluation"]["cost"]["mean"]]
        rows.append([PLANS[method], run["hardening_cost"], shed["mean"], f"{low} to {high}", *figures])
    header = [
        "plan",
        "spent",
        "mean",
        "its 95% interval",
        "95th percentile",
        "worst 5%",
        "worst seen",
        "mean shed cost",
    ]
    return [shortfall(done, asked, "storms"), Table(header, rows, "Energy not served, MWh", marked=[0])]


def _fresh(plans: dict[str, Record]) -> Blocks:
    main = plans["stochastic"]
    if not main["evaluation"]["trials_done"]:
        return _trials(plans)
    hours, by_hour = range(1, len(main["wind_m_s"]) + 1), main["evaluation"]["shed_mw_by_hour"]
    trials = {PLANS[method]: run["evaluation"] for method, run in plans.items()}
    is_unfinished = by_hour[-1] > 0.1 * max(by_hour)
    return [
        f"Every plan meets the same {main['evaluation']['cost']['samples']:,} storms, none of which it was chosen for.",
        *_trials(plans),
        Lines(
            "How often a storm is worse",
            "MWh not served",
            "% of storms",
            [Series(name, one["shed_mwh_percentiles"], range(100, -1, -1)) for name, one in trials.items()],
        ),
        Lines(
            "Mean load shed",
            "hour",
            "MW",
            [Series(name, hours, one["shed_mw_by_hour"]) for name, one in trials.items()],
        ),
        Lines("Wind at the feeder", "hour", "m/s", [Series("wind", hours, main["wind_m_s"])]),
        Note(
            f"In the last hour {amount(by_hour[-1])} MW is still shed on average; what follows is not counted."
        )
        if is_unfinished
        else None,
    ]


def _dark(plans: dict[str, Record], network: Network) -> Blocks:
    if not plans["stochastic"]["evaluation"]["trials_done"]:
        return []
    buses = {method: run["evaluation"]["buses"] for method, run in plans.items()}
    main = buses["stochastic"]
    darkest = sorted(range(len(main)), key=lambda bus: -main[bus]["hours_dark"])[:_DARKEST]
    hours = {one["bus"]: one["hours_dark"] for one in main if one["hours_dark"]}
    return [
        "Mean hours dark in a storm. An hour counts by the share of the bus's load that is shed. See also buses.csv.",
        GridMap("Hours dark with the plan", network, [], [BusLayer("hours dark", hours, unit="h")])
        if hours
        else None,
        Table(
            ["bus", *(PLANS[method] for method in buses)],
            [[main[bus]["bus"], *(each[bus]["hours_dark"] for each in buses.values())] for bus in darkest],
            "The darkest buses, hours",
        ),
    ]


def _crossed(plans: dict[str, Record]) -> Blocks:
    if "hurricane" not in plans["stochastic"]["evaluation"]:
        return []
    rows = []
    for method, run in plans.items():
        worst = run["evaluation"]["hurricane"]
        under_worst = [at_least(worst, "shed_kwh"), branch_list(worst["outage"]), Status(worst["status"])]
        rows.append([PLANS[method], run["hardening_cost"], mean_mwh(run), *under_worst])
    header = [
        "plan",
        "spent",
        "likely storm, mean MWh",
        "worst hurricane, kWh",
        "lines it takes",
        "is the worst",
    ]
    words = (
        "The worst hurricane is the worst that the zones and their failures allow, at the storm's highest load. It "
        "spares only lines with new poles and new conductors. In the likely storm those can still fail."
    )
    if "worst_case" in plans:
        words += (
            " The worst-case plan is the one chosen against that hurricane, within the same budget "
            f"(for that question: {status_words(plans['worst_case']['hurricane_status'])})."
        )
    return [words, Table(header, rows, "Energy not served", marked=[0])]


def _closeness(plans: dict[str, Record]) -> Blocks:
    main = plans["stochastic"]
    rows = [[PLANS[method], run["objective"], _gap(run)] for method, run in plans.items()]
    words = None
    if known := main["explanation"].get("wait_and_see"):
        if known["status"] == main["status"] == "proven":
            cost, worth = amount(known["objective"]), amount(known["perfect_information"])
        else:
            cost = f"{amount(known['lower_bound'])} to {amount(known['upper_bound'])}"
            worth = " to ".join(map(amount, known["perfect_information_bounds"]))
        rows.insert(0, ["wait and see", cost, None])
        words = (
            f"A planner who knew each storm before spending the budget would face a mean shed cost of {cost}. "
            f"No single plan can do better, and perfect information is worth {worth}."
        )
    header = ["plan", "on the sampled storms", "above the best plan, over all storms"]
    return [
        Table(header, rows, "Mean shed cost", marked=[int(bool(known))]),
        Note(_COMPARISON) if len(plans) > 1 else None,
        words,
        bounds_chart(main, "mean shed cost"),
    ]


def _gap(run: Record) -> str | None:
    gap = run["explanation"].get("optimality_gap")
    return gap and f"at most {amount(gap['interval'][1])}"
