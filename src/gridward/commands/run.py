"""A whole study from one command."""

from argparse import Namespace

from gridward.commands.output import print_json
from gridward.files.stored import read_json
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.launch import run_workflow
from gridward.pipeline.study_file import load_study
from gridward.report.progress import printable


def run(options: Namespace) -> int:
    jobs = Jobs(load_study(options.study))
    if code := run_workflow(jobs, options.cores, options.profile):
        return code
    results = read_json(jobs.path(jobs.report) / "results.json")
    summary, page = (jobs.study.reports / name for name in ("summary.md", "report.html"))
    if options.json:
        print_json(
            {"runs": results["runs"], "notes": results["notes"], "report": str(summary), "page": str(page)}
        )
    else:
        headlines = jobs.study.kind.module("report").headlines(results["runs"])
        print(*map(printable, [*headlines, f"Page: {page}", f"Report: {summary}"]), sep="\n")
    return 0
