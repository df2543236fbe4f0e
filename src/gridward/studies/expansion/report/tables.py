"""An expansion study's CSV files."""

from gridward.report.answers import Record
from gridward.report.tables import Rows, runs_csv

_LINE = ("from_bus", "to_bus", "circuit", "period", "year", "rating_mw", "cost", "discounted_cost")
_OUTCOME = ("cost", "regret", "shed_mwh", "best_cost", "best_status", "summary")
_CHANGE = ("name", "bus", "technology", "change_mw", "period")


def expansion_tables(runs: list[Record]) -> dict[str, str]:
    """A sweep point's futures are the same for all its plans, so `futures.csv` lists them under the main one."""
    main = [run for run in runs if run["method"] == "cost"]
    return {
        "plans.csv": runs_csv(
            runs, _LINE, lambda run: ([line[key] for key in _LINE] for line in run["lines"])
        ),
        "costs.csv": runs_csv(runs, ["future", "worst_for", *_OUTCOME], _outcomes),
        "futures.csv": runs_csv(main, ["future", *_CHANGE, "block", "demand_mw"], _quantities),
    }


def _outcomes(run: Record) -> Rows:
    for future in run["futures"]:
        worst = [
            name
            for name in ("cost", "regret")
            if run.get(f"worst_{name}", {}).get("future") == future["name"]
        ]
        yield [future["name"], " and ".join(worst), *(future[key] for key in _OUTCOME)]


def _quantities(run: Record) -> Rows:
    for future in run["futures"]:
        for change in future["capacity"]:
            yield [future["name"], *map(change.get, _CHANGE), None, None]
        for block, demand_mw in enumerate(future.get("demand_mw", []), 1):
            yield from (
                [future["name"], None, bus, None, None, None, block, mw] for bus, mw in demand_mw.items()
            )
