"""What every plan job does around its study's solve: progress, Ctrl-C, and storing the plans.

The study's `stages.plan` has `solve(jobs, job, show)`, which returns `Planned`, and `in_brief(plan)` for Ctrl-C.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module

from gridward.io.stored import write_json
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.report.progress import LiveBounds, say
from gridward.report.records import AnyRecord


@dataclass(frozen=True)
class Planned:
    plans: Mapping[Run, AnyRecord]  # for each of the job's questions; after Ctrl-C, those that were reached
    notes: Sequence[str] = ()
    for_later_stages: AnyRecord = field(default_factory=dict)
    remark: str = ""  # ends the job's last message


def run(jobs: Jobs, job: Job) -> None:
    study, live = import_module(f"{jobs.study.kind.package}.plan"), LiveBounds("plan: ", every_s=5.0)
    planned: Planned = study.solve(jobs, job, live.show_bounds)
    live.clear()
    if jobs.clock.interrupted:  # not stored, or the next run would take these as its answer
        for asked, plan in planned.plans.items():
            say(f"plan: {asked.label}: {study.in_brief(plan)}")
        raise KeyboardInterrupt
    plans = {asked.question: plan for asked, plan in planned.plans.items()}
    notes = list(dict.fromkeys(planned.notes))
    write_json(jobs.path(job), {"plans": plans, "notes": notes, **planned.for_later_stages})
    say(f"plan: {len(plans)} solved in {jobs.clock.seconds:.1f} s{planned.remark}")
