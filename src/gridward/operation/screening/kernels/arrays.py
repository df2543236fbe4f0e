"""The arrays that the kernels work on. A count that changes is an array of one number.

"Rows" are what is monitored: the branches and then, under an angle limit, each bus's angle from its slack's.
A "loading" is a flow over its rating. Costs are in units of the dearest MW shed.
"""

from typing import NamedTuple

import numpy as np


class Network(NamedTuple):
    """The intact grid. Shared by all threads, as are the five that follow."""

    branches: int
    start: np.ndarray  # by row
    end: np.ndarray
    susceptance: np.ndarray
    shift_mw: np.ndarray
    rating: np.ndarray
    per_rating: np.ndarray
    island: np.ndarray  # by bus; the largest is 0
    shift_injection: np.ndarray
    signature: np.ndarray  # by branch, from `EdgeCuts`
    transfer_angles: np.ndarray  # by row and bus: per MW sent between the row's ends
    pivot: np.ndarray  # by branch: the share of that MW that goes by other branches
    residual: np.ndarray  # by branch: the MW by which those angles may miss Kirchhoff's current law
    lu_order: np.ndarray  # the susceptance matrix's LU factors: the permutations of rows and of columns,
    lu_places: np.ndarray  # the row and column of each entry, in the order of substitution,
    lu_values: np.ndarray
    lu_forward: int  # how many of them are L's,
    lu_scale: np.ndarray  # and the inverse of U's diagonal


class Members(NamedTuple):
    """What each member's loss takes out: its run of `branches`, of `units` and of `buses`."""

    runs: np.ndarray  # a row for each of the three
    branches: np.ndarray
    units: np.ndarray
    buses: np.ndarray
    unit_bus: np.ndarray
    unit_mw: np.ndarray


class Tables(NamedTuple):
    """PTDFs as loadings per MW, in single precision."""

    by_branch: np.ndarray  # sent between a branch's ends; zero on that branch
    by_row: np.ndarray  # its transpose
    by_bus: np.ndarray  # sent from a bus to its slack
    reach: np.ndarray  # the largest entry for each branch
    reactance: np.ndarray
    bus_reach: float
    bus_residual: float
    gain: float  # the largest PTDF in MW per MW if any reactance is negative, and otherwise zero
    most_per_mw: float  # the most loading that a MW of error in a flow can hide
    total_reactance: float
    slack: int  # of the largest island


class Loads(NamedTuple):
    """One load block at one wind, and the cutoff."""

    load: np.ndarray
    price: np.ndarray
    available: np.ndarray
    tie_break: np.ndarray  # by bus, between 1 and 2
    soft_limit: np.ndarray  # by row, in MW: a dispatch within it has room for more outages
    cheapest: float
    cutoff: float


class Remedies(NamedTuple):
    """Changes to the first dispatch, each of which lets it survive the loss of one member."""

    of_member: np.ndarray  # its remedy, or −1
    runs: np.ndarray  # by remedy: where its `buses` and their changes in `mw` begin
    buses: np.ndarray
    mw: np.ndarray
    flows: np.ndarray  # by remedy and row, in the intact grid
    residual: np.ndarray


class Rules(NamedTuple):
    """Which outages are asked for."""

    size: int
    is_plain: bool
    weight: np.ndarray
    budget: float
    zones: np.ndarray  # by member, a bit for each zone
    skip: np.ndarray  # a row per set, padded with −1
    stop: np.ndarray  # set by another thread, to end the work early


class Lost(NamedTuple):
    """The present outage, as a stack of members and a stack of their branches, each lost after those below it."""

    depth: np.ndarray
    member: np.ndarray
    height: np.ndarray  # by depth: the number of branches lost
    branch: np.ndarray
    per_pivot: np.ndarray  # zero for a branch that splits the grid: it stays in, and must carry nothing
    signature: np.ndarray
    angles: np.ndarray  # per MW sent between the branch's ends
    flows: np.ndarray
    residual: np.ndarray
    unit_is_lost: np.ndarray
    work: np.ndarray  # three rows by bus


class Simplex(NamedTuple):
    """A small LP. Its variables, the injections and then each row's activity, have convex costs in three pieces."""

    rows: np.ndarray
    matrix: np.ndarray
    offset: np.ndarray
    monitored: np.ndarray  # by LP row: the row of the network, or −1
    inverse: np.ndarray  # of the basis
    basic: np.ndarray
    piece: np.ndarray  # that each basic variable is in
    points: np.ndarray  # by variable: the four ends of the pieces,
    slopes: np.ndarray
    value: np.ndarray
    dual: np.ndarray
    slope_above: np.ndarray  # and the duals at which it would move; infinite while it is basic
    slope_below: np.ndarray
    direction: np.ndarray
    ratio: np.ndarray
    least_ratio: np.ndarray  # by block of variables
    columns: np.ndarray  # three of work
    available: np.ndarray  # by bus, after the outage
    excess: np.ndarray  # by row of the network


class Dispatches(NamedTuple):
    """A dispatch for each depth of the outage, and one to spare."""

    injection: np.ndarray
    angles: np.ndarray  # in the intact grid
    flows: np.ndarray  # after the outage
    residual: np.ndarray
    cost: np.ndarray


class Scan(NamedTuple):
    """What the loss of each branch would do after the present outage."""

    loading: np.ndarray  # by row, before that loss
    after: np.ndarray
    lost_loading: np.ndarray  # `Lost.flows` as loadings
    lost_reach: np.ndarray
    gain: np.ndarray
    coupling: np.ndarray  # by lost branch and branch: the transfer on the first per MW on the second
    transfer: np.ndarray  # by branch
    margin: np.ndarray  # the loading that rounding could hide
    drift: np.ndarray  # a bound on the change in any loading that the survey did not see
    sums: np.ndarray  # three rows of work
    singles: np.ndarray  # and three in single precision
    surveyed_height: np.ndarray
    surveyed_transfer: np.ndarray
    surveyed_range: np.ndarray  # by row: the least and the most that any surveyed loss adds
    pro_rata: np.ndarray  # four rows of flows, for losses that split the grid
    is_main: np.ndarray


class Tree(NamedTuple):
    """The depth-first search, by depth."""

    candidates: np.ndarray
    count: np.ndarray
    position: np.ndarray
    grade: np.ndarray  # by depth and member
    rank: np.ndarray  # by member: its place in the part's order
    rank_limit: np.ndarray  # the part takes only members before it, down to the depth where this ends
    state: np.ndarray  # by member
    zones: np.ndarray
    skip_order: np.ndarray  # the sets to skip that can still be completed come first
    skip_count: np.ndarray


class Found(NamedTuple):
    """Outages with their cost, or with UNSURE or DEFERRED. The count runs on when the arrays are full."""

    count: np.ndarray
    sets: np.ndarray
    cost: np.ndarray


WITHIN, UNSURE, DEFERRED = -1.0, -2.0, -3.0  # verdicts in place of a cost above the cutoff
RATIO_BLOCK = 32
