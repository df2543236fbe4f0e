"""From a storm study's settings to what the optimiser and the simulation take, checked against the grid."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from gridward.errors import InputError
from gridward.io.grids.store import grid_from_json
from gridward.io.planner_tables import read_prices
from gridward.io.stored import read_json
from gridward.operation.dc_flow import DcFlow
from gridward.pipeline.damage import damage_model
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.records import place_farms, read_conditions
from gridward.pipeline.schema import TableFile
from gridward.studies.storm.problem import Problem, Storms
from gridward.studies.storm.settings import Settings
from gridward.uncertainty.conditions import Conditions
from gridward.uncertainty.storms.sample import PLANNING, DamageSample, Option, share

_CONDITIONS = 7  # keeps the draws of load and wind apart from those of damage


class StormInputs:
    def __init__(self, jobs: Jobs, job: Job) -> None:
        self.settings: Settings = job.settings
        self.grid = grid_from_json(read_json(jobs.path(job.needed("network")[0])))
        self.model = damage_model(jobs.study, self.settings, self.grid)
        self.lookup = Lookup(jobs.study, self.grid, [*self.grid.notes, *self.model.notes])

    @cached_property
    def flow(self) -> DcFlow:
        buses, grid = place_farms(self.lookup, self.settings.wind.farms)
        limit_deg = self.settings.grid.angle_limit_deg
        return DcFlow(grid, buses, limit_deg and math.radians(limit_deg))

    @cached_property
    def price(self) -> np.ndarray:
        price = self.settings.load.shed_price
        if isinstance(price, TableFile):
            return read_prices(self.lookup.sheet(price), self.grid, 1)[0]
        return np.full(len(self.grid.buses.names), price)

    @cached_property
    def conditions(self) -> Conditions:
        load, folder = self.settings.load, self.lookup.study.folder
        return read_conditions(self.settings.wind, load.record, load.level, folder, self.lookup.notes)

    @cached_property
    def problem(self) -> Problem:
        model, terms = self.model, self.settings.economics.terms
        annuities = [
            math.fsum(terms.annuity(one.cost, one.years) for one in self.options((place,)))
            for place in range(len(model.projects))
        ]
        budget = self.settings.hardening.most
        problem = Problem(
            self.flow, model.assets, model.options, model.projects, np.array(annuities), self.price, budget
        )
        where = self.lookup.where("hardening.force_in")
        if (forced := problem.cost @ problem.forced) > problem.most_cost:
            raise InputError(
                f"{where}: these cost {forced:,.0f}, which is more than the budget of {budget:,.0f}"
            )
        return problem

    def options(self, plan: tuple[int, ...]) -> list[Option]:
        return [self.model.options[one] for place in plan for one in self.model.projects[place].options]

    def length_km(self, options: list[Option]) -> float:
        """NaN if any is unknown, or if the study uses no lengths: its coordinates may then be a diagram's."""
        settings = self.settings
        if settings.hazard.events and all(one.cost_per_km is None for one in settings.hardening.offered):
            return math.nan
        return math.fsum(self.model.assets[one.asset].length_km for one in options)

    def planning_storms(self, damage: DamageSample) -> Storms:
        """The stored sample, whole, with its load and wind."""
        section = self.settings.scenarios
        return self._met(self._repeated(damage, section.samples), PLANNING, section.seed, 0)

    def storms(self, stream: int, seed: int, count: int, part: int = 0, parts: int = 1) -> tuple[Storms, int]:
        """One part of a sample, and the place of its first storm. Joined, parts are the same however many there are."""
        if self.model.is_exact:
            whole = self._repeated(self.model.sample(stream, seed, count), count)
            damage, count = whole.part(part, parts), len(whole)
        else:
            damage = self.model.sample(stream, seed, count, part, parts)
        first = share(count, part, parts).start
        return self._met(damage, stream, seed, first), first

    @property
    def is_exact(self) -> bool:
        """Whether nothing is left to chance: a table of events, at one load and wind."""
        return self.model.is_exact and len(self.conditions.level) == 1

    def _repeated(self, whole: DamageSample, count: int) -> DamageSample:
        """A table's events each come many times if there are records, so as to meet many of their hours."""
        if self.is_exact or not whole.is_exact:
            return whole
        times = max(count // max(len(whole), 1), 2)
        events = replace(
            whole, per_year=whole.per_year / times, stratum=np.arange(len(whole)), is_exact=False
        )
        return DamageSample.join([events] * times)

    def _met(self, damage: DamageSample, stream: int, seed: int, first: int) -> Storms:
        """The storms with the load and wind that they meet. `first` is the place of the first in its stream."""
        dates = (event.date for event in self.model.events)
        days = np.array([date.timetuple().tm_yday if date else np.nan for date in dates], float)
        uniform = np.random.default_rng([seed, stream, _CONDITIONS]).random(first + len(damage))[first:]
        return Storms(damage, *self.conditions.draw(days[damage.event], uniform))
