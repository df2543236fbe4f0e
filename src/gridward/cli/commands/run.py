"""A whole study from one command."""

from argparse import Namespace

from gridward.cli.commands.output import print_json
from gridward.errors import listing
from gridward.io.stored import read_json
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.launch import run_workflow
from gridward.pipeline.stages import publish
from gridward.pipeline.study_file import load_study
from gridward.pipeline.time_limits import jobs_at_limit
from gridward.report.exits import INTERRUPTED
from gridward.report.progress import printable, say


def run(options: Namespace) -> int:
    jobs = Jobs(load_study(options.study))
    code = run_workflow(jobs, options.cores, options.profile, options.goes_on)
    if code and not (code == INTERRUPTED and publish.is_done(jobs)):
        return code
    results = read_json(jobs.path(jobs.report) / "results.json")
    summary, page = (jobs.study.reports / name for name in ("summary.md", "report.html"))
    if options.json:
        print_json(
            {"runs": results["runs"], "notes": results["notes"], "report": str(summary), "page": str(page)}
        )
    else:
        headlines = jobs.study.kind.report.headlines(results["runs"])
        print(*map(printable, [*headlines, f"Page: {page}", f"Report: {summary}"]), sep="\n")
    if stages := dict.fromkeys(job.stage for job in jobs_at_limit(jobs)):
        say(f'the time limit ended {listing(stages)}; "gridward run --continue" gives twice as long')
    return code
