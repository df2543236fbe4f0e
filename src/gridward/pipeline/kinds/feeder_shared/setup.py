"""From the shared sections to the feeder, its priorities, its generators and its operator."""

from collections.abc import Iterable

import numpy as np

from gridward.errors import InputError, raise_problems
from gridward.files.sheet import Sheet, read_sheet
from gridward.files.stored import read_json
from gridward.files.table import Table
from gridward.grid.feeder.model import Feeder, Generator
from gridward.grid.feeder.store import feeder_from_json
from gridward.operation.lindistflow import LinDistFlow
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.feeder_shared.settings import FeederLoadSection, GeneratorsSection
from gridward.pipeline.schema import TableFile
from gridward.pipeline.study_file import Study
from gridward.solve.clock import Clock

_BUS = ("bus", "bus_id", "bus_name", "node")
_PRIORITY = ("priority", "weight")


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
    """Those at `sites`. The operator adds the feeder's own by itself."""
    return generators_at(
        (feeder.bus(name, f"{study.file}, generators.sites") for name in section.sites), section
    )


def priorities(study: Study, feeder: Feeder, load: FeederLoadSection) -> np.ndarray:
    """The weight of each bus's shed."""
    problems: list[str] = []
    if isinstance(load.priority, TableFile):
        table = Table.with_columns(study_sheet(study, load.priority), {"bus": _BUS, "priority": _PRIORITY})
        cells = table.texts(table.column(*_BUS)), table.numbers(table.column(*_PRIORITY), problems, 1.0)
        rows = [
            (table.where(row), name, weight) for row, (name, weight) in enumerate(zip(*cells, strict=True))
        ]
    else:
        rows = [(f"{study.file}, load.priority", name, weight) for name, weight in load.priority.items()]
    raise_problems(problems)
    stated: dict[int, float] = {}
    for where, name, weight in rows:
        try:
            if not 0.001 <= weight <= 1000:
                problems.append(f"{where}: the priority {weight:g} is not between 0.001 and 1000")
            elif stated.setdefault(feeder.bus(name, where), weight) != weight:
                problems.append(f"{where}: bus {name} already has another priority")
        except InputError as error:
            problems.append(str(error))
    raise_problems(problems)
    return np.array([stated.get(bus, 1.0) for bus in range(len(feeder.bus_names))])
