"""Tracked runs: a list of them all, or the chosen ones side by side."""

from argparse import Namespace
from typing import Any

from gridward.cli.commands.output import print_json
from gridward.pipeline.differences import side_by_side
from gridward.pipeline.tracked import SHORT_ID, TrackedRun, find_run, of_folder, tracked_runs
from gridward.report.answers import Record
from gridward.report.columns import cell, columns
from gridward.report.labels import status_label


def compare(options: Namespace) -> None:
    runs = tracked_runs(options.folder)
    chosen = [find_run(runs, asked, options.folder) for asked in options.runs]
    runs = of_folder(runs, options.folder)
    if options.json:
        print_json({"runs": list(map(_about, chosen or runs))} | (side_by_side(chosen) if chosen else {}))
    elif chosen:
        print(columns(_side_by_side(chosen)))
    else:
        print(columns(_listing(runs)) if runs else "No runs are tracked yet.")


def _about(run: TrackedRun) -> Record:
    return {
        "id": run.id,
        "name": run.name,
        "study": run.study,
        "started": run.started.isoformat(),
        "method": run.tags.get("method"),
        "status": run.tags.get("status"),
        "git_commit": run.git_commit,
        **{key: run.metrics.get(key) for key in ("objective", "lower_bound", "upper_bound", "seconds")},
    }


def _when(run: TrackedRun) -> str:
    return f"{run.started.astimezone():%Y-%m-%d %H:%M}"


def _listing(runs: list[TrackedRun]) -> list[list[str]]:
    return [["run", "tracked", "study", "status", "objective", "name"]] + [
        [
            run.id[:SHORT_ID],
            _when(run),
            run.study,
            *map(cell, (status_label(about["method"], about["status"]), about["objective"])),
            run.name,
        ]
        for run, about in zip(runs, map(_about, runs), strict=True)
    ]


def _side_by_side(runs: list[TrackedRun]) -> list[list[str]]:
    found, differ = side_by_side(runs), " that differ" * (len(runs) > 1)
    rows = [
        ["run", *(run.id[:SHORT_ID] for run in runs)],
        ["name", *(run.name for run in runs)],
        ["study", *(run.study for run in runs)],
        ["tracked", *map(_when, runs)],
        ["status", *(cell(status_label(run.tags.get("method"), run.tags.get("status"))) for run in runs)],
    ]

    def add(title: str, by_key: dict[str, list[Any]]) -> None:
        rows.extend([[], [title], *([f"  {key}", *map(cell, values)] for key, values in by_key.items())])

    add(f"Settings{differ}" if found["settings"] else "No settings differ", found["settings"])
    if hashes := found["inputs_sha256"]:
        add(
            f"Inputs{differ}, by hash",
            {name: [one and one[:12] for one in row] for name, row in hashes.items()},
        )
    if found["software"]:
        add(f"Versions{differ}", found["software"])
    add("Metrics", found["metrics"])
    for key, plan in found["plans"].items():
        names = dict.fromkeys(name for others in plan["others"] for name in others)
        held = list(map(set, plan["others"]))
        shared = ", ".join(plan["in_all"]) or "nothing"
        title = f"{shared} in all; these differ" if names else shared + " in all" * (len(runs) > 1)
        add(f"{key}: {title}", {name: ["yes" if name in one else None for one in held] for name in names})
    return rows
