"""What both expansion studies read: the grid, its candidates, its plants and its prices."""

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
from gridward.report.answers import Record
from gridward.studies.expansion.inputs.assemble import Span, assemble
from gridward.studies.expansion.inputs.plants import (
    Plant,
    grid_plants,
    read_loads,
    read_plants,
    technology_name,
)
from gridward.studies.expansion.problem import Problem
from gridward.studies.expansion.settings import ExpansionSettings
from gridward.studies.expansion.uncertainty_set import Futures

# The grid reader's notes on what this study does model, or has replaced.
_UNUSED_TABLES, _ABOUT_UNITS, _ABOUT_RATINGS = (
    "tables that are not modelled",
    ("units", "sources", "no unit"),
    "real rating",
)
_MODELLED = ("gencost", "poly_cost", "pwl_cost", "ne_branch")


@dataclass(frozen=True, eq=False)
class Model:
    problem: Problem
    describe: Callable[[np.ndarray], Record]  # a future, in a planner's words
    first_years: tuple[int, ...]  # of each period, from 1
    notes: list[str]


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
            Plant(
                f"negative load at {grid.buses.names[bus]}",
                bus,
                "",
                float(grid.buses.negative_load_mw[bus]),
                ((1.0, 0.0),),
            )
            for bus in np.flatnonzero(grid.buses.negative_load_mw).tolist()
        ]
        if isinstance(load.shed_price, TableFile):
            self.shed_prices = read_prices(self.sheet(load.shed_price), grid, len(load.blocks))
        else:
            self.shed_prices = np.full((len(load.blocks), len(grid.buses.names)), load.shed_price)
        if not 8700 <= (hours := sum(block.hours for block in load.blocks)) <= 8800:
            self.notes.append(
                f"the load blocks make {hours:,g} hours, which is taken for a whole year's operation"
            )
        self.factors = [
            {technology_name(name): share for name, share in block.capacity_factors.items()}
            for block in load.blocks
        ]

    def sheet(self, table: TableFile) -> Sheet:
        return read_sheet(self.file.parent / table.file, table.sheet)

    def require_technologies(self, names: Iterable[str], plants: Sequence[Plant], key: str) -> None:
        """A misspelt technology would change the answer without a word."""
        known = sorted({plant.technology for plant in plants} - {""})
        for name in (name for name in names if technology_name(name) not in known):
            hint = (
                nearest_hint(technology_name(name), known)
                or f"; the technologies are {listing(known) or 'not given'}"
            )
            raise InputError(f'{self.file}, {key}: no unit has the technology "{name}"{hint}')

    def problem(
        self, plants: list[Plant], spans: list[Span], discounts: list[float], futures: Futures, key: str
    ) -> Problem:
        settings = self._settings
        if futures.furthest(np.zeros(len(futures))) is None:
            raise InputError(f"{self.file}, {key}: no future meets all of these ranges and rules at once")
        self.require_technologies(settings.cost_factors, plants, "cost_factors")
        for place, factors in enumerate(self.factors):
            self.require_technologies(factors, plants, f"load.blocks.{place}.capacity_factors")
        scale = {technology_name(name): factor for name, factor in settings.cost_factors.items()}
        priced = [
            replace(
                plant,
                pieces=tuple(
                    (share, price * scale.get(plant.technology, 1.0)) for share, price in plant.pieces
                ),
            )
            for plant in plants
        ]
        limit_deg = settings.grid.angle_limit_deg
        return assemble(
            self.grid,
            self.candidates,
            priced,
            spans,
            discounts,
            futures.tightened(),
            limit_deg and math.radians(limit_deg),
        )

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


def _still_true(notes: Sequence[str], settings: ExpansionSettings) -> list[str]:
    kept = []
    for note in notes:
        if note.startswith(_UNUSED_TABLES):
            names = [name for name in note.partition(": ")[2].split(", ") if name not in _MODELLED]
            kept += [f"{_UNUSED_TABLES}: {', '.join(names)}"] * bool(names)
        elif note.startswith("wind and solar units"):
            kept += ["wind and solar units are firm supply, but for `capacity_factors`"] * (
                not settings.generators
            )
        elif not (settings.generators and note.startswith(_ABOUT_UNITS)) and not (
            settings.grid.unrated_mw and _ABOUT_RATINGS in note
        ):
            kept.append(note.replace("can only overstate shed", "changes flows and costs"))
    return kept
