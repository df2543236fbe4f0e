"""The storm study's CSV files. Money is in the `currency` column's unit."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gridward.report.tables import Rows, runs_csv
from gridward.studies.storm.report.words import currency
from gridward.studies.storm.result import StormRun

_BENEFITS = (
    "annual_benefit",
    "annual_saved_mwh",
    "present_value",
    "net_present_value",
    "benefit_cost_ratio",
    "risk_reduction_per_unit_spent",
)
ANNUAL = ("annual_unserved_mwh", "annual_lost_load_hours", "annual_loss", "annual_repair_cost", *_BENEFITS)
_MEASURE = ("measure", "project", "cost", "length_km")
_PROJECT = ("year", "assets", "cost", "length_km", "annuity", "is_forced")
_PLAN = (
    "is_optimised",
    "objective",
    "lower_bound",
    "upper_bound",
    "hardening_cost",
    "hardened_km",
    "annuity",
)
_OUTAGE = ("shed_mw", "upper_bound", "status")


def tables(runs: Sequence[StormRun]) -> dict[str, str]:
    def priced(header: Sequence[str], rows_of: Callable[[StormRun], Rows]) -> str:
        return runs_csv(
            runs, [*header, "currency"], lambda run: ([*row, currency(run)] for row in rows_of(run))
        )

    outage = ["worst_outage_shed_mw", "worst_outage_upper_bound_mw", "worst_outage_status"]
    return {
        "plans": priced(["from_bus", "to_bus", "circuit", "name", *_MEASURE], _measures),
        "projects": priced(["name", *_PROJECT, *_with_ends(_BENEFITS)], _projects),
        "comparison": priced([*_PLAN, "hardened_count", *_with_ends(ANNUAL), *outage], _comparison),
        "return_periods": priced(["years", *_with_ends(["loss"])], _return_periods),
        "storms": priced(["event_name", "unhardened_annual_loss", "annual_loss"], _events),
        "buses": runs_csv(runs, ["bus", "annual_unserved_mwh"], _buses),
    }


def _with_ends(keys: Sequence[str]) -> list[str]:
    return [key + end for key in keys for end in ("", "_low", "_high")]


def _estimates(figures: Mapping[str, Any], keys: Sequence[str]) -> list[object]:
    """Each figure, and the ends of its interval. Those of an exact figure are empty."""
    intervals = figures.get("intervals", {})
    return [cell for key in keys for cell in (figures.get(key), *intervals.get(key, (None, None)))]


def _measures(run: StormRun) -> Rows:
    for one in run["measures"]:
        named = [*one["branch"], None] if one["branch"] else [None, None, None, one["asset"]]
        yield [*named, *(one.get(key) for key in _MEASURE)]


def _projects(run: StormRun) -> Rows:
    for one in run["projects"]:
        yield [
            one["name"],
            *(one.get(key) for key in _PROJECT),
            *_estimates(one.get("figures", {}), _BENEFITS),
        ]


def _comparison(run: StormRun) -> Rows:
    worst: Mapping[str, object] = run["explanation"].get("worst_outage", {})
    yield [*map(run.get, _PLAN), len(run["hardened"]), *_estimates(run, ANNUAL), *map(worst.get, _OUTAGE)]


def _return_periods(run: StormRun) -> Rows:
    return ([one["years"], one["value"], one["low"], one["high"]] for one in run["return_periods"])


def _events(run: StormRun) -> Rows:
    events = run["evaluation"].get("events", ())
    return ([one["event"], one["unhardened_annual_loss"], one["annual_loss"]] for one in events)


def _buses(run: StormRun) -> Rows:
    return run["evaluation"].get("annual_unserved_mwh_by_bus", {}).items()
