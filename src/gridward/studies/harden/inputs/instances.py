"""What a plan or explain job solves: each run's instance, on a pool that the job's runs share."""

import math

import numpy as np

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json
from gridward.pipeline.jobs import WORK, Job, Jobs, Run
from gridward.solve.cover import Members
from gridward.studies.harden.generation import Instance, Limits, OnBounds, Plan, Proving, no_choices
from gridward.studies.harden.inputs.setup import Setup
from gridward.studies.harden.recourse import Recourse, ShedCosts
from gridward.studies.harden.result import PlannedRecord, WorstShedRecord, member_names
from gridward.studies.harden.subproblem.attacker import Attacker
from gridward.studies.harden.stages.worst_shed import WorstSheds
from gridward.uncertainty.ambiguity import Ambiguity
from gridward.uncertainty.assets import Asset

OWN_RADIUS_MW: dict[str, float] = {"robust": math.inf, "stochastic": 0.0}


class Instances:
    """Built from the stored network and ambiguity sets."""

    def __init__(self, jobs: Jobs, job: Job) -> None:
        needed = {one.stage: jobs.path(one) for one in job.needs}
        ambiguity = read_json(needed["ambiguity"])
        self.setup = Setup(jobs.study, grid_from_json(read_json(needed["network"])))
        self.blocks = self.setup.blocks(job.settings, ambiguity["history"].get("blocks"))
        self.wind = [
            Ambiguity(np.array(block["scenarios_mw"]), np.array(block["reference"]), block["radius_mw"])
            for block in ambiguity["wind"]
        ]
        solver = job.settings.solver
        proving: Proving = "never" if solver.prove == "never" else "always" if solver.prove else "if cheap"
        self.limits = Limits(solver.gap, proving)
        self._clock, self._folder = jobs.clock, jobs.study.folder / WORK / "pools"
        self._has_load_record = bool(job.settings.load.record)
        self._pools: dict[tuple[Asset, ...], ShedCosts] = {}
        self._worst_sheds: dict[tuple[ShedCosts, bool], WorstSheds] = {}
        self._attackers: dict[tuple[ShedCosts, tuple[float, ...]], Attacker] = {}

    def of(self, run: Run, on_bounds: OnBounds = lambda *bounds: None) -> Instance:
        """For a heuristic or the least budget, this is the main method's instance."""
        settings = run.point.settings
        exposure = self.setup.exposure(settings)
        if exposure.assets not in self._pools:
            flow, scenarios = self.setup.flow(settings), [ball.scenarios_mw for ball in self.wind]
            self._pools[exposure.assets] = ShedCosts(flow, self.blocks, scenarios, self._clock, self._folder)
        costs = self._pools[exposure.assets]
        balls = [ball.with_radius(OWN_RADIUS_MW.get(run.method, ball.radius_mw)) for ball in self.wind]
        if (key := (costs, tuple(ball.radius_mw for ball in balls))) not in self._attackers:
            self._attackers[key] = Attacker(Recourse(costs, balls))
        threat, nothing = exposure.threat(settings.threat.outages), no_choices(len(exposure.names))
        choices = nothing if run.method == "unhardened" else exposure.choices(settings.hardening)
        return Instance(self._attackers[key], threat, choices, on_bounds)

    def worst_sheds(
        self, plans: list[tuple[Instance, Plan]], limits: Limits, is_expected: bool, enumerating: bool = False
    ) -> list[WorstShedRecord]:
        """For plans that share a pool: with no wind, or as expected in the highest block's ball."""
        costs = plans[0][0].recourse.costs
        if (costs, is_expected) not in self._worst_sheds:
            # A record's highest block is the mean of many hours, and its peak is the grid's own load.
            level, ball = 1.0 if self._has_load_record else self.blocks[costs.top].level, self.wind[costs.top]
            wind = ball.with_radius(ball.radius_mw) if is_expected else None
            self._worst_sheds[costs, is_expected] = WorstSheds(costs, level, wind, self._folder)
        sheds = self._worst_sheds[costs, is_expected]
        return [
            {
                "mw": shed.mw,
                "outage": member_names(shed.outage, costs.flow),
                "intact_mw": shed.intact_mw,
                "costliest_mw": shed.costliest_mw,
                "status": shed.status,
                "is_lower_bound": shed.is_lower_bound,
                "load_level": sheds.level,
            }
            for shed in sheds.of(plans, limits, enumerating)
        ]

    def members(self, run: Run, plan: PlannedRecord) -> tuple[Members, Members]:
        return self.setup.exposure(run.point.settings).members(plan)

    @property
    def pooled(self) -> int:
        return sum(len(costs.known) for costs in self._pools.values())
