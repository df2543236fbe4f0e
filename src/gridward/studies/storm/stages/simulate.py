"""Every plan under one part of the fresh storms, with the crews that there are."""

from gridward.io.stored import read_json
from gridward.operation.storm_operator import DcOperator
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import LiveTrials, say
from gridward.report.trials import how_many
from gridward.studies.storm.inputs import StormInputs
from gridward.studies.storm.stages.layout import Layout
from gridward.uncertainty.storms.losses import simulate
from gridward.uncertainty.storms.sample import EVALUATION, states_of


def run(jobs: Jobs, job: Job) -> None:
    inputs, layout = (
        StormInputs(jobs, job),
        Layout(job, read_json(jobs.path(job.needed("plan")[0]))["bought"]),
    )
    section, assets, clock = inputs.settings.evaluation, inputs.model.assets, jobs.clock
    storms, first = inputs.storms(EVALUATION, section.seed, section.samples, job.part, job.parts)
    operator = DcOperator(inputs.flow, assets, inputs.price, storms.level, storms.wind_mw, clock)
    states = [states_of(inputs.options(plan), len(assets)) for plan in layout.plans]
    projects = [(plan, [one.asset for one in inputs.options((place,))]) for plan, place in layout.projects]
    label = "simulate" + f" (part {job.part + 1} of {job.parts})" * (job.parts > 1) + ": "
    live, crews = LiveTrials(label), inputs.settings.repair.crews
    losses = simulate(storms.damage, operator, states, crews, clock, projects, live.show, section.seed, first)
    live.clear()
    losses.save(jobs.path(job))
    done = how_many(int(losses.done.sum()), len(losses.done))
    say(f"{label}{len(states)} plans under {done} storms in {clock.seconds:.1f} s")
