"""The sections that both expansion studies have."""

from typing import Annotated, Literal

from pydantic import Field

from gridward.pipeline.schema import GridSection, MoneyOrFile, Name, Section, Seed, StudySettings, Table

Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=-0.5, le=1)]
Price = Annotated[float, Field(ge=-1e9, le=1e9)]


class ExpansionGrid(GridSection):
    unrated_mw: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The rating of each of the grid's branches that has none. Unlimited by default."""


class YearBlock(Section):
    level: Annotated[float, Field(gt=0, le=10)]
    """Scales every load."""
    hours: Annotated[float, Field(gt=0, le=8784)]
    """Its hours in a year."""
    capacity_factors: dict[Name, Share] = {}
    """By technology, the share of its capacity that is available; all of it by default."""


class YearLoad(Section):
    blocks: Annotated[list[YearBlock], Field(min_length=1, max_length=50)] = [
        YearBlock(level=1.0, hours=8760)
    ]
    """Together they are one year."""
    by_bus: Table | None = None
    """A table of `bus` and `load_mw`, in place of the grid's own loads."""
    shed_price: MoneyOrFile = 2000.0
    """Per MWh, or a table by bus and block."""


class SampledFutures(Section):
    samples: Annotated[int, Field(ge=1, le=100_000)] = 200
    """Futures drawn from the set, the same for every plan."""
    seed: Seed = 2
    """For those draws."""


class ExpansionSolver(Section):
    gap: Share = 1e-4
    """For a cost, a share of the least cost in the expected future; for a regret, of the regret."""
    time_limit_s: Annotated[float, Field(ge=0)] | None = 600.0
    """Wall time for one sweep point's plans, and as much again for their evaluation; `null` for none."""
    prove: Literal[True, False, "never"] = False
    """`false` searches exactly as far as that is cheap, `true` until the time limit, `never` not at all."""


class ExpansionSettings(StudySettings):
    grid: ExpansionGrid
    candidates: Table | None = None
    """A table of the lines that could be built. By default, the MATPOWER case's `ne_branch`."""
    generators: Table | None = None
    """A table of `bus`, `technology`, `capacity_mw` and `cost_per_mwh`, in place of the grid's own units."""
    cost_factors: dict[Name, Annotated[float, Field(ge=0, le=1000)]] = {}
    """By technology, what its costs are multiplied by."""
    load: YearLoad = YearLoad()
    evaluation: SampledFutures = SampledFutures()
    solver: ExpansionSolver = ExpansionSolver()
