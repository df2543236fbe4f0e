"""The report's figures."""

import math
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from gridward.report.answers import Record, status_words
from gridward.report.labels import point_label
from gridward.studies.harden.report.methods import colour

_MOST_PANELS = 12


def plot_costs(runs: list[Record], path: Path) -> None:
    """Cost against the number of outages, or against the swept setting if that number is fixed."""
    swept = list(runs[0]["settings"])
    across = "threat.outages" if "threat.outages" in swept or not swept else swept[0]
    panels: dict[str, list[Record]] = {}
    for run in runs:
        others = {key: value for key, value in run["settings"].items() if key != across}
        panels.setdefault(point_label(others) if others else "", []).append(run)
    figure, axes = _panels(list(panels), "Hardening cost plus worst expected shed cost")
    for axis, panel in zip(axes, panels.values(), strict=False):
        for place, method in enumerate(dict.fromkeys(run["method"] for run in runs)):
            style: Record = {
                "color": colour(method),
                "marker": "o^vsDPX"[place % 7],
                "zorder": 2 + (not place),
            }
            points = [
                (run["settings"].get(across, run["outages"]), run) for run in panel if run["method"] == method
            ]
            if all(isinstance(x, int | float) for x, _ in points):
                points.sort(key=lambda point: point[0])
                axis.xaxis.set_major_locator(MaxNLocator(integer=across == "threat.outages", min_n_ticks=1))
            else:
                points = [(_plain(point_label({"": x})[1:]), run) for x, run in points]
            if points:
                axis.plot(
                    [x for x, _ in points], [run["objective"] for _, run in points], label=method, **style
                )
            for x, run in (point for point in points if point[1]["status"] == "limit"):
                axis.annotate("limit", (x, run["objective"] or 0), fontsize="x-small")
        axis.set(
            xlabel="branches lost at once" if across == "threat.outages" else _plain(across), ylabel="cost"
        )
        axis.set_ylim(0, max(axis.get_ylim()[1], 1))
    axes[0].legend()
    _save(figure, path)


def plot_bounds(runs: list[Record], path: Path) -> None:
    main = [run for run in runs if run["method"] == "ambiguous"]
    titles = [f"{point_label(run['settings'])}: {status_words(run['status'])}" for run in main]
    figure, axes = _panels(titles, "Bounds on the least cost, by iteration")
    for axis, run in zip(axes, main, strict=False):
        steps = [*run["iterations"], run]
        for key, shade in (("upper_bound", "#D55E00"), ("lower_bound", "#0072B2")):
            values = [step[key] for step in steps]
            axis.step(
                range(1, len(steps) + 1),
                values,
                ".-",
                where="post",
                color=shade,
                label=key.replace("_", " "),
            )
        axis.set(xlabel="iteration", ylabel="cost", ylim=(0, max(axis.get_ylim()[1], 1)))
        axis.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes[0].legend()
    _save(figure, path)


def plot_wind_fit(fit: Record, path: Path) -> None:
    titles = ["Each farm's distribution", "Persistence", "Correlation between farms"]
    figure, (spread, persistence, together) = _panels(
        titles, "The record (solid) and the synthetic history (dashed)"
    )
    for farm, name in enumerate(fit["columns"][:10]):
        for source, line in (("record", "-"), ("synthetic", "--")):
            label = _plain(name) if source == "record" else None
            spread.plot(
                fit["quantile_levels"], fit[source]["quantiles_mw"][farm], line, color=f"C{farm}", label=label
            )
            persistence.plot(fit["lags"], fit[source]["autocorrelation"][farm], line, color=f"C{farm}")
    pairs = np.triu_indices(len(fit["columns"]), 1)
    together.plot([-1, 1], [-1, 1], color="#BBBBBB")
    together.plot(*(np.array(fit[source]["correlation"])[pairs] for source in ("record", "synthetic")), "o")
    spread.set(xlabel="quantile", ylabel="MW")
    persistence.set(xlabel="rows apart", ylabel="autocorrelation")
    together.set(xlabel="record", ylabel="synthetic")
    for axis in (persistence, together):
        axis.yaxis.set_major_formatter("{x:g}")
    spread.legend(fontsize="x-small")
    _save(figure, path)


def _panels(titles: list[str], heading: str) -> tuple[Figure, list[Axes]]:
    shown = titles[:_MOST_PANELS]
    columns = min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    figure = Figure((max(4.0 * columns, 7.0), max(3.0 * rows, 4.2)), layout="constrained")
    figure.suptitle(heading + (f" (first {len(shown)} of {len(titles)})" if len(titles) > len(shown) else ""))
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(shown))]
    for axis, title in zip(axes, shown, strict=True):
        axis.set_title(_plain(title), fontsize="small")
        axis.yaxis.set_major_formatter(EngFormatter(sep=""))
        axis.grid(alpha=0.3)
    return figure, axes


def _plain(text: str) -> str:
    """Matplotlib would read what stands between dollar signs as mathematics."""
    return (text if len(text) <= 60 else text[:59] + "…").replace("$", r"\$")


def _save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings(action="ignore"):  # about letters that the font lacks
        figure.savefig(path, dpi=110)
