"""Each main plan's discretisation error, for as many as the time allows."""

from contextlib import suppress

from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.report.answers import Record, members_record
from gridward.report.records import rounded
from gridward.solve.clock import Stopped
from gridward.studies.harden.discretisation import BinnedRows, discretisation_error
from gridward.studies.harden.inputs.questions import Questions
from gridward.studies.harden.stages.ambiguity import bins_of
from gridward.studies.harden.stages.history import load_history


def discretisation_records(jobs: Jobs, job: Job, asking: Questions, plans: dict[Run, Record]) -> Record:
    """By question. A plan that is itself unfinished has none."""
    history = load_history(next(jobs.path(one) for one in job.needs if one.stage == "history"))
    rows = []
    for wind_mw, ball in zip(history.binned_mw, asking.wind, strict=True):
        bins = bins_of(job.settings, wind_mw)
        rows.append(BinnedRows(wind_mw, bins.of(wind_mw) + len(ball.reference) - len(bins)))  # after the calm
    records = {}
    with suppress(Stopped):
        for run, plan in plans.items():
            if plan["status"] != "limit":
                question = asking.of(run)
                harm, flow = question.attacker.harm, question.attacker.harm.costs.flow
                harm(asking.members(run, plan, "outage"))
                left = question.attacker.pool(
                    question.threat.after_hardening(asking.members(run, plan, "hardened"))
                )
                error = discretisation_error(harm, left, rows)
                outage = members_record("outage", error.outage, flow.grid, flow.assets)["outage"]
                records[run.question] = {"objective_rise": error.rise, "outage": outage}
    return rounded(records)
