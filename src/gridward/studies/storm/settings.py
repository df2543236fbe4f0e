"""The storm study's file."""

import math
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from gridward.pipeline.schema import (
    GridSection,
    Money,
    MoneyOrFile,
    NamesOrFile,
    Section,
    Seed,
    StudySettings,
    Text,
)
from gridward.pipeline.sections.economics import EconomicsSection
from gridward.pipeline.sections.plans import Plan
from gridward.pipeline.sections.records import LoadFile, RecordedWind
from gridward.pipeline.sections.storms import FragilitySection, HardeningSection, HazardSection, RepairSection

MAIN = "stochastic"
Method = Literal["stochastic", "averse", "ranking", "worst_case", "unhardened"]
METHODS: tuple[Method, ...] = get_args(Method)
_STORMS_PER_JOB = 1000

_Jobs = Annotated[int, Field(ge=1, le=1000)]


class StormLoad(Section):
    level: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Scales every load. With a `record`, the level that its peak stands for."""
    record: LoadFile | None = None
    """Each storm meets the load of one of its hours, in the storm's own season."""
    shed_price: MoneyOrFile = 1000.0
    """Per MWh not served, or a table by bus."""


class StormHardening(HardeningSection):
    budget_by_year: Annotated[list[Money], Field(min_length=1, max_length=200)] | None = None
    """What may be spent in each year, which gives an order of work. Their sum is a budget too."""

    @property
    def most(self) -> float:
        """The budget that holds; infinite if there is none."""
        stated = [self.budget, math.fsum(self.budget_by_year) if self.budget_by_year else None]
        return min((one for one in stated if one is not None), default=math.inf)


class _Sampled(Section):
    def _parts(self, jobs: int | None, samples: int) -> int:
        return min(jobs or math.ceil(samples / _STORMS_PER_JOB), samples // 2)


class PlanningStorms(_Sampled):
    samples: Annotated[int, Field(ge=2, le=1_000_000)] = 1000
    """How many sampled storms the plans are chosen for."""
    seed: Seed = 1
    """For those, and for the replications' storms."""
    jobs: _Jobs | None = None
    """How many jobs draw them; by default one per 1,000 storms. It changes no plan or total."""

    @property
    def parts(self) -> int:
        return self._parts(self.jobs, self.samples)


class FreshStorms(_Sampled):
    samples: Annotated[int, Field(ge=2, le=1_000_000)] = 2000
    """How many fresh storms every plan is tried on."""
    seed: Seed = 2
    """For those."""
    jobs: _Jobs | None = None
    """How many jobs share them; by default one per 1,000 storms. It changes no plan or total."""

    @property
    def parts(self) -> int:
        return self._parts(self.jobs, self.samples)


class AversionSection(Section):
    weight: Annotated[float, Field(ge=0, le=1)] = 0.1
    """That of the tail's loss in the `averse` plan's objective. The expected loss a year has the rest."""
    return_years: Annotated[float, Field(ge=1, le=1e6)] = 50.0
    """The tail is the worst storms that together come once in so many years."""
    radius: Annotated[float, Field(ge=0, le=2)] = 0.2
    """How wrong the storms' shares of the total rate may be, in the L1 norm."""
    rate_factor: Annotated[float, Field(ge=1, le=1000)] = 2.0
    """No storm's rate is wrong by more than this factor, either way."""


class OutageThreat(Section):
    outages: Annotated[int, Field(ge=0, le=500)] = 2
    """K: every plan is also shown under its worst K branch outages. 0 leaves that out, and the `worst_case` plan."""
    exposed: NamesOrFile | None = None
    """The branches that can be among them: a list of names, or a table. By default all that can be hardened."""


class GapSection(Section):
    replications: Annotated[int, Field(ge=0, le=100)] | None = None
    """Fresh samples to solve for an interval on the optimality gap. By default one, or none if the plan is `limit`."""
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """Of that interval."""


class StormSolver(Section):
    gap: Annotated[float, Field(ge=0, le=1)] | None = None
    """Relative, on the sampled storms. By default a small study is solved exactly, and a large one to 5%."""
    time_limit_s: Annotated[float, Field(ge=0)] | None = 600.0
    """Wall time for a sweep point's plans, and again for each job after them; `null` for none."""


class Settings(StudySettings):
    study: Literal["storm"]
    grid: GridSection
    hazard: HazardSection
    fragility: FragilitySection = FragilitySection()
    load: StormLoad = StormLoad()
    wind: RecordedWind = RecordedWind()
    hardening: StormHardening = StormHardening()
    repair: RepairSection = RepairSection()
    economics: EconomicsSection = EconomicsSection()
    compare: list[Method] | None = None
    """Other plans to show beside `stochastic`. By default all, but `averse` only if `aversion` is given."""
    plans: Annotated[dict[Annotated[Text, Field(max_length=100)], Plan], Field(max_length=100)] = {}
    """Plans of your own, by name: a list of assets or projects, a file, or the keys below."""
    aversion: AversionSection | None = None
    """Adds the `averse` plan, which takes as long again to solve; `{}` for the defaults."""
    threat: OutageThreat = OutageThreat()
    scenarios: PlanningStorms = PlanningStorms()
    evaluation: FreshStorms = FreshStorms()
    bounds: GapSection = GapSection()
    solver: StormSolver = StormSolver()

    @model_validator(mode="after")
    def _distinct_plans(self) -> Self:
        if taken := [name for name in self.plans if name in METHODS]:
            raise ValueError(f'plans: "{taken[0]}" is the name of a method; give your plan another')
        if "worst_case" in (self.compare or ()) and not self.threat.outages:
            raise ValueError('compare: "worst_case" needs "threat.outages" of 1 or more')
        return self

    @property
    def methods(self) -> list[str]:
        is_asked = {"averse": self.aversion is not None, "worst_case": self.threat.outages > 0}
        others = [one for one in METHODS if is_asked.get(one, True)]
        return list(dict.fromkeys([MAIN, *(others if self.compare is None else self.compare), *self.plans]))
