"""The hardening study's PNG files, drawn from the same kind of charts as its page."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gridward.report.answers import status_words
from gridward.report.labels import as_text, point_label
from gridward.report.page import Lines, Series, bounds_chart
from gridward.report.page.export import write_png
from gridward.report.page.markup import GREY
from gridward.report.records import AnyRecord
from gridward.studies.harden.report.methods import colour

_MOST_FARMS = 10
_LEAST_TOP = 1.0  # of a cost axis, so that a cost of zero is not drawn as the solver's noise


def plot_costs(runs: Sequence[AnyRecord], path: Path) -> None:
    """Cost against the number of outages, or against the first swept setting if that number is fixed."""
    swept = list(runs[0]["settings"])
    across = "threat.outages" if "threat.outages" in swept or not swept else swept[0]
    panels: dict[str, list[AnyRecord]] = {}
    for run in runs:
        others = {key: value for key, value in run["settings"].items() if key != across}
        panels.setdefault(point_label(others) if others else "", []).append(run)
    methods = list(dict.fromkeys(run["method"] for run in runs))
    x_label = "branches lost at once" if across == "threat.outages" else across
    note = "A hollow point was stopped at a limit." * any(run["status"] == "limit" for run in runs)
    charts = []
    for title, panel in panels.items():
        series = [_cost_series(panel, method, across) for method in methods]
        charts.append(Lines(title, x_label, "cost", series, note=note, least_top=_LEAST_TOP))
    write_png("Hardening cost plus worst expected shed cost", charts, path)


def _cost_series(runs: Sequence[AnyRecord], method: str, across: str) -> Series:
    def x(run: AnyRecord) -> Any:
        return run["settings"].get(across, run["outages"])

    own = [run for run in runs if run["method"] == method]
    is_numeric = all(isinstance(x(run), int | float) for run in runs)
    own = sorted(own, key=x) if is_numeric else own
    places = [x(run) if is_numeric else as_text(x(run)) for run in own]
    stopped = [index for index, run in enumerate(own) if run["status"] == "limit"]
    costs = [run["objective"] for run in own]
    return Series(method, places, costs, colour=colour(method), hollow=stopped, most_markers=math.inf)


def plot_bounds(runs: Sequence[AnyRecord], path: Path) -> None:
    main = [run for run in runs if run["method"] == "ambiguous"]
    titles = [f"{point_label(run['settings'])}: {status_words(run['status'])}" for run in main]
    charts = [
        replace(bounds_chart(run), title=title, least_top=_LEAST_TOP)
        for run, title in zip(main, titles, strict=True)
    ]
    write_png("Bounds on the least cost, by iteration", charts, path)


def plot_wind_fit(fit: AnyRecord, path: Path) -> None:
    """The synthetic wind history against its record: quantiles, autocorrelation and correlation between farms."""

    def by_farm(x_key: str, y_key: str) -> list[Series]:
        return [
            Series(name, fit[x_key], fit[source][y_key][farm], dashed, f"C{farm}", most_markers=0)
            for farm, column in enumerate(fit["columns"][:_MOST_FARMS])
            for source, name, dashed in (("record", column, False), ("synthetic", "", True))
        ]

    pairs = np.triu_indices(len(fit["columns"]), 1)
    record, synthetic = (np.array(fit[source]["correlation"])[pairs] for source in ("record", "synthetic"))
    correlations = [
        Series("", list(record), list(synthetic), most_markers=math.inf, line=False),
        Series("", [-1, 1], [-1, 1], colour=GREY, most_markers=0),
    ]
    charts = [
        Lines("Each farm's distribution", "quantile", "MW", by_farm("quantile_levels", "quantiles_mw")),
        Lines("Persistence", "rows apart", "autocorrelation", by_farm("lags", "autocorrelation")),
        Lines("Correlation between farms", "record", "synthetic", correlations),
    ]
    write_png("The record (solid) and the synthetic history (dashed)", charts, path)
