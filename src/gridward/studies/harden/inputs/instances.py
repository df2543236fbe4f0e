"""What a plan or explain job solves: each run's instance, on a pool that the job's runs share."""

import math
from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json
from gridward.pipeline.jobs import WORK, Job, Jobs, Run
from gridward.report.answers import Record, members_record
from gridward.solve.clock import Clock
from gridward.solve.cover import Choices, Members
from gridward.studies.harden.generation import Instance, Limits, Plan, Progress, Proving
from gridward.studies.harden.inputs.setup import Setup
from gridward.studies.harden.recourse import Recourse, ShedCosts
from gridward.studies.harden.subproblem.attacker import Attacker
from gridward.studies.harden.worst_shed import Adapted, WorstSheds, as_it_is
from gridward.uncertainty.ambiguity import Ambiguity
from gridward.uncertainty.assets import Asset

OWN_RADIUS_MW: dict[str, float] = {"robust": math.inf, "stochastic": 0.0}


class Instances:
    """For a job that needs the network and the ambiguity sets. A member is whatever fails or is hardened as one."""

    def __init__(self, jobs: Jobs, job: Job, clock: Clock) -> None:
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
        self._clock, self._folder = clock, jobs.study.folder / WORK / "pools"
        self._pools: dict[tuple[Asset, ...], ShedCosts] = {}
        self._worst_sheds: dict[tuple[ShedCosts, bool], WorstSheds] = {}
        self._attackers: dict[tuple[ShedCosts, tuple[float, ...]], Attacker] = {}

    def of(self, run: Run, on_progress: Callable[[Progress], None] = lambda progress: None) -> Instance:
        """For a habit or the least budget, the main method's instance."""
        settings = run.point.settings
        exposure = self.setup.exposure(settings)
        if exposure.assets not in self._pools:
            flow, scenarios = self.setup.flow(settings), [ball.scenarios_mw for ball in self.wind]
            self._pools[exposure.assets] = ShedCosts(flow, self.blocks, scenarios, self._clock, self._folder)
        costs = self._pools[exposure.assets]
        balls = [ball.with_radius(OWN_RADIUS_MW.get(run.method, ball.radius_mw)) for ball in self.wind]
        if (key := (costs, tuple(ball.radius_mw for ball in balls))) not in self._attackers:
            self._attackers[key] = Attacker(Recourse(costs, balls))
        threat, nothing = self.setup.threat(settings), Choices(np.zeros(len(exposure.names)), most=0)
        choices = nothing if run.method == "unhardened" else exposure.choices(settings.hardening)
        return Instance(self._attackers[key], threat, choices, on_progress)

    def worst_sheds(
        self,
        run: Run,
        plans: list[tuple[Instance, Plan]],
        limits: Limits,
        adapted: Adapted = as_it_is,
        is_expected: bool = False,
    ) -> list[Record]:
        """For plans of runs that share this one's pool: with no wind, or as expected in the highest block's ball."""
        costs = self._pools[self.setup.exposure(run.point.settings).assets]
        if (costs, is_expected) not in self._worst_sheds:
            top, ball = max(zip(self.blocks, self.wind, strict=True), key=lambda pair: pair[0].level)
            # A record's highest block is the mean of many hours, and its peak is the grid's own load.
            level = 1.0 if run.point.settings.load.record else top.level
            wind = ball.with_radius(ball.radius_mw) if is_expected else None
            self._worst_sheds[costs, is_expected] = WorstSheds(costs, level, wind, self._folder)
        sheds = self._worst_sheds[costs, is_expected]
        return [
            asdict(shed)
            | {"outage": members_record("outage", shed.outage, costs.flow.grid, costs.flow.assets)["outage"]}
            | {"load_level": sheds.level}
            for shed in sheds.of(plans, limits, adapted)
        ]

    def names(self, run: Run) -> tuple[str, ...]:
        """By member, as `Choices`, `Threat` and `Plan` number them."""
        return self.setup.exposure(run.point.settings).names

    def members(self, run: Run, plan: Record, key: str) -> Members:
        """What a stored plan has under "hardened" or "outage"."""
        return self.setup.exposure(run.point.settings).members(plan, key)

    @property
    def pooled(self) -> int:
        return sum(len(costs.known) for costs in self._pools.values())
