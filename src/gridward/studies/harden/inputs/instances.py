"""What a plan or explain job solves: each run's instance, on a pool that the job's runs share."""

import math

import numpy as np

from gridward.interdiction.generation import Instance, Limits, OnBounds, no_choices
from gridward.interdiction.recourse import Recourse, ShedCosts
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.interdiction.subproblem.effort import Proving
from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json
from gridward.pipeline.jobs import WORK, Job, Jobs, Run
from gridward.solve.hitting_set_problem import Members
from gridward.studies.harden.inputs.setup import Setup
from gridward.studies.harden.result import PlannedRecord
from gridward.uncertainty.ambiguity import WassersteinBall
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
            WassersteinBall(np.array(block["scenarios_mw"]), np.array(block["reference"]), block["radius_mw"])
            for block in ambiguity["wind"]
        ]
        solver = job.settings.solver
        proving: Proving = "never" if solver.prove == "never" else "always" if solver.prove else "if cheap"
        self.limits = Limits(solver.gap, proving)
        self._clock, self.pool_folder = jobs.clock, jobs.study.folder / WORK / "pools"
        self._threads = jobs.threads
        self.has_load_record = bool(job.settings.load.record)
        self._pools: dict[tuple[Asset, ...], ShedCosts] = {}
        self._attackers: dict[tuple[ShedCosts, tuple[float, ...]], Attacker] = {}

    def of(self, run: Run, on_bounds: OnBounds = lambda *bounds: None) -> Instance:
        """For a heuristic or the least budget, this is the main method's instance."""
        settings = run.point.settings
        exposure = self.setup.exposure(settings)
        if exposure.assets not in self._pools:
            flow, scenarios = self.setup.flow(settings), [ball.scenarios_mw for ball in self.wind]
            self._pools[exposure.assets] = ShedCosts(
                flow, self.blocks, scenarios, self._clock, self.pool_folder, self._threads
            )
        costs = self._pools[exposure.assets]
        balls = [ball.with_radius(OWN_RADIUS_MW.get(run.method, ball.radius_mw)) for ball in self.wind]
        if (key := (costs, tuple(ball.radius_mw for ball in balls))) not in self._attackers:
            self._attackers[key] = Attacker(Recourse(costs, balls))
        threat, nothing = exposure.threat(settings.threat.outages), no_choices(len(exposure.names))
        choices = nothing if run.method == "unhardened" else exposure.choices(settings.hardening)
        return Instance(self._attackers[key], threat, choices, on_bounds)

    def members(self, run: Run, plan: PlannedRecord) -> tuple[Members, Members]:
        return self.setup.exposure(run.point.settings).members(plan)

    @property
    def pooled(self) -> int:
        return sum(len(costs.known) for costs in self._pools.values())
