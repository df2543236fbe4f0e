"""Each plan on fresh wind, under random outages and under its own worst outage."""

from dataclasses import asdict

from gridward.files.stored import read_json, write_json
from gridward.grid.store import grid_from_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.harden.history import EVALUATION, drawn, load_history
from gridward.pipeline.kinds.harden.setup import Setup
from gridward.report.answers import Record, rounded
from gridward.report.progress import say
from gridward.studies.evaluate import Evaluation, Trials
from gridward.uncertainty.statistics import summarise

_ROUNDING = 1e-7


def run(jobs: Jobs, job: Job) -> None:
    network, history, planned = map(jobs.path, job.needs)
    settings, plans = job.settings, read_json(planned)
    setup = Setup(jobs.study, grid_from_json(read_json(network)))
    samples, seed = settings.evaluation.samples, settings.evaluation.seed
    blocks = setup.blocks(settings, plans["blocks"])
    winds_mw = load_history(history).held_out_mw or drawn(
        settings.wind, len(blocks), samples, seed, EVALUATION
    )
    evaluation = Evaluation(setup.flow(settings), blocks, winds_mw, setup.threat(settings), samples, seed)
    records = {}
    for asked in job.questions:
        plan = plans["plans"][asked.question]
        hardened, outage = (setup.exposure(settings).members(plan, key) for key in ("hardened", "outage"))
        records[asked.question] = {
            "worst_outage": _judged(evaluation.under(outage), plan),
            "random_outages": _judged(evaluation.under_random_outages(hardened), plan),
        }
    write_json(jobs.path(job), {"evaluations": rounded(records)})
    say(f"evaluate: {samples:,} trials of each plan at threat.outages={settings.threat.outages}")


def _judged(trials: Trials, plan: Record) -> Record:
    """The promise is about the mean. It is `clear` when the whole interval is on one side of it."""
    cost = summarise(trials.shed_cost, fixed=plan["hardening_cost"])
    promise = plan["upper_bound" if plan["status"] == "limit" else "objective"]
    allowed = promise * (1 + _ROUNDING) + _ROUNDING
    return {
        "cost": asdict(cost),
        "shed_mwh": asdict(summarise(trials.shed_mwh)),
        "promised": promise,
        "held": cost.mean <= allowed,
        "clear": not cost.mean_interval[0] <= allowed < cost.mean_interval[1],
    }
