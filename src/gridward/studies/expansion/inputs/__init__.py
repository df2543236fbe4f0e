"""What both expansion studies read (the grid, candidates, plants and prices), and how that becomes a Problem."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridward.errors import InputError, listing, nearest_hint
from gridward.grid.model import Grid
from gridward.io.grids.candidates import Candidates, case_candidates, read_candidates
from gridward.io.planner_tables import read_prices
from gridward.io.sheet import Sheet, read_sheet
from gridward.pipeline.schema import TableFile
from gridward.studies.expansion.dispatch_flow import DispatchFlow
from gridward.studies.expansion.inputs.plants import (
    Plant,
    grid_plants,
    read_loads,
    read_plants,
    technology_name,
)
from gridward.studies.expansion.problem import Block, Problem
from gridward.studies.expansion.result import Description
from gridward.studies.expansion.settings import ExpansionSettings
from gridward.studies.expansion.uncertainty_set import UncertaintySet

_UNUSED_TABLES = "tables that are not modelled"
_ABOUT_UNITS = ("units", "sources", "no unit")
_ABOUT_RATINGS = "real rating"
_MODELLED = ("gencost", "poly_cost", "pwl_cost", "ne_branch")
MAX_ENTRIES = 30_000_000  # of the dense matrices; past it a study would not end anyway


@dataclass(frozen=True, eq=False)
class Model:
    problem: Problem
    describe: Callable[[np.ndarray], Description]  # a scenario, in a planner's words
    first_years: tuple[int, ...]  # of each period, from 1
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Span:
    """A load block in one period. An affine amount has a column for its fixed part, then one per quantity."""

    period: int
    block: int
    hours: float
    discounted_hours: float
    discount: float  # the present value of money spent at the start of the period
    capacity_mw: np.ndarray  # affine, by plant
    load_mw: np.ndarray  # affine, by bus with load


class Inputs:
    def __init__(self, file: Path, settings: ExpansionSettings, grid: Grid) -> None:
        self.file, self._settings, self.notes = file, settings, _still_true(grid.notes, settings)
        section, load = settings.grid, settings.load
        if section.unrated_mw is not None:
            unrated = np.isinf(grid.branches.rating_mw)
            ratings = np.where(unrated, section.unrated_mw, grid.branches.rating_mw)
            grid = replace(grid, branches=replace(grid.branches, rating_mw=ratings))
            self.notes.append(
                f"branches with no real rating, held to {section.unrated_mw:g} MW: {unrated.sum():,}"
            )
        self.grid = grid = read_loads(self.sheet(load.by_bus), grid) if load.by_bus else grid
        if not grid.buses.load_mw.any():
            raise InputError(f"{file}, load: no bus has any load")
        self.candidates = self._candidates()
        if settings.generators:
            self.plants = read_plants(self.sheet(settings.generators), grid)
        else:
            self.plants = grid_plants(section.source, grid, file.parent, self.notes)
        self.injections = [
            Plant(f"negative load at {grid.buses.names[bus]}", bus, "", mw, ((1.0, 0.0),))
            for bus, mw in enumerate(grid.buses.negative_load_mw.tolist())
            if mw
        ]
        if isinstance(load.shed_price, TableFile):
            self.shed_prices = read_prices(self.sheet(load.shed_price), grid, len(load.blocks))
        else:
            self.shed_prices = np.full((len(load.blocks), len(grid.buses.names)), load.shed_price)
        if not 8700 <= (hours := sum(block.hours for block in load.blocks)) <= 8800:
            self.notes.append(
                f"the load blocks make {hours:,g} hours, which is taken for a whole year's operation"
            )
        self.factors = [_by_technology(block.capacity_factors) for block in load.blocks]

    def sheet(self, table: TableFile) -> Sheet:
        return read_sheet(self.file.parent / table.file, table.sheet)

    def require_technologies(self, names: Iterable[str], plants: Sequence[Plant], key: str) -> None:
        """A misspelt technology would change the answer without a word."""
        known = sorted({plant.technology for plant in plants} - {""})
        for name in (name for name in names if technology_name(name) not in known):
            hint = nearest_hint(technology_name(name), known)
            hint = hint or f"; the technologies are {listing(known) or 'not given'}"
            raise InputError(f'{self.file}, {key}: no unit has the technology "{name}"{hint}')

    def problem(
        self, plants: list[Plant], spans: list[Span], uncertainty: UncertaintySet, key: str
    ) -> Problem:
        """`key` is where the study file states the uncertainty set."""
        settings, grid = self._settings, self.grid
        if uncertainty.furthest(np.zeros(len(uncertainty))) is None:
            raise InputError(f"{self.file}, {key}: no future meets all of these ranges and rules at once")
        self.require_technologies(settings.cost_factors, plants, "cost_factors")
        for place, factors in enumerate(self.factors):
            self.require_technologies(factors, plants, f"load.blocks.{place}.capacity_factors")
        uncertainty, scale = uncertainty.tightened(), _by_technology(settings.cost_factors)
        # Each piece of a plant's cost curve is a source of its own.
        owner = np.repeat(np.arange(len(plants)), [len(plant.pieces) for plant in plants])
        share, price = np.reshape([piece for plant in plants for piece in plant.pieces], (-1, 2)).T
        price = price * [scale.get(plants[place].technology, 1.0) for place in owner]
        loads, hours = np.flatnonzero(grid.buses.load_mw), sum(span.discounted_hours for span in spans)
        peak_mw = max((span.load_mw @ np.r_[1.0, uncertainty.upper]).sum() for span in spans)
        blocks = []
        for span in spans:
            factor = np.array([self.factors[span.block].get(plant.technology, 1.0) for plant in plants])
            capacity_mw = np.nan_to_num(span.capacity_mw, posinf=peak_mw)  # no more can be used
            most = np.vstack([(factor[:, None] * capacity_mw)[owner] * share[:, None], span.load_mw])
            shed, weight = self.shed_prices[span.block][loads], span.discounted_hours / hours
            prices = np.r_[price, -shed], np.r_[np.zeros(len(price)), shed]
            blocks.append(Block(span.period, weight, span.hours, *prices, most[:, 0], most[:, 1:]))
        sources = np.array([plant.bus for plant in plants], dtype=int)[owner]
        limit_rad = settings.grid.angle_limit_deg and math.radians(settings.grid.angle_limit_deg)
        flow = DispatchFlow(grid, sources, loads, self.candidates.lines, limit_rad)
        discounts = [span.discount for span in spans if span.block == 0]
        line_cost = np.outer(self.candidates.cost, [*discounts, 0.0]) / hours
        return Problem(flow, tuple(blocks), line_cost, uncertainty, hours)

    def _candidates(self) -> Candidates:
        section, table = self._settings.grid, self._settings.candidates
        if table:
            candidates = read_candidates(self.sheet(table), self.grid, section.rating)
        elif (listed := case_candidates(section.source, self.grid, self.file.parent, section.rating)) is None:
            raise InputError(
                f'{self.file}, candidates: is missing, and {section.source} has no table "ne_branch"'
            )
        else:
            candidates = listed
        self.notes += candidates.notes
        return candidates


def check_size(grid: Grid, plants: int, quantities: int, spans: int) -> None:
    columns = 3 * plants + int(np.count_nonzero(grid.buses.load_mw))
    if columns * max(len(grid.branches) + len(grid.buses.names), quantities * spans) > MAX_ENTRIES:
        raise InputError(
            f"{grid.name}: {plants:,} units, {quantities:,} uncertain quantities and {spans:,} blocks "
            "are more than an expansion study can hold on this grid; reduce one of them"
        )


def _by_technology(factors: dict[str, float]) -> dict[str, float]:
    return {technology_name(name): factor for name, factor in factors.items()}


def _still_true(notes: Sequence[str], settings: ExpansionSettings) -> list[str]:
    """The grid reader's notes, less those on what this study models or has replaced."""
    kept = []
    for note in notes:
        if note.startswith(_UNUSED_TABLES):
            names = [name for name in note.partition(": ")[2].split(", ") if name not in _MODELLED]
            kept += [f"{_UNUSED_TABLES}: {', '.join(names)}"] * bool(names)
        elif note.startswith("wind and solar units"):
            if not settings.generators:
                kept.append("wind and solar units are firm supply, but for `capacity_factors`")
        elif not (settings.generators and note.startswith(_ABOUT_UNITS)) and not (
            settings.grid.unrated_mw and _ABOUT_RATINGS in note
        ):
            kept.append(note.replace("can only overstate shed", "changes flows and costs"))
    return kept
