"""The risk study's page: the ranking, the tail, and the simulation beside them."""

from gridward.errors import listing
from gridward.report.answers import amount
from gridward.report.page import (
    Bars,
    Block,
    BranchLayer,
    Bullets,
    BusLayer,
    GridMap,
    Lines,
    Network,
    Note,
    Page,
    Section,
    Series,
    Status,
    Table,
    Tile,
    bounds_chart,
    notes_section,
    provenance_section,
    weakest,
)
from gridward.report.records import Results
from gridward.studies.risk.report.words import (
    ASSUMED,
    answer,
    by_point,
    contenders,
    cvar_bounds,
    details,
    no_shed_bounds,
    per_cent,
    tail_share,
    verdict,
)
from gridward.studies.risk.result import RiskRun

_MOST_DRAWN = 8  # plans, as many as there are colours


def risk_page(results: Results[RiskRun], study_file: str, network: Network) -> Page:
    """The first sweep point is shown in full, and `network` is its grid."""
    points = by_point(results["runs"])
    ranked = next(iter(points.values()))
    best = ranked[0]
    closing = bounds_chart(
        best, "worst-case CVaR, MW", f"{best['method']}: bounds as larger outages are solved"
    )
    return Page(
        title="Risk study",
        subject=study_file,
        answer=answer(ranked),
        status=weakest(run["status"] for run in results["runs"]),
        assumed=ASSUMED,
        proven="exact in this model, within the gap and with no assumption",
        details=details(ranked),
        tiles=_tiles(ranked),
        sections=[
            Section("The plans, ranked", _ranking(ranked)),
            Section("Across the sweep", _sweep(points) if len(points) > 1 else []),
            Section("What drives the tail", [_map(best, network), _tail(best)]),
            Section("The other plans' tails", list(map(_tail, ranked[1:_MOST_DRAWN])), folded=True),
            Section("Against simulation", _simulation(ranked)),
            Section("How the bounds closed", [closing]),
            notes_section(results["notes"]),
            provenance_section(results, study_file),
        ],
    )


def _tiles(ranked: list[RiskRun]) -> list[Tile]:
    best = ranked[0]
    today = next((run for run in ranked[1:] if not run["hardened"]), None)
    tiles = []
    if (close := len(contenders(ranked))) > 1:
        tiles.append(Tile("Least risky plan", "undecided", f"{close} plans cannot be told apart"))
    elif len(ranked) > 1:
        tiles.append(Tile("Least risky plan", best["method"], f"{len(best['hardened'])} to harden"))
    beside = [f"bounds {cvar_bounds(best)} MW"] * (best["status"] != "proven")
    beside += [f"{amount(today['objective'])} MW unhardened"] if today else []
    whose = f" of {best['method']}" * (close > 1)
    tiles += [
        Tile(f"Worst-case CVaR{whose}", f"{amount(best['objective'])} MW", "; ".join(beside)),
        Tile(
            "Worst-case chance of no shed",
            per_cent(best["no_shed_probability"]),
            f"{per_cent(today['no_shed_probability'])} unhardened" if today else "",
        ),
    ]
    if best["intact_shed_mw"]:
        tiles.append(
            Tile("Shed with nothing out", f"{amount(best['intact_shed_mw'])} MW", "counted in the CVaR")
        )
    return tiles


def _ranking(ranked: list[RiskRun]) -> list[Block]:
    header = ["rank", "plan", "hardens", "CVaR, MW", "its bounds", "no shed", "its bounds", "status"]
    close = contenders(ranked)
    rows = [
        [
            run["rank"],
            run["method"],
            listing(run["hardened"], 12) or "nothing",
            run["objective"],
            cvar_bounds(run),
            per_cent(run["no_shed_probability"]),
            no_shed_bounds(run),
            Status(run["status"]),
        ]
        for run in ranked
    ]
    if any(run["not_told_apart_from"] for run in ranked):
        header.append("cannot be told apart from")
        for row, run in zip(rows, ranked, strict=True):
            row.append(listing(run["not_told_apart_from"]))
    drawn = ranked[:_MOST_DRAWN]
    bars = {
        "worst case": [run["objective"] for run in drawn],
        "reference": [run["reference"]["cvar_mw"] for run in drawn],
    }
    curves = [
        Series(run["method"], run["exceedance"]["shed_mw"], [100 * one for one in run["exceedance"]["worst"]])
        for run in drawn
    ]
    return [
        Table(header, rows, "In the worst case", [place for place, run in enumerate(ranked) if run in close]),
        Note(
            f"The CVaR is the mean shed in the worst {tail_share(ranked[0])} of probability. The rank only orders "
            "the figures."
        ),
        Bars("CVaR of shed", "MW", [run["method"] for run in drawn], bars),
        Lines("Worst-case chance of shedding more", "shed, MW", "%", curves, steps=True),
    ]


def _sweep(points: dict[str, list[RiskRun]]) -> list[Block]:
    header = ["point", "rank", "plan", "CVaR, MW", "its bounds", "no shed", "radius", "left out", "status"]
    rows = [
        [
            label,
            run["rank"],
            run["method"],
            run["objective"],
            cvar_bounds(run),
            per_cent(run["no_shed_probability"]),
            run["radius"],
            per_cent(run["left_out_probability"]),
            Status(run["status"]),
        ]
        for label, ranked in points.items()
        for run in ranked
    ]
    runs = [run for ranked in points.values() for run in ranked]
    charts: list[Block] = []
    if len(keys := list(runs[0]["settings"])) == 1 and all(
        isinstance(run["settings"][keys[0]], int | float) for run in runs
    ):
        runs.sort(key=lambda run: run["settings"][keys[0]])
        names = list(dict.fromkeys(run["method"] for run in runs))[:_MOST_DRAWN]
        cvar, no_shed = [], []
        for name in names:
            own = [run for run in runs if run["method"] == name]
            swept = [run["settings"][keys[0]] for run in own]
            cvar.append(Series(name, swept, [run["objective"] for run in own]))
            no_shed.append(Series(name, swept, [100 * run["no_shed_probability"] for run in own]))
        charts.append(Lines("Worst-case CVaR", keys[0], "MW", cvar))
        charts.append(Lines("Worst-case chance of no shed", keys[0], "%", no_shed, from_zero=False))
    verdicts = [f"At {label}: {verdict(ranked)}" for label, ranked in points.items() if len(ranked) > 1]
    return [
        *charts,
        Table(header, rows),
        *[Bullets(verdicts)] * bool(verdicts),
        Note("The other sections are about the first point."),
    ]


def _map(run: RiskRun, network: Network) -> GridMap:
    layers = [
        BranchLayer("hardened", run["hardened_branches"], "hardened"),
        BranchLayer("lost", run["outage_branches"], "lost"),
    ]
    shed = "load shed at the highest load" + ", with what is shed with nothing out" * bool(
        run["intact_shed_mw"] and run["outage"]
    )
    buses = [BusLayer(shed, run["shed_by_bus_mw"])] if run["shed_by_bus_mw"] else []
    if hardened := run.get("hardened_buses"):
        buses.append(BusLayer("hardened unit or substation", hardened, "hardened"))
    if lost := run.get("outage_buses"):
        buses.append(BusLayer("lost unit or substation", lost, "lost"))
    return GridMap(
        f"{run['method']}: the outage that adds most to its CVaR" if run["outage"] else run["method"],
        network,
        [layer for layer in layers if layer.branches],
        buses,
    )


def _tail(run: RiskRun) -> Block | str:
    if not run["tail"]:
        return f"{run['method']}: no contingency that was solved sheds load."
    intact_mw, whole_mw = run["intact_shed_mw"], run["objective"] or 1
    shed = "further shed, MW" if intact_mw else "shed, MW"
    header = [
        "lost" if "outage_buses" in run else "branches lost",
        shed,
        "reference probability",
        "worst probability",
        "share of the CVaR",
    ]
    rows = [
        [
            "all that is left out" if driver["outage"] is None else ", ".join(driver["outage"]) or "nothing",
            amount(driver["added_shed_mw"]) + " (assumed)" * (not driver["is_solved"]),
            per_cent(driver["reference_probability"]),
            per_cent(driver["worst_probability"]),
            f"{driver['added_cvar_mw'] / whole_mw:.1%}",
        ]
        for driver in run["tail"]
        if driver["added_shed_mw"] > 0
    ]
    if not intact_mw:
        return Table(header, rows, run["method"])
    apart = f"{run['method']}: {amount(intact_mw)} MW is shed with nothing out"
    if not rows:
        return f"{apart}, and no contingency that was solved sheds more."
    return Table(header, rows, f"{apart}, which is {intact_mw / whole_mw:.1%} of the CVaR")


def _simulation(ranked: list[RiskRun]) -> list[Block | str]:
    if not (first := ranked[0]["simulation"]):
        return []
    settings = ranked[0]["all_settings"]
    sure, size = f"{100 * settings['ambiguity']['confidence']:g}%", settings["evaluation"]
    columns = ["plan", "reference", "simulated", f"its {sure} bound", "worst case"]

    no_shed, cvar = list[list[object]](), list[list[object]]()
    for run in ranked:
        reference, simulated, worst = run["reference"], run["simulation"], run["worst"]
        assert simulated
        chances = [reference["no_shed_probability"], simulated["no_shed_probability"]]
        chances += [simulated["no_shed_probability_low"], worst["no_shed_probability"]]
        no_shed.append([run["method"], *map(per_cent, chances)])
        cvars = [reference["cvar_mw"], simulated["cvar_mw"], simulated["cvar_high_mw"], worst["cvar_mw"]]
        cvar.append([run["method"], *cvars])
    done, asked = first["repeats"], size["repeats"]
    cut = f" The time limit allowed {done:,} of the {asked:,} repeats asked for." * (done < asked)
    return [
        f"The usual way is to sample: here {done:,} times {size['samples']:,} contingencies, the same for "
        f"every plan.{cut} Its bound is what {sure} of the repeats were no worse than. That covers the luck of "
        "sampling, while the worst case covers probabilities that are wrong.",
        Table(columns, no_shed, "Chance of no shed"),
        Table(columns, cvar, "CVaR, MW"),
    ]
