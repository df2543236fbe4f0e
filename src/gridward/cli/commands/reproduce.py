"""A tracked run again, and whether it came out the same."""

from argparse import Namespace

from gridward.cli.commands.output import print_json
from gridward.pipeline.rebuild import rebuild
from gridward.pipeline.tracked import SHORT_ID, find_run, tracked_runs
from gridward.report.answers import Record
from gridward.report.columns import cell, columns
from gridward.report.exits import FAILED
from gridward.report.labels import status_label

_MOST_SHOWN = 25


def reproduce(options: Namespace) -> int:
    run = find_run(tracked_runs(options.folder), options.run, options.folder)
    found = rebuild(run, options.folder)
    if options.json:
        print_json({"run": run.id, **found})
    else:
        verdict = "matched" if found["matched"] else "did NOT match"
        rows = [[f"Run {run.id[:SHORT_ID]} ({run.name}) {verdict}."], *_details(found)]
        statuses = run.tags.get("status"), found["rebuilt"]["status"]
        if not found["matched"] and "limit" in (
            status_label(run.tags.get("method"), one) for one in statuses
        ):
            rows.append(["A time limit ended the search, so its answer depends on the machine's speed."])
        print(columns(rows))
    return 0 if found["matched"] else FAILED


def _details(found: Record) -> list[list[str]]:
    rows = [[f"{name}: from {source}, with the tracked hash."] for name, source in found["inputs"].items()]
    tracked, now = found["software"]["tracked"], found["software"]["rebuilt"]
    changed = [
        [f"{name} version", old, cell(now.get(name))] for name, old in tracked.items() if old != now.get(name)
    ]
    if not changed:
        rows.append([f"The code version is the same, {now['code']}."])
    differences = sorted(found["differences"], key=lambda one: one["key"].count("."))
    changed += [[one["key"], cell(one["tracked"]), cell(one["rebuilt"])] for one in differences[:_MOST_SHOWN]]
    if changed:
        rows += [[], ["", "tracked", "rebuilt"], *changed]
    if len(differences) > _MOST_SHOWN:
        rows.append([f"and {len(differences) - _MOST_SHOWN:,} more, which --json lists"])
    return rows
