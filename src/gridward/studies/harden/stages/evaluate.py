"""Each plan on fresh wind, under random outages and under its own worst outage."""

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import LiveTrials, say
from gridward.report.records import rounded, summary_record
from gridward.studies.harden.evaluate import Evaluation, Trials
from gridward.studies.harden.inputs.setup import Setup
from gridward.studies.harden.result import PlannedRecord, TrialsRecord
from gridward.studies.harden.stages.history import EVALUATION, drawn, load_history
from gridward.uncertainty.statistics import summarise

_ROUNDING = 1e-7


def run(jobs: Jobs, job: Job) -> None:
    planned, label = read_json(jobs.path(job.needs[2])), f"threat.outages={job.settings.threat.outages}"
    plans = {asked.question: planned["plans"][asked.question] for asked in job.questions}
    has_time = jobs.clock.remaining_s > 0
    tried = _trials(jobs, job, list(plans.values()), planned["blocks"], label) if has_time else {}
    records = {
        question: {
            name: _trials_record(one[place], plan) for name, one in tried.items() if len(one[0].shed_cost)
        }
        for place, (question, plan) in enumerate(plans.items())
    }
    done = f"{len(tried['random_outages'][0].shed_cost) if tried else 0:,}"
    asked, notes = f"{job.settings.evaluation.samples:,}", []
    if not tried or any(len(one[0].shed_cost) < one[0].asked for one in tried.values()):
        cause = "Ctrl-C" if jobs.clock.interrupted else '"solver.time_limit_s"'
        notes = [f"{cause} ended the evaluation at {label}, after {done} of {asked} random outages"]
    write_json(jobs.path(job), {"evaluations": rounded(records), "notes": notes})
    say(f"evaluate: {done}{f' of {asked}' * (done != asked)} trials of each plan at {label}")


def _trials(
    jobs: Jobs, job: Job, plans: list[PlannedRecord], spans: list[list[float]], label: str
) -> dict[str, list[Trials]]:
    network, history, _ = map(jobs.path, job.needs)
    settings, setup = job.settings, Setup(jobs.study, grid_from_json(read_json(network)))
    samples, seed = settings.evaluation.samples, settings.evaluation.seed
    blocks, held_out_mw = setup.blocks(settings, spans), load_history(history).held_out_mw
    winds_mw = held_out_mw or drawn(settings.wind, len(blocks), samples, seed, EVALUATION)
    evaluation = Evaluation(setup.flow(settings), blocks, winds_mw, jobs.clock)
    exposure = setup.exposure(settings)
    hardened, outages = zip(*map(exposure.members, plans), strict=True)
    threat = exposure.threat(settings.threat.outages)
    first, second = (LiveTrials(f"evaluate: {label}, {kind} outages: ") for kind in ("worst", "random"))
    worst = evaluation.under(outages, first.show)
    random = evaluation.under_random_outages(hardened, threat, samples, seed, second.show)
    second.clear()
    return {"worst_outage": worst, "random_outages": random}


def _trials_record(trials: Trials, plan: PlannedRecord) -> TrialsRecord:
    """The plan promises a mean cost. The verdict is `clear` when the whole interval lies on one side of that."""
    cost = summarise(trials.shed_cost, fixed=plan["hardening_cost"])
    objective = None if plan["status"] == "limit" else plan["objective"]
    promise = plan["upper_bound"] if objective is None else objective
    allowed = promise * (1 + _ROUNDING) + _ROUNDING
    return {
        "cost": summary_record(cost),
        "shed_mwh": summary_record(summarise(trials.shed_mwh)),
        "promised": promise,
        "held": cost.mean <= allowed,
        "clear": not cost.mean_interval[0] <= allowed < cost.mean_interval[1],
        "trials_asked": trials.asked,
    }
