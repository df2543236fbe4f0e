"""From a risk study's settings to plans and a problem, checked against the grid."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from gridward.errors import InputError, listing
from gridward.io.sheet import Sheet, read_sheet
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import Outage
from gridward.pipeline.exposed_sites import exposed_substations, site_assets
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.records import place_farms
from gridward.pipeline.schema import TableFile
from gridward.studies.risk.contingencies import Contingencies, History
from gridward.studies.risk.inputs.given_plans import named_members, read_plan
from gridward.studies.risk.inputs.log import LogLayout, read_log
from gridward.studies.risk.inputs.tables import read_chances, read_contingencies
from gridward.studies.risk.outage_list import OutageList
from gridward.studies.risk.settings import (
    DEFAULT_RADIUS,
    SITE_PROBABILITIES,
    OutageLog,
    Reference,
    RiskThreat,
    Settings,
)
from gridward.studies.risk.worst_case import RiskProblem
from gridward.uncertainty.assets import Asset
from gridward.uncertainty.outages import OutageSet

MAX_CONTINGENCIES = 10_000_000
MAX_DRAWN_FAILURES = 20_000_000


@dataclass(frozen=True)
class Setup(Lookup):
    """Sweep points that agree on a plan or a reference read it once."""

    _flows: dict[str, DcFlow] = field(default_factory=dict)
    _plans: dict[tuple[str, DcFlow], frozenset[int]] = field(default_factory=dict)
    _references: dict[str, Contingencies] = field(default_factory=dict)

    def flow(self, settings: Settings) -> DcFlow:
        """With the farms, and with the units and substations that can fail."""
        threat, limit_deg = settings.threat, settings.grid.angle_limit_deg
        if (key := repr((threat.generators, threat.substations))) not in self._flows:
            buses, grid = place_farms(self, settings.wind.farms)
            assets = site_assets(
                self, grid, threat.generators, exposed_substations(self, grid, threat.substations)
            )
            self._flows[key] = DcFlow(grid, buses, limit_deg and math.radians(limit_deg), tuple(assets))
        return self._flows[key]

    def plan(self, settings: Settings, name: str) -> frozenset[int]:
        source, where, flow = settings.plans.get(name, []), self.where(f"plans.{name}"), self.flow(settings)
        if isinstance(source, list):
            return named_members(source, flow, where)
        if (key := (repr((name, source)), flow)) not in self._plans:
            with self._noting(f'plan "{name}"') as notes:
                self._plans[key] = read_plan(source, flow, settings.grid, self.study.folder, where, notes)
        return self._plans[key]

    def problem(self, settings: Settings) -> tuple[RiskProblem, float | None]:
        """The problem, and the history's effective sample size if the radius comes from one."""
        if (key := repr((settings.threat, settings.reference))) not in self._references:
            self._references[key] = self._contingencies(
                settings.threat, settings.reference, self.flow(settings)
            )
        listed, section = self._references[key], settings.ambiguity
        radius, samples = section.radius, None
        if radius is None and listed.history:
            radius, samples = listed.radius(section.confidence, section.rule)
            if section.box is not None and section.box < radius / 2:
                self.notes.append(
                    "ambiguity.box cuts into the ball, so the confidence holds only if the box does"
                )
            if section.outages is not None and listed.left_out_count:
                self.notes.append(
                    "ambiguity.outages cuts into the ball, so the confidence holds only if no larger outage "
                    "is likelier than the history says"
                )
        elif radius is None:
            radius = DEFAULT_RADIUS
            self.notes.append(
                f"with no history there is no confidence to keep, so the radius is {radius}; ambiguity.radius sets it"
            )
        if listed.chances is not None and "simulation" in settings.compare:
            self._check_draws(listed.chances, settings.evaluation.samples, "evaluation.samples")
        box = 1.0 if section.box is None else section.box
        level, gap = settings.cvar.level, settings.solver.gap
        return RiskProblem(listed, radius, box, level, gap, section.outages), samples

    def _contingencies(self, threat: RiskThreat, reference: Reference, flow: DcFlow) -> Contingencies:
        exposed, listed = self.branches(threat.exposed, "threat.exposed"), self._listed(threat, flow)
        sites = frozenset(range(len(self.grid.branches), len(flow.member_names)))
        chances = np.full(len(flow.member_names), reference.probability)
        if isinstance(listed, dict) and (
            given := reference.changed("log", "rates", "probability", "samples", *SITE_PROBABILITIES)
        ):
            raise InputError(
                f"{self.study.file}, reference.{given[0]}: threat.contingencies has probabilities already; keep one"
            )
        if reference.rates:
            with self._noting(reference.rates.file) as notes:
                rated = read_chances(self._sheet(reference.rates), self.grid, notes)
                if unrated := exposed.difference(rated):
                    notes.append(f"these branches have no row, so never fail: {self._names(unrated)}")
            exposed, chances[list(rated)] = exposed.intersection(rated), list(rated.values())
        exposed |= sites
        if sites and (reference.log or isinstance(listed, dict)):
            source = "reference.log" if reference.log else "threat.contingencies"
            self.notes.append(f"{source} lists only branches, so by it no unit or substation is ever out")
        else:
            chances[sorted(sites)] = [self._site_chance(asset, reference) for asset in flow.assets]
        if spared := frozenset().union(*(listed or ())) - exposed:
            raise InputError(
                f"{self.study.file}, threat.contingencies: {self._names(spared)} cannot fail, "
                "by threat.exposed or reference.rates"
            )
        if isinstance(listed, dict):
            return Contingencies.stated(listed)
        outages = self._generated(threat.outages, exposed) if listed is None else OutageList.of(listed)
        chances *= np.isin(np.arange(len(chances)), list(exposed))
        if reference.log:
            return Contingencies.from_history(outages, self._log(reference.log, exposed), exposed)
        if reference.samples:
            self._check_draws(chances, reference.samples, "reference.samples")
            history = History.drawn(chances, reference.samples, np.random.default_rng((reference.seed, 0)))
            return Contingencies.from_history(outages, history, exposed, chances)
        return Contingencies.from_chances(outages, chances, exposed)

    def _site_chance(self, asset: Asset, reference: Reference) -> float:
        key = "generator_probability" if asset.units else "substation_probability"
        if (chance := getattr(reference, key)) is not None:
            return chance
        self.notes.append(f"reference.{key} is not given, so it is taken to be {reference.probability:g}")
        return reference.probability

    def _listed(self, threat: RiskThreat, flow: DcFlow) -> list[Outage] | dict[Outage, float] | None:
        if isinstance(threat.contingencies, TableFile):
            with self._noting(threat.contingencies.file) as notes:
                return read_contingencies(self._sheet(threat.contingencies), self.grid, notes)
        if threat.contingencies is None:
            return None
        where = f"{self.study.file}, threat.contingencies"
        return [tuple(sorted(named_members(names, flow, where))) for names in threat.contingencies]

    def _generated(self, most: int, exposed: frozenset[int]) -> OutageList:
        if OutageSet(most, exposed).count > MAX_CONTINGENCIES:
            fits = max(size for size in range(most) if OutageSet(size, exposed).count <= MAX_CONTINGENCIES)
            raise InputError(
                f"{self.study.file}, threat.outages: {most} of {len(exposed):,} branches is past the limit of "
                f"{MAX_CONTINGENCIES:,} contingencies; take {fits}, expose fewer branches, or list contingencies"
            )
        return OutageList(exposed, min(most, len(exposed)))

    def _log(self, log: OutageLog, exposed: frozenset[int]) -> History:
        layout = LogLayout(log.periods, log.period_hours, log.date_order)
        with self._noting(log.file) as notes:
            history = read_log(self._sheet(log), self.grid, layout, notes)
            if spared := frozenset().union(*history.outages) - exposed:
                notes.append(f"the outages of branches not exposed are passed over: {self._names(spared)}")
        return history.within(exposed)

    def _check_draws(self, chances: np.ndarray, samples: int, key: str) -> None:
        if (failures := samples * chances.sum()) > MAX_DRAWN_FAILURES:
            raise InputError(
                f"{self.study.file}, {key}: would draw {failures:,.0f} failures, "
                f"past the limit of {MAX_DRAWN_FAILURES:,}"
            )

    def _sheet(self, table: TableFile | OutageLog) -> Sheet:
        return read_sheet(self.study.folder / table.file, table.sheet)

    def _names(self, branches: frozenset[int]) -> str:
        return listing(self.grid.branches.names[branch] for branch in sorted(branches))

    @contextmanager
    def _noting(self, subject: str) -> Iterator[list[str]]:
        notes: list[str] = []
        yield notes
        self.notes.extend(f"{subject}: {note}" for note in notes)
