"""From the shared sections to the feeder, its priorities, its generators and its operator."""

from collections.abc import Iterable

import numpy as np

from gridward.errors import raise_problems
from gridward.feeders.settings import FeederLoadSection, GeneratorsSection
from gridward.grid.feeder.model import Feeder, Generator
from gridward.io.feeders.store import feeder_from_json
from gridward.io.planner_tables import Amount
from gridward.io.problems import collecting
from gridward.io.sheet import Sheet, read_sheet
from gridward.io.spellings import NAMED_BUS
from gridward.io.stored import read_json
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.schema import TableFile
from gridward.pipeline.study_file import Study
from gridward.solve.clock import Clock

_BUS = (*NAMED_BUS, "node")
_PRIORITY = Amount(("priority", "weight"), 0.001, 1000)


def stored_feeder(jobs: Jobs, job: Job) -> Feeder:
    """The feeder of the runs that a job serves."""
    return feeder_from_json(read_json(jobs.path(jobs.serving[job.runs[0]]["network"])))


def study_sheet(study: Study, table: TableFile) -> Sheet:
    return read_sheet(study.folder / table.file, table.sheet)


def operator(
    study: Study,
    feeder: Feeder,
    load: FeederLoadSection,
    generators: GeneratorsSection,
    clock: Clock | None = None,
) -> LinDistFlow:
    return LinDistFlow(feeder, priorities(study, feeder, load), generators.feed, clock)


def generators_at(buses: Iterable[int], section: GeneratorsSection) -> tuple[Generator, ...]:
    kvar = section.capacity_kw if section.capacity_kvar is None else section.capacity_kvar
    return tuple(Generator(bus, section.capacity_kw / 1000, kvar / 1000) for bus in buses)


def given_generators(study: Study, feeder: Feeder, section: GeneratorsSection) -> tuple[Generator, ...]:
    """The generators at `sites`. LinDistFlow adds those in the feeder's file."""
    return generators_at(
        (feeder.bus(name, f"{study.file}, generators.sites") for name in section.sites), section
    )


def priorities(study: Study, feeder: Feeder, load: FeederLoadSection) -> np.ndarray:
    """The weight of each bus's shed."""
    if isinstance(load.priority, TableFile):
        stated = bus_amounts(study, load.priority, feeder, _PRIORITY)
    else:
        rows = [(f"{study.file}, load.priority", name, weight) for name, weight in load.priority.items()]
        stated = _by_bus(feeder, rows, "priority")
    return np.array([stated.get(bus, 1.0) for bus in range(len(feeder.bus_names))])


def bus_amounts(study: Study, file: TableFile, feeder: Feeder, amount: Amount) -> dict[int, float]:
    table, values = amount.read(study_sheet(study, file), {"bus": _BUS})
    table.raise_problems()
    rows = [(table.where(row), name, values[row]) for row, name in enumerate(table.texts(_BUS))]
    return _by_bus(feeder, rows, amount.headings[0])


def _by_bus(feeder: Feeder, rows: list[tuple[str, str, float]], what: str) -> dict[int, float]:
    """Buses joined by a switch are one here, so their rows must agree."""
    stated: dict[int, float] = {}
    problems: list[str] = []
    for where, name, value in rows:
        with collecting(problems):
            if stated.setdefault(feeder.bus(name, where), value) != value:
                problems.append(f"{where}: bus {name} already has another {what}")
    raise_problems(problems)
    return stated
