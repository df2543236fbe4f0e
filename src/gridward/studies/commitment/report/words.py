"""A commitment study's answer in words."""

from itertools import groupby

from gridward.report.answers import MEANING, amount, at_least
from gridward.report.labels import point_label
from gridward.studies.commitment.result import CommitmentRun, ScheduleRecord

METHODS = {"robust": "robust", "reserves": "with reserves", "deterministic": "forecast only"}
ASSUMED = (
    "optimal in this model, within the gap, if one MW less of load or wind never forces more than 1,000 MW to be "
    "shed and dumped"
)
_MEANING = MEANING | {"assumed": ASSUMED}


def points(runs: list[CommitmentRun]) -> list[list[CommitmentRun]]:
    """The runs of each sweep point, the robust one first."""
    return [list(same) for _, same in groupby(runs, key=lambda run: run["settings"])]


def budget_words(run: CommitmentRun) -> str:
    budget = run["budget"]
    return f"{min(budget)} to {max(budget)}" if isinstance(budget, list) else str(budget)


def answer(run: CommitmentRun) -> str:
    words = "The best schedule so far: " * (run["status"] == "limit")
    words += (
        f"{'run' if words else 'Run'} {len(run['committed']):,} of {len(run['schedule']):,} units, with "
        f"{run['starts']:,} start{'s' * (run['starts'] != 1)}. At a budget of {budget_words(run)} the worst day costs "
    )
    if run["worst_day"] is None:
        return f"{words}at most {amount(run['upper_bound'])}. Time ran out before any day was dispatched."
    words += at_least(run, "objective")
    if amount(run["upper_bound"]) != amount(run["objective"]):
        words += f" (at most {amount(run['upper_bound'])})"
    words += {
        "proven": " and",
        "assumed": ", if an assumed bound on prices holds, and",
        "limit": "; the worst found",
    }[run["status"]]
    words += (
        f" is {amount(run['shortfall_mwh'])} MWh short." if run["shortfall_mwh"] else " is served in full."
    )
    if run["surplus_mwh"]:
        words += f" {amount(run['surplus_mwh'])} MWh have nowhere to go."
    if count := run["evaluation"]["held_out_days"]:
        words += f" The set covers {run['evaluation']['covered_share']:.0%} of {count:,} held-out days."
    return words


def headlines(runs: list[CommitmentRun]) -> list[str]:
    lines = [
        f"{point_label(run['settings'])}: " * bool(run["settings"]) + answer(run) for run, *_ in points(runs)
    ]
    statuses = {run["status"] for run in runs}
    return lines + [f"{status}: {meaning}" for status, meaning in _MEANING.items() if status in statuses]


def in_brief(plan: ScheduleRecord) -> str:
    bounds = f"bounds {amount(plan['lower_bound'])} to {amount(plan['upper_bound'])}"
    return f"{len(plan['committed']):,} units run; {plan['status']}: {_MEANING[plan['status']]}; {bounds}"


def hours_on(states: list[int]) -> str:
    """Such as "1 to 6, 18", counting hours from 1."""
    spans = (
        [hour for hour, _ in same] for on, same in groupby(enumerate(states, 1), lambda pair: pair[1]) if on
    )
    return ", ".join(f"{span[0]} to {span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
