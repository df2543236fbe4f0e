"""The storm study's page."""

from gridward.feeders.report import STATISTICS_HEADER, statistics_cells
from gridward.pipeline.sweep_report import Blocks, SweepReport
from gridward.report import page as kit
from gridward.report.answers import amount, at_least, branch_list, status_words
from gridward.report.sweeps import SweepPoint
from gridward.report.trials import how_many, shortfall
from gridward.studies.feeder_storm.report.words import (
    MEASURE_NAMES,
    PLANS,
    answer,
    how_sure,
    lines_by_measure,
    mean_mwh,
)
from gridward.studies.feeder_storm.result import StormRun

_COLOURS = {"poles": "#e69f00", "conductors": "#009e73"}
_DARKEST = 10
_COMPARISON = (
    "Only the likely-case plan is optimised for these storms. The others are shown for comparison: each has a cost, "
    'not a gap, and "limit" beside one in the CSV and JSON files does not mean that anything was stopped.'
)


def page(report: SweepReport[StormRun]) -> kit.Page:
    last = report.points[-1]
    main, network = last.main, report.networks[last.label]
    elsewhere = ["Another point of the sweep was stopped early."] * (report.status != main["status"])
    return kit.Page(
        title="Feeder storm study",
        subject=report.subject,
        answer=last.labelled(answer(last), "At "),
        status=report.status,
        details=[*how_sure(main), *elsewhere],
        tiles=_tiles(main, network),
        sections=[
            kit.Section("The sweep", _sweep(report) if len(report.points) > 1 else []),
            kit.Section("The plan", _plan(main, network)),
            kit.Section("On fresh storms", _on_fresh_storms(last)),
            kit.Section("Who is left dark", _dark_buses(last, network)),
            kit.Section("Each plan under the other's threat", _under_hurricanes(last)),
            kit.Section("How close to the best", _solution_quality(last)),
            *report.folded(_other_point),
        ],
    )


def _other_point(point: SweepPoint[StormRun], network: kit.Network) -> Blocks:
    run = point.main
    return [*how_sure(run), *_plan(run, network), *_shed_table(point), *_under_hurricanes(point)]


def _tiles(run: StormRun, network: kit.Network) -> list[kit.Tile]:
    evaluation, lines = run["evaluation"], f"on {len(run['measures'])} of {len(network.branches)} lines"
    spent = kit.Tile("Spent", amount(run["hardening_cost"]), lines)
    if not evaluation["trials_done"]:
        return [spent]
    shed, storms = evaluation["shed_mwh"], how_many(evaluation["trials_done"], evaluation["trials_asked"])
    return [
        spent,
        kit.Tile("Energy not served", f"{amount(shed['mean'])} MWh", f"mean of {storms} fresh storms"),
        kit.Tile("In the worst 5% of storms", f"{amount(shed['tail_mean'])} MWh", "their mean"),
    ]


def _sweep(report: SweepReport[StormRun]) -> Blocks:
    def cells(point: SweepPoint[StormRun]) -> list[object]:
        run, heuristic = point.main, point.plans.get("heuristic")
        known = run["explanation"].get("wait_and_see")
        costs = [known and known["objective"], run["objective"], known and known["perfect_information"]]
        return [run["hardening_cost"], *costs, heuristic and heuristic["objective"], _gap(run), mean_mwh(run)]

    series = []
    for method, name in PLANS.items():
        if any(runs := [point.plans.get(method) for point in report.points]):
            series.append(kit.Series(name, report.axis(), [mean_mwh(run) if run else None for run in runs]))
    chart = kit.Lines("Energy not served on fresh storms", ", ".join(report.swept), "MWh", series)
    costs = ["wait and see", "plan", "perfect information", "heuristic", "gap, all storms"]
    return [
        report.table(["spent", *costs, "fresh MWh"], cells, "Mean shed cost on the sampled storms"),
        chart if any(point.main["evaluation"]["trials_done"] for point in report.points) else None,
    ]


def _plan(run: StormRun, network: kit.Network) -> Blocks:
    layers = [
        kit.BranchLayer(name, branches, colour=_COLOURS.get(measure))
        for measure, name in MEASURE_NAMES.items()
        if (branches := [one["branch"] for one in run["measures"] if one["measure"] == measure])
    ]
    sites = run["all_settings"]["generators"]["sites"]
    listed = [f"{what.capitalize()}: {branch_list(lines)}" for what, lines in lines_by_measure(run)]
    return [
        kit.Bullets(listed) if listed else "Nothing is upgraded.",
        kit.GridMap(
            "Upgrades", network, layers, [kit.BusLayer("generator", sites, "source")] if sites else []
        ),
        kit.Note("plans.csv has each line's length, poles and cost."),
    ]


def _shed_table(point: SweepPoint[StormRun]) -> Blocks:
    done, rows = point.main["evaluation"]["trials_done"], []
    cut_short = shortfall(done, point.main["evaluation"]["trials_asked"], "storms")
    if not done:
        return [cut_short]
    for method, run in point.plans.items():
        shed, cost = run["evaluation"]["shed_mwh"], run["evaluation"]["cost"]
        rows.append([PLANS[method], run["hardening_cost"], *statistics_cells(shed), cost["mean"]])
    header = ["plan", "spent", *STATISTICS_HEADER, "mean shed cost"]
    return [cut_short, kit.Table(header, rows, "Energy not served, MWh", marked=[0])]


def _on_fresh_storms(point: SweepPoint[StormRun]) -> Blocks:
    wind, evaluation = point.main["wind_m_s"], point.main["evaluation"]
    if not (done := evaluation["trials_done"]):
        return _shed_table(point)
    hours, shed_mw = range(1, len(wind) + 1), evaluation["shed_mw_by_hour"]
    trials = [(PLANS[method], run["evaluation"]) for method, run in point.plans.items()]
    exceedance = [kit.Series(name, one["shed_mwh_percentiles"], range(100, -1, -1)) for name, one in trials]
    by_hour = [kit.Series(name, hours, one["shed_mw_by_hour"]) for name, one in trials]
    left = f"In the last hour {amount(shed_mw[-1])} MW is still shed on average; what follows is not counted."
    return [
        f"Every plan meets the same {done:,} storms, none of which it was chosen for.",
        *_shed_table(point),
        kit.Lines("How often a storm is worse", "MWh not served", "% of storms", exceedance),
        kit.Lines("Mean load shed", "hour", "MW", by_hour),
        kit.Lines("Wind at the feeder", "hour", "m/s", [kit.Series("wind", hours, wind)]),
        kit.Note(left) if shed_mw[-1] > 0.1 * max(shed_mw) else None,
    ]


def _dark_buses(point: SweepPoint[StormRun], network: kit.Network) -> Blocks:
    if not point.main["evaluation"]["trials_done"]:
        return []
    buses = {PLANS[method]: run["evaluation"]["buses"] for method, run in point.plans.items()}
    main = point.main["evaluation"]["buses"]
    darkest = sorted(range(len(main)), key=lambda bus: -main[bus]["hours_dark"])[:_DARKEST]
    rows = [[main[bus]["bus"], *(each[bus]["hours_dark"] for each in buses.values())] for bus in darkest]
    hours = {one["bus"]: one["hours_dark"] for one in main if one["hours_dark"]}
    layer = kit.BusLayer("hours dark", hours, unit="h")
    return [
        "Mean hours dark in a storm. An hour counts by the share of the bus's load that is shed. See also buses.csv.",
        kit.GridMap("Hours dark with the plan", network, [], [layer]) if hours else None,
        kit.Table(["bus", *buses], rows, "The darkest buses, hours"),
    ]


def _under_hurricanes(point: SweepPoint[StormRun]) -> Blocks:
    if "hurricane" not in point.main["evaluation"]:
        return []
    rows = []
    for method, run in point.plans.items():
        worst = run["evaluation"]["hurricane"]
        under_worst = [at_least(worst, "shed_kwh"), branch_list(worst["outage"]), kit.Status(worst["status"])]
        rows.append([PLANS[method], run["hardening_cost"], mean_mwh(run), *under_worst])
    worst_header = ["worst hurricane, kWh", "lines it takes", "is the worst"]
    header = ["plan", "spent", "likely storm, mean MWh", *worst_header]
    text = (
        "The worst hurricane is the worst that the zones and their failures allow, at the storm's highest load. It "
        "spares only lines with new poles and new conductors. In the likely storm those can still fail."
    )
    if "worst_case" in point.plans:
        text += (
            " The worst-case plan is the one chosen against that hurricane, within the same budget "
            f"(for that question: {status_words(point.plans['worst_case']['hurricane_status'])})."
        )
    return [text, kit.Table(header, rows, "Energy not served", marked=[0])]


def _solution_quality(point: SweepPoint[StormRun]) -> Blocks:
    main, note = point.main, None
    rows = [[PLANS[method], run["objective"], _gap(run)] for method, run in point.plans.items()]
    if known := main["explanation"].get("wait_and_see"):
        if known["status"] == main["status"] == "proven":
            cost, worth = amount(known["objective"]), amount(known["perfect_information"])
        else:
            cost = f"{amount(known['lower_bound'])} to {amount(known['upper_bound'])}"
            worth = " to ".join(map(amount, known["perfect_information_bounds"]))
        rows.insert(0, ["wait and see", cost, None])
        note = (
            f"A planner who knew each storm before spending the budget would face a mean shed cost of {cost}. "
            f"No single plan can do better, and perfect information is worth {worth}."
        )
    header = ["plan", "on the sampled storms", "above the best plan, over all storms"]
    return [
        kit.Table(header, rows, "Mean shed cost", marked=[int(bool(known))]),
        kit.Note(_COMPARISON) if len(point.plans) > 1 else None,
        note,
        kit.bounds_chart(main, "mean shed cost"),
    ]


def _gap(run: StormRun) -> str | None:
    gap = run["explanation"].get("optimality_gap")
    return f"at most {amount(gap['interval'][1])}" if gap else None
