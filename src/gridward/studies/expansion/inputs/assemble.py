"""From plants, loads and periods in a planner's units to a Problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gridward.errors import InputError
from gridward.grid.model import Grid
from gridward.io.grids.candidates import Candidates
from gridward.studies.expansion.dispatch_flow import DispatchFlow
from gridward.studies.expansion.inputs.plants import Plant
from gridward.studies.expansion.problem import Block, Problem
from gridward.studies.expansion.uncertainty_set import Futures

MAX_ENTRIES = 30_000_000  # of the dense matrices; past it a study would not end anyway


@dataclass(frozen=True, eq=False)
class Span:
    """A load block of a period. An affine amount is a column for its fixed part, then one per quantity."""

    period: int
    hours: float
    discounted_hours: float
    capacity_factors: Mapping[str, float]
    shed_price: np.ndarray  # by bus
    capacity_mw: np.ndarray  # affine, by plant
    load_mw: np.ndarray  # affine, by bus with load


def check_size(grid: Grid, plants: int, quantities: int, spans: int) -> None:
    columns = 3 * plants + int(np.count_nonzero(grid.buses.load_mw))
    if columns * max(len(grid.branches) + len(grid.buses.names), quantities * spans) > MAX_ENTRIES:
        raise InputError(
            f"{grid.name}: {plants:,} units, {quantities:,} uncertain quantities and {spans:,} blocks "
            "are more than an expansion study can hold on this grid; reduce one of them"
        )


def assemble(
    grid: Grid,
    candidates: Candidates,
    plants: Sequence[Plant],
    spans: Sequence[Span],
    discounts: Sequence[float],
    futures: Futures,
    angle_limit_rad: float | None = None,
) -> Problem:
    """`discounts` has the worth today of money spent at the start of each period."""
    pieces = np.array(
        [(place, *piece) for place, plant in enumerate(plants) for piece in plant.pieces]
    ).reshape(-1, 3)
    owner, share, price = pieces[:, 0].astype(int), pieces[:, 1], pieces[:, 2]
    loads, hours = np.flatnonzero(grid.buses.load_mw), sum(span.discounted_hours for span in spans)
    peak_mw = max((span.load_mw @ np.r_[1.0, futures.upper]).sum() for span in spans)
    blocks = []
    for span in spans:
        factor = np.array([span.capacity_factors.get(plant.technology, 1.0) for plant in plants])
        capacity_mw = np.nan_to_num(
            span.capacity_mw, posinf=peak_mw
        )  # no source can give more than all the load
        most = np.vstack([(factor[:, None] * capacity_mw)[owner] * share[:, None], span.load_mw])
        shed = span.shed_price[loads]
        prices = np.r_[price, -shed], np.r_[np.zeros(len(price)), shed]
        blocks.append(
            Block(span.period, span.discounted_hours / hours, span.hours, *prices, most[:, 0], most[:, 1:])
        )
    sources = np.array([plant.bus for plant in plants], dtype=int)[owner]
    flow = DispatchFlow(grid, sources, loads, candidates.lines, angle_limit_rad)
    return Problem(flow, tuple(blocks), np.outer(candidates.cost, [*discounts, 0.0]) / hours, futures, hours)
