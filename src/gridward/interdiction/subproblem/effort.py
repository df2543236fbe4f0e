"""Which threats are screened unasked. Work is counted, not timed, so that a status does not depend on the machine."""

from typing import Literal

from gridward.interdiction.subproblem.flow_bound import bound_is_certain
from gridward.operation.dc_flow import DcFlow
from gridward.uncertainty.outages import OutageSet

Proving = Literal["always", "if cheap", "never"]

LARGE_FROM = 1000  # members; an LP of the whole grid for each node then makes branch and bound the slower
_WORK_PER_SET = 200  # in branches checked
_SMALL_WORK = 3e8
_SMALL_OUTAGES, _SMALL_MEMBERS = 3, 500  # within both, a proof is tried even with switching
# By the most members lost. Deeper outages split the grid more often, and each dispatch clears fewer of them.
_CHEAP_WORK = {1: 3e13, 2: 3e13, 3: 3e13, 4: 4e10}
_CHEAP_WORK_WITH_ASSETS = 1e11  # an outage of units, towers or substations needs an LP far more often
_MOST_MEMBERS = 15_000  # the screen's dense factors then take about 4 GB


def work(threat: OutageSet, flow: DcFlow) -> int:
    return threat.count * (len(flow.member_names) + _WORK_PER_SET)


def is_small(threat: OutageSet, flow: DcFlow) -> bool:
    """Whether screening is quick enough to repeat for dozens of plans, whatever the operator may do."""
    return work(threat, flow) <= _SMALL_WORK


def is_cheap_to_prove(threat: OutageSet, flow: DcFlow) -> bool:
    if flow.switching or flow.angle_limit_rad is not None:  # far more outages then need an LP
        is_few = threat.most <= _SMALL_OUTAGES and len(flow.member_names) <= _SMALL_MEMBERS
        return is_few or is_small(threat, flow)
    if len(flow.member_names) > _MOST_MEMBERS:
        return is_small(threat, flow)
    most = _CHEAP_WORK.get(threat.most, _SMALL_WORK)
    return work(threat, flow) <= (min(most, _CHEAP_WORK_WITH_ASSETS) if flow.assets else most)


def screens_at_once(threat: OutageSet, flow: DcFlow, proving: Proving) -> bool:
    """Whether to leave out branch and bound: the proof would repeat its work, or is quicker."""
    if not is_cheap_to_prove(threat, flow):
        return False
    if flow.switching and proving != "always":  # the proof may be given up
        return False
    is_large = len(flow.member_names) >= LARGE_FROM
    if proving == "never":  # triples of a large grid take minutes to screen, and often seconds to search
        return is_large and threat.most <= 2
    return is_large or not bound_is_certain(flow)
