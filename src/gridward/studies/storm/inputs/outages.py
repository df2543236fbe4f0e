"""The study's N-k threat."""

from gridward.interdiction.generation import DEFAULT_GAP, Limits
from gridward.interdiction.subproblem.effort import LARGE_FROM
from gridward.operation.dc_flow import DcFlow
from gridward.pipeline.jobs import WORK, Jobs
from gridward.solve.clock import Clock
from gridward.studies.storm.inputs import StormInputs
from gridward.studies.storm.worst_outages import WorstOutages, branches_of
from gridward.uncertainty.outages import OutageSet

_LARGE_GAP = 0.01


def threat_of(inputs: StormInputs) -> OutageSet:
    section, model = inputs.settings.threat, inputs.model
    if section.exposed is None:
        exposed = frozenset(branches_of(model, range(len(model.options))))
    else:
        exposed = inputs.lookup.branches(section.exposed, "threat.exposed")
    return OutageSet(min(section.outages, len(exposed)), exposed)


def worst_outages(inputs: StormInputs, jobs: Jobs, clock: Clock) -> WorstOutages:
    """At the highest load, and with no wind from the farms."""
    flow = DcFlow(inputs.flow.grid, angle_limit_rad=inputs.flow.angle_limit_rad)
    limits = Limits(_LARGE_GAP if len(flow.grid.branches) >= LARGE_FROM else DEFAULT_GAP)
    level, pools = inputs.settings.load.level, jobs.study.folder / WORK / "pools"
    return WorstOutages(flow, level, inputs.model, threat_of(inputs), limits, clock, pools, jobs.threads)
