"""The risk study's CSV files."""

from gridward.report.answers import Record
from gridward.report.tables import Rows, runs_csv

_DRIVER = (
    "shed_mw",
    "reference_probability",
    "worst_probability",
    "reference_cvar_mw",
    "worst_cvar_mw",
    "added_shed_mw",
    "added_cvar_mw",
)
_SIMULATED = ("no_shed_probability", "no_shed_probability_low", "cvar_mw", "cvar_high_mw")


def ranking_csv(runs: list[Record]) -> str:
    rows = [_ranking_row(run) for run in runs]
    return runs_csv(runs, list(rows[0]), lambda run: [_ranking_row(run).values()])


def tail_csv(runs: list[Record]) -> str:
    """A row per branch of each outage, with the outage's figures in its first row, so that columns add up."""

    def rows(run: Record) -> Rows:
        for place, driver in enumerate(run["tail"], 1):
            name = "left out" if driver["outage"] is None else place
            for later, branch in enumerate(driver["outage_branches"] or [[None] * 3]):
                yield [
                    name,
                    *branch,
                    driver["is_solved"],
                    *(None if later else driver[key] for key in _DRIVER),
                ]

    return runs_csv(runs, ["contingency", "from_bus", "to_bus", "circuit", "is_solved", *_DRIVER], rows)


def _ranking_row(run: Record) -> Record:
    return {
        "rank": run["rank"],
        "hardened_count": len(run["hardened"]),
        "worst_cvar_mw": run["objective"],
        "lower_bound": run["lower_bound"],
        "upper_bound": run["upper_bound"],
        "worst_no_shed_probability": run["no_shed_probability"],
        "no_shed_lower_bound": run["no_shed_bounds"][0],
        "no_shed_upper_bound": run["no_shed_bounds"][1],
        "reference_cvar_mw": run["reference"]["cvar_mw"],
        "reference_no_shed_probability": run["reference"]["no_shed_probability"],
        "radius": run["radius"],
        "left_out_probability": run["left_out_probability"],
        **{f"simulated_{key}": (run["simulation"] or {}).get(key) for key in _SIMULATED},
        "intact_shed_mw": run["intact_shed_mw"],
        "not_told_apart_from": "; ".join(run["not_told_apart_from"]),
    }
