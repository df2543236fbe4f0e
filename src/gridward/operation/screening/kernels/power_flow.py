"""The DC power flow after an outage: the intact grid's, plus a transfer that leaves each lost branch idle."""

import numpy as np

from gridward.operation.screening.kernels.arrays import Lost, Members, Network
from gridward.operation.screening.kernels.jit import entry, kernel

_ROUNDING = 4 * 2.0**-53


@kernel
def copy(target: np.ndarray, source: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def fill(target: np.ndarray, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@kernel
def add_scaled(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] += factor * source[i]


@kernel
def dot(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


@kernel
def solve_angles(net: Network, vector: np.ndarray, work: np.ndarray) -> None:
    """Turn injections into the intact grid's angles, in place."""
    rows, columns, values = net.lu_places[0], net.lu_places[1], net.lu_values
    for bus in range(len(vector)):
        work[net.lu_order[0, bus]] = vector[bus]
    for i in range(net.lu_forward):
        work[rows[i]] -= values[i] * work[columns[i]]
    for bus in range(len(vector)):
        work[bus] *= net.lu_scale[bus]
    rows, columns, values = rows[net.lu_forward :], columns[net.lu_forward :], values[net.lu_forward :]
    for i in range(len(values)):
        work[rows[i]] -= values[i] * work[columns[i]]
    for bus in range(len(vector)):
        vector[bus] = work[net.lu_order[1, bus]]


@kernel
def to_flows(net: Network, angles: np.ndarray, shifted: float, flows: np.ndarray) -> None:
    """`shifted` is 1 for a dispatch, and 0 for a change to one, which phase shifters add nothing to."""
    start, end, susceptance, shift_mw = net.start, net.end, net.susceptance, net.shift_mw
    for row in range(len(flows)):
        flows[row] = susceptance[row] * (angles[start[row]] - angles[end[row]]) - shifted * shift_mw[row]


@kernel
def mismatch(net: Network, flows: np.ndarray, injection: np.ndarray) -> float:
    """The total MW by which these flows miss Kirchhoff's current law. Overwrites `injection`."""
    for branch in range(net.branches):
        injection[net.start[branch]] -= flows[branch]
        injection[net.end[branch]] += flows[branch]
    total = 0.0
    for bus in range(len(injection)):
        total += abs(injection[bus])
    return total


@kernel
def compensate(net: Network, lost: Lost, height: int, angles: np.ndarray, shifted: float) -> float:
    """Turn the intact grid's angles into those without the first lost branches. Returns the residual that adds."""
    residual = 0.0
    for place in range(height):
        if lost.per_pivot[place] != 0:
            branch = lost.branch[place]
            flow = net.susceptance[branch] * (angles[net.start[branch]] - angles[net.end[branch]])
            transfer = (flow - shifted * net.shift_mw[branch]) * lost.per_pivot[place]
            add_scaled(angles, transfer, lost.angles[place])
            residual += abs(transfer) * lost.residual[place]
    return residual


@kernel
def flows_after(net: Network, lost: Lost, intact: np.ndarray, shifted: float, flows: np.ndarray) -> None:
    """The flows after the outage, from the angles before it."""
    height, angles = lost.height[lost.depth[0]], lost.work[0]
    copy(angles, intact)
    compensate(net, lost, height, angles, shifted)
    to_flows(net, angles, shifted, flows)
    for place in range(height):
        flows[lost.branch[place]] = 0.0


@kernel
def reduced_signature(lost: Lost, height: int, signature: np.uint64) -> np.uint64:
    """Zero if a branch with this signature splits what the first lost branches leave, by Gaussian elimination."""
    for place in range(height):
        signature = min(signature, signature ^ lost.signature[place])
    return signature


@kernel
def lose(net: Network, members: Members, lost: Lost, member: int) -> None:
    """Add a member to the outage. To take it off again, lower the depth."""
    depth = lost.depth[0]
    height = lost.height[depth]
    for branch in members.branches[members.runs[0, member] : members.runs[0, member + 1]]:
        is_new = True
        for place in range(height):
            is_new &= lost.branch[place] != branch
        if not is_new:
            continue
        angles, flows = lost.angles[height], lost.flows[height]
        copy(angles, net.transfer_angles[branch])
        lost.residual[height] = net.residual[branch] + compensate(net, lost, height, angles, 0.0)
        lost.branch[height], lost.per_pivot[height] = branch, 0.0
        lost.signature[height] = reduced_signature(lost, height, net.signature[branch])
        if lost.signature[height]:
            to_flows(net, angles, 0.0, flows)
            lost.per_pivot[height] = 1 / (1 - flows[branch])
            for place in range(height + 1):
                flows[lost.branch[place]] = 0.0
        height += 1
    lost.member[depth], lost.height[depth + 1], lost.depth[0] = member, height, depth + 1


@entry
def solve_transfers(
    net: Network,
    start: np.ndarray,
    end: np.ndarray,
    angles: np.ndarray,
    residual: np.ndarray,
    work: np.ndarray,
) -> None:
    """The angles for a MW sent from each start to its end, and a bound on their residual, now and once added up."""
    injection, flows = work[0, : len(net.island)], work[1, : net.branches]
    for i in range(len(start)):
        fill(injection, 0.0)
        injection[start[i]] += 1.0
        injection[end[i]] -= 1.0
        solved = angles[i]
        copy(solved, injection)
        solve_angles(net, solved, work[1])
        size = 2.0
        for branch in range(net.branches):
            one, other = solved[net.start[branch]], solved[net.end[branch]]
            flows[branch] = net.susceptance[branch] * (one - other)
            size += abs(net.susceptance[branch]) * (abs(one) + abs(other))
        residual[i] = mismatch(net, flows, injection) + _ROUNDING * size


@entry
def tabulate(net: Network, angles: np.ndarray, loadings: np.ndarray, flows: np.ndarray) -> float:
    """A row of loadings for each row of angles. Returns the largest flow on a branch."""
    largest = 1.0
    for i in range(len(angles)):
        to_flows(net, angles[i], 0.0, flows)
        for row in range(len(flows)):
            loadings[i, row] = flows[row] * net.per_rating[row]
        for branch in range(net.branches):
            if abs(flows[branch]) > largest:
                largest = abs(flows[branch])
    return largest
