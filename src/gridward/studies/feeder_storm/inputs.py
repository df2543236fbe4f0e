"""From a job's settings to the things that the storm study's solvers take."""

import math

import numpy as np

from gridward.errors import InputError, listing
from gridward.feeders.inputs import given_generators, operator, stored_feeder, study_sheet
from gridward.feeders.inputs.hurricane import hurricane_of
from gridward.feeders.inputs.storm import storm_of
from gridward.io.planner_tables import read_costs
from gridward.operation.feeder.islands import Islands
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.pipeline.jobs import Job, Jobs
from gridward.solve.clock import Clock
from gridward.studies.feeder_storm.result import StormPlanRecord
from gridward.studies.feeder_storm.settings import Settings
from gridward.studies.feeder_storm.upgrades import Upgrades
from gridward.uncertainty.storms.damage import BOTH, CONDUCTORS, MEASURES, PLANNING, POLES

MAX_LINE_HOURS = 30_000_000  # lines × hours × sampled storms


class StormInputs:
    def __init__(self, jobs: Jobs, job: Job) -> None:
        settings: Settings = job.settings
        self._study, self.settings = jobs.study, settings
        self.feeder = feeder = stored_feeder(jobs, job)
        # A search ends with the job's clock. The LPs get a little longer, to cost the plan that it ends with.
        self.flow = operator(jobs.study, feeder, settings.load, settings.generators, jobs.clock.overtime(2.0))
        self.generators = given_generators(jobs.study, feeder, settings.generators)
        self.storm, notes = storm_of(jobs.study, feeder, settings.threat)
        self.notes = [*feeder.notes, *notes]
        section = settings.hurricane
        self.hurricane = None if section is None else hurricane_of(jobs.study, feeder, section, "hurricane")
        self.islands = Islands(self.flow, self.generators, settings.threat.profile)
        self.upgrades = self._upgrades()

    def flow_until(self, clock: Clock) -> LinDistFlow:
        return LinDistFlow(self.feeder, self.flow.weights, self.flow.feed, clock)

    def storms(self, stream: int = PLANNING, replication: int = 0) -> np.ndarray:
        scenarios, size = self.settings.scenarios, len(self.feeder.lines) * self.settings.threat.hours
        if scenarios.samples * size > MAX_LINE_HOURS:
            raise InputError(
                f"{self._study.file}, scenarios.samples: this feeder and storm allow {MAX_LINE_HOURS // size:,} at most"
            )
        return self.storm.sample(scenarios.samples, scenarios.seed, stream, replication)

    def measures_of(self, plan: StormPlanRecord) -> np.ndarray:
        """A stored plan's measure for each line."""
        places = {label: line for line, label in enumerate(self.feeder.grid.branches.labels)}
        measures = self.upgrades.nothing()
        for one in plan["measures"]:
            start, end, circuit = one["branch"]
            measures[places[start, end, circuit]] = MEASURES.index(one["measure"])
        return measures

    def _upgrades(self) -> Upgrades:
        section, length_km = self.settings.hardening, self.storm.length_km
        costs = np.zeros((len(length_km), len(MEASURES)))
        costs[:, POLES] = self._stated("poles", section.pole_cost * self.storm.poles.counts)
        costs[:, CONDUCTORS] = self._stated("conductors", section.conductor_cost_per_km * length_km)
        rate = section.both_cost_per_km
        both = costs[:, POLES] + costs[:, CONDUCTORS] if rate is None else rate * length_km
        costs[:, BOTH] = self._stated("both", both)
        for measure in (POLES, CONDUCTORS, BOTH):
            costs[(length_km == 0) | (MEASURES[measure] not in section.measures), measure] = math.inf
        upgrades = Upgrades(costs, math.inf if section.budget is None else section.budget)
        if section.budget is None:
            self.notes.append("there is no hardening.budget, so all is bought that saves anything")
        elif section.budget and not upgrades.on_offer[:, POLES:].any():
            self.notes.append(
                f"hardening.budget is money, and {section.budget:g} buys no measure on any line"
            )
        return upgrades

    def _stated(self, measure: str, by_rate: np.ndarray) -> np.ndarray:
        if (table := getattr(self.settings.hardening.line_costs, measure)) is None:
            return by_rate
        costs = read_costs(study_sheet(self._study, table), self.feeder.grid)
        if len(unlisted := np.flatnonzero(np.isinf(costs) & (self.storm.length_km > 0))):
            names = listing(self.feeder.line_names[line] for line in unlisted)
            self.notes.append(f'{table.file} has no cost for these, so they never get "{measure}": {names}')
        return costs
