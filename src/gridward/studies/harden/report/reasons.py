"""Why this plan: what its parts are worth, what more or less money buys, the next best, and what is left."""

from itertools import pairwise

from gridward.report.answers import Record, at_least, branch_list
from gridward.report.page import Lines, Note, Section, Series, Status, Table
from gridward.studies.harden.report.words import Point, worst_mw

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


def _openings(entries: list[Record] | None) -> Section:
    title = "What the operator must open"
    if entries is None:
        return Section(title, ["Time ran out before this was known."])
    if not entries:
        return Section(
            title, ["No outage was found that needs switching to stay within the plan's worst cost."]
        )
    rows = [
        [
            branch_list(entry["outage"]),
            branch_list(entry["opened"]),
            entry["unswitched_shed_mw"],
            entry["shed_mw"],
        ]
        for entry in entries
    ]
    header = ["after losing", "open", "peak shed otherwise, MW", "peak shed then, MW"]
    words = (
        "The plan counts on switching: with nothing opened, these outages would cost more than its worst. Each is "
        "a different weak spot, ten at most. The best opening can change with load and wind; this is the one for "
        "the peak, at the least wind that needs any."
    )
    return Section(title, [words, Table(header, rows)])


def _left_out(plan: Record, entries: list[Record]) -> Section:
    rows = [
        [
            branch_list(entry["without"]),
            plan["hardening_cost"] - entry["hardening_cost"],
            branch_list(entry["outage"]),
            worst_mw(entry),
            _more(entry, plan, "objective"),
            Status(entry["status"]),
        ]
        for entry in sorted(entries, key=lambda entry: -(entry["objective"] or 0))
    ]
    header = [
        "leave out",
        "saves",
        "the costliest outage is then",
        "worst shed, MW",
        "total cost rises by",
        "status",
    ]
    words = "One part is left out and nothing takes its place. The rise is net of what that saves."
    return Section("What each part is worth", [words, Table(header, rows)] if rows else [])


def _budgets(plan: Record, entries: list[Record]) -> Section:
    title = "What each further unit of budget buys"
    if entries[0]["shed_cost"] == 0 and entries[0]["status"] != "limit":
        return Section(
            title,
            [f"Nothing: no outage costs anything as the grid stands ({Status(entries[0]['status']).words})."],
        )
    is_money = (
        any(entry["hardening_cost"] for entry in entries) or plan["all_settings"]["hardening"]["cost"] != 0
    )
    unit = "budget" if is_money else "most to harden"
    rows = []
    for previous, entry in zip([None, *entries], entries, strict=False):
        is_known = previous and "limit" not in (previous["status"], entry["status"])
        rows.append(
            [
                entry["budget"] if is_money else int(entry["budget"]),
                _change(previous["hardened"], entry["hardened"]) if previous else "nothing",
                worst_mw(entry),
                _difference(previous["shed_cost"], entry["shed_cost"]) if previous and is_known else None,
                at_least(entry, "objective"),
                Status(entry["status"]),
            ]
        )
    own = plan["hardening_cost"] if is_money else len(plan["hardened"])
    marked = [place for place, entry in enumerate(entries) if not _difference(entry["budget"], own)]
    header = [
        unit,
        "harden, against the row above",
        "worst shed, MW",
        "shed cost saved",
        "total cost",
        "status",
    ]
    budgets = [entry["budget"] for entry in entries]
    open_ones = [place for place, entry in enumerate(entries) if entry["status"] == "limit"]

    def series(name: str, key: str) -> Series:
        return Series(name, budgets, [entry[key] for entry in entries], hollow=open_ones)

    worst = [entry["worst_shed"] for entry in entries]
    sheds = [one["mw"] for one in worst if one["status"] != "limit"]
    unsure = [place for place, one in enumerate(worst) if one["is_lower_bound"]]
    costs = [series("total", "objective"), series("shed", "shed_cost")]
    return Section(
        title,
        [
            "The least costly worst outage that each budget can buy, whatever the study's own budget. "
            "The marked row is what the plan spends.",
            Lines(
                "Worst shed",
                unit,
                "MW",
                [Series("worst shed", budgets, [one["mw"] for one in worst], hollow=unsure)],
            ),
            Lines("Cost", unit, "cost", costs if is_money else costs[1:]),
            Table(header, rows, marked=marked),
            Note(_RISING) if any(later > earlier + 1e-6 for earlier, later in pairwise(sheds)) else None,
        ],
    )


def _runners_up(plan: Record, entries: list[Record]) -> Section:
    rows = [
        [
            _change(plan["hardened"], entry["hardened"]),
            entry["hardening_cost"],
            worst_mw(entry),
            at_least(entry, "objective"),
            _more(entry, plan, "objective"),
            Status(entry["status"]),
        ]
        for entry in entries
    ]
    header = ["against the plan", "hardening", "worst shed, MW", "total cost", "more than the plan", "status"]
    words = "Each is the best plan that does not merely add to a better one."
    if any(row[4] == "0" for row in rows):
        words += " Those that cost no more are as good as the plan, so choose among them on other grounds."
    return Section("The runner-up plans", [words, Table(header, rows)] if rows else [])


def _remaining(entries: list[Record]) -> Section:
    outages = [entry for entry in entries if entry["outage"]]
    rows = [
        [
            rank,
            branch_list(entry["core"]),
            ", ".join(name for name in entry["outage"] if name not in entry["core"]),
            entry["shed_mw"],
            entry["shed_cost"],
            Status(entry["status"]),
        ]
        for rank, entry in enumerate(outages, 1)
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
    header = ["rank", "core", "lost with it", "its shed, MW", "shed cost", "status"]
    if not any(row[2] for row in rows):
        header, rows = ["rank", "outage, all of it core", *header[3:]], [row[:2] + row[3:] for row in rows]
    table = Table(header, rows)
    return Section("The worst outages that remain", [words, table, end] if rows else [end])


def _change(old: list[str], new: list[str]) -> str:
    added, dropped = [name for name in new if name not in old], [name for name in old if name not in new]
    if added and dropped:
        return f"{', '.join(added)} in place of {', '.join(dropped)}"
    return f"add {', '.join(added)}" if added else f"drop {', '.join(dropped)}" if dropped else "the same"


def _more(entry: Record, plan: Record, key: str) -> str:
    if entry[key] is None:
        return "unknown"
    return at_least(entry | {key: _difference(entry[key], plan[key])}, key)


def _difference(one: float, other: float) -> float:
    return one - other if abs(one - other) > 1e-7 * max(one, other) else 0.0
