"""Why this plan: what its parts are worth, what more or less money buys, the next best, and what is left."""

from itertools import pairwise

from gridward.report.answers import at_least, branch_list
from gridward.report.page import Lines, Note, Section, Series, Status
from gridward.studies.harden.report.tables import table_of
from gridward.studies.harden.report.words import Point, worst_mw
from gridward.studies.harden.result import HardeningRun, OpeningRecord, OutcomeRecord, WeakSpotRecord

_RISING = (
    "The worst shed can rise with the budget, since each plan minimises cost: an outage that sheds only at the peak, "
    "in a calm or at cheap buses may cost less than one that sheds fewer MW."
)


def reason_sections(point: Point) -> list[Section]:
    if "budgets" not in point.explanation:
        return []
    plan, explanation = point.plan, point.explanation
    return [
        *([_openings(explanation["needs_switching"])] if "needs_switching" in explanation else []),
        _left_out(plan, explanation["left_out"]),
        _budgets(plan, explanation["budgets"]),
        _runners_up(plan, explanation["runners_up"]),
        _remaining(explanation["worst_outages"]),
    ]


def _openings(entries: list[OpeningRecord] | None) -> Section:
    title = "What the operator must open"
    if entries is None:
        return Section(title, ["Time ran out before this was known."])
    if not entries:
        return Section(
            title, ["No outage was found that needs switching to stay within the plan's worst cost."]
        )
    rows = [
        {
            "after losing": branch_list(entry["outage"]),
            "open": branch_list(entry["opened"]),
            "peak shed otherwise, MW": entry["unswitched_shed_mw"],
            "peak shed then, MW": entry["shed_mw"],
        }
        for entry in entries
    ]
    words = (
        "The plan counts on switching: with nothing opened, these outages would cost more than its worst. Each is "
        "a different weak spot, ten at most. The best opening can change with load and wind; this is the one for "
        "the peak, at the least wind that needs any."
    )
    return Section(title, [words, table_of(rows)])


def _left_out(plan: HardeningRun, entries: list[OutcomeRecord]) -> Section:
    rows = [
        {
            "leave out": branch_list(entry["without"]),
            "saves": plan["hardening_cost"] - entry["hardening_cost"],
            "the costliest outage is then": branch_list(entry["outage"]),
            "worst shed, MW": worst_mw(entry),
            "total cost rises by": _more(entry, plan),
            "status": Status(entry["status"]),
        }
        for entry in sorted(entries, key=lambda entry: -(entry["objective"] or 0))
    ]
    words = "One part is left out and nothing takes its place. The rise is net of what that saves."
    return Section("What each part is worth", [words, table_of(rows)] if rows else [])


def _budgets(plan: HardeningRun, entries: list[OutcomeRecord]) -> Section:
    title = "What each further unit of budget buys"
    if entries[0]["shed_cost"] == 0 and entries[0]["status"] != "limit":
        status = Status(entries[0]["status"]).words
        return Section(title, [f"Nothing: no outage costs anything as the grid stands ({status})."])
    is_money = any(entry["hardening_cost"] for entry in entries) or any(
        plan["all_settings"]["hardening"].get(key) for key in ("cost", "cost_per_km")
    )
    unit = "budget" if is_money else "most to harden"
    rows = []
    for previous, entry in zip([None, *entries], entries, strict=False):
        is_known = previous and "limit" not in (previous["status"], entry["status"])
        saved = _difference(previous["shed_cost"], entry["shed_cost"]) if previous and is_known else None
        change = _change(previous["hardened"], entry["hardened"]) if previous else "nothing"
        row = {
            unit: entry["budget"] if is_money else int(entry["budget"]),
            "harden, against the row above": change,
            "worst shed, MW": worst_mw(entry),
            "shed cost saved": saved,
            "total cost": at_least(entry, "objective"),
            "status": Status(entry["status"]),
        }
        rows.append(row)
    own = plan["hardening_cost"] if is_money else len(plan["hardened"])
    marked = [place for place, entry in enumerate(entries) if not _difference(entry["budget"], own)]
    budgets = [entry["budget"] for entry in entries]
    open_ones = [place for place, entry in enumerate(entries) if entry["status"] == "limit"]
    total = Series("total", budgets, [entry["objective"] for entry in entries], hollow=open_ones)
    shed = Series("shed", budgets, [entry["shed_cost"] for entry in entries], hollow=open_ones)
    worst = [entry["worst_shed"] for entry in entries]
    sheds = [one["mw"] for one in worst if one["status"] != "limit" and one["mw"] is not None]
    unsure = [place for place, one in enumerate(worst) if one["is_lower_bound"]]
    worst_shed = Series("worst shed", budgets, [one["mw"] for one in worst], hollow=unsure)
    return Section(
        title,
        [
            "The least costly worst outage that each budget can buy, whatever the study's own budget. "
            "The marked row is what the plan spends.",
            Lines("Worst shed", unit, "MW", [worst_shed]),
            Lines("Cost", unit, "cost", [total, shed] if is_money else [shed]),
            table_of(rows, marked=marked),
            Note(_RISING) if any(later > earlier + 1e-6 for earlier, later in pairwise(sheds)) else None,
        ],
    )


def _runners_up(plan: HardeningRun, entries: list[OutcomeRecord]) -> Section:
    rows = [
        {
            "against the plan": _change(plan["hardened"], entry["hardened"]),
            "hardening": entry["hardening_cost"],
            "worst shed, MW": worst_mw(entry),
            "total cost": at_least(entry, "objective"),
            "more than the plan": _more(entry, plan),
            "status": Status(entry["status"]),
        }
        for entry in entries
    ]
    words = "Each is the best plan that does not merely add to a better one."
    if any(row["more than the plan"] == "0" for row in rows):
        words += " Those that cost no more are as good as the plan, so choose among them on other grounds."
    return Section("The runner-up plans", [words, table_of(rows)] if rows else [])


def _remaining(entries: list[WeakSpotRecord]) -> Section:
    outages = [entry for entry in entries if entry["outage"]]
    extras = [", ".join(name for name in one["outage"] if name not in one["core"]) for one in outages]
    rows = [
        {
            "rank": rank,
            "core" if any(extras) else "outage, all of it core": branch_list(entry["core"]),
            **({"lost with it": extra} if any(extras) else {}),
            "its shed, MW": entry["shed_mw"],
            "shed cost": entry["shed_cost"],
            "status": Status(entry["status"]),
        }
        for rank, (entry, extra) in enumerate(zip(outages, extras, strict=True), 1)
    ]
    end = None
    if not entries or entries[-1]["status"] == "limit":
        end = Note("Time ran out, so there may be worse outages than the rows marked limit.")
    elif not entries[-1]["outage"]:
        other = "Apart from those that contain these cores, no" if outages else "No"
        end = Note(f"{other} outage sheds more than the intact grid ({Status(entries[-1]['status']).words}).")
    words = (
        "Each row is a different weak spot: the worst outage that contains no core from a row above. "
        "A core does at least three quarters of its outage's harm. Shed is as expected in the highest load block."
    )
    return Section("The worst outages that remain", [words, table_of(rows), end] if rows else [end])


def _change(old: list[str], new: list[str]) -> str:
    added, dropped = [name for name in new if name not in old], [name for name in old if name not in new]
    if added and dropped:
        return f"{', '.join(added)} in place of {', '.join(dropped)}"
    return f"add {', '.join(added)}" if added else f"drop {', '.join(dropped)}" if dropped else "the same"


def _more(entry: OutcomeRecord, plan: HardeningRun) -> str:
    return at_least({**entry, "objective": _difference(entry["objective"], plan["objective"])}, "objective")


def _difference(one: float | None, other: float | None) -> float | None:
    if one is None or other is None:
        return None
    return one - other if abs(one - other) > 1e-7 * max(one, other) else 0.0
