"""All points of a sweep side by side."""

from collections import Counter
from typing import Any

from gridward.report.answers import at_least, branch_list
from gridward.report.labels import as_text, point_label
from gridward.report.page import HeatMap, Lines, Section, Series, Status, Table
from gridward.studies.harden.report.methods import colour
from gridward.studies.harden.report.words import Point, worst_mw
from gridward.studies.harden.result import HardeningRun

_MOST_CHARTS, _MOST_MEMBERS = 6, 40


def sweep_section(every: list[Point]) -> Section:
    if len(every) < 2:
        return Section("Across the sweep", [])
    swept = list(every[0].plan["settings"])
    rows = [
        [
            *map(as_text, point.plan["settings"].values()),
            branch_list(point.plan["hardened"]),
            point.plan["hardening_cost"],
            worst_mw(point.before) if point.before else None,
            worst_mw(point.plan),
            at_least(point.plan, "objective"),
            Status(point.plan["status"]),
        ]
        for point in every
    ]
    header = ["harden", "hardening", "worst shed before, MW", "worst shed after, MW", "total cost", "status"]
    table = Table([*swept, *header], rows, marked=[len(rows) - 1], most_rows=10_000)
    return Section("Across the sweep", [table, *_cost_charts(every, swept), _chosen(every)])


def _cost_charts(every: list[Point], swept: list[str]) -> list[Lines]:
    """Along the setting with most values, a chart for each value of the others."""
    across = max(swept, key=lambda key: len({as_text(point.plan["settings"][key]) for point in every}))
    panels: dict[str, list[HardeningRun]] = {}
    for run in (run for point in every for run in point.runs):
        others = {key: value for key, value in run["settings"].items() if key != across}
        panels.setdefault(f", {point_label(others)}" if others else "", []).append(run)
    return [
        _cost_chart(f"Total cost{name}", across, runs) for name, runs in list(panels.items())[:_MOST_CHARTS]
    ]


def _cost_chart(title: str, across: str, runs: list[HardeningRun]) -> Lines:
    values = [run["settings"][across] for run in runs]
    is_number = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)

    def place(run: HardeningRun) -> Any:
        return run["settings"][across] if is_number else as_text(run["settings"][across])

    series = []
    for method in dict.fromkeys(run["method"] for run in runs):
        own = [run for run in runs if run["method"] == method]
        own = sorted(own, key=place) if is_number else own
        stopped = [index for index, run in enumerate(own) if run["status"] == "limit"]
        costs = [run["objective"] for run in own]
        series.append(Series(method, list(map(place, own)), costs, colour=colour(method), hollow=stopped))
    note = "A hollow point was stopped early and may cost more." * any(one.hollow for one in series)
    is_log = is_number and min(values) > 0 and max(values) >= 100 * min(values)
    return Lines(title, across, "total cost", series, log_x=is_log, note=note)


def _chosen(every: list[Point]) -> HeatMap | None:
    counts = Counter(name for point in every for name in point.plan["hardened"])
    names = [name for name, _ in counts.most_common(_MOST_MEMBERS)]
    if len({tuple(point.plan["hardened"]) for point in every}) < 2:
        return None
    return HeatMap(
        "What is hardened at which point",
        ", ".join(every[0].plan["settings"]),
        "",
        names,
        [", ".join(map(as_text, point.plan["settings"].values())) for point in every],
        [[name in point.plan["hardened"] for point in every] for name in names],
        wide=len(every) > 12,
        levels={0: "not hardened", 1: "hardened"},
    )
