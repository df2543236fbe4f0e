"""An expansion study's CSV files."""

from typing import Final

from gridward.report.tables import Rows, runs_csv
from gridward.studies.expansion.report.words import worst_for
from gridward.studies.expansion.result import ExpansionRun

_LINE: Final = ("from_bus", "to_bus", "circuit", "period", "year", "rating_mw", "cost", "discounted_cost")
_OUTCOME: Final = ("cost", "regret", "shed_mwh", "best_cost", "best_status", "summary")
_CHANGE = ("name", "bus", "technology", "change_mw", "period")


def expansion_tables(runs: list[ExpansionRun]) -> dict[str, str]:
    """A sweep point's scenarios are the same for all its plans, so `futures.csv` lists them under the main one."""
    main = [run for run in runs if run["method"] == "cost"]
    return {
        "plans.csv": runs_csv(
            runs, _LINE, lambda run: ([line[key] for key in _LINE] for line in run["lines"])
        ),
        "costs.csv": runs_csv(runs, ["future", "worst_for", *_OUTCOME], _outcomes),
        "futures.csv": runs_csv(main, ["future", *_CHANGE, "block", "demand_mw"], _quantities),
    }


def _outcomes(run: ExpansionRun) -> Rows:
    for scenario in run["futures"]:
        yield [scenario["name"], " and ".join(worst_for(run, scenario)), *(scenario[key] for key in _OUTCOME)]


def _quantities(run: ExpansionRun) -> Rows:
    for scenario in run["futures"]:
        for change in scenario["capacity"]:
            yield [scenario["name"], *map(change.get, _CHANGE), None, None]
        for block, demand_mw in enumerate(scenario.get("demand_mw", []), 1):
            for bus, mw in demand_mw.items():
                yield [scenario["name"], None, bus, None, None, None, block, mw]
