"""From an expansion study's settings to its problem. A scenario is the plants' new MW, then each block's loads."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridward.errors import InputError
from gridward.grid.model import Grid
from gridward.report.answers import amount
from gridward.studies.expansion.inputs import Inputs, Model, Span, check_size
from gridward.studies.expansion.inputs.plants import Plant, technology_name
from gridward.studies.expansion.result import Description
from gridward.studies.expansion.settings.static import Capacity, Demand, Settings
from gridward.studies.expansion.uncertainty_set import UncertaintySet


@dataclass(frozen=True)
class _Change:
    bus: str | None  # None where a technology changes everywhere
    technology: str
    ends_mw: list[float]
    shares: dict[int, float]  # of the change, by plant


def model(file: Path, settings: Settings, grid: Grid) -> Model:
    inputs, named = Inputs(file, settings, grid), settings.futures
    stated, key = (settings.sets[named], f"sets.{named}") if isinstance(named, str) else (named, "futures")
    plants, blocks, grid = list(inputs.plants), settings.load.blocks, inputs.grid
    changes = _changes(inputs, plants, stated.capacity, f"{key}.capacity")
    plants += inputs.injections
    loads = np.flatnonzero(grid.buses.load_mw)
    count = len(changes) + len(blocks) * len(loads)
    check_size(grid, len(plants), count, len(blocks))
    places = np.arange(len(changes), count).reshape(len(blocks), -1)
    nominal_mw = np.outer([block.level for block in blocks], grid.buses.load_mw[loads])
    demand_mw = nominal_mw[:, :, None] * _demand_factors(inputs, stated.demand, f"{key}.demand")[loads]
    ends = np.vstack([np.reshape([change.ends_mw for change in changes], (-1, 2)), *demand_mw])

    sums = _capacity_sums(changes, stated.capacity)
    if stated.demand.total:
        sums += [
            (row.tolist(), list(mw.sum() * np.array(stated.demand.total)))
            for row, mw in zip(places, nominal_mw, strict=True)
        ]
    rows = [sign * np.isin(np.arange(count), members) for members, _ in sums for sign in (1.0, -1.0)]
    least = np.array([end for _, (low, high) in sums for end in (low, -high)])
    is_capacity = np.arange(count) < len(changes)
    uncertainty = UncertaintySet(ends[:, 0], ends[:, 1], np.reshape(rows, (-1, count)), least, is_capacity)

    capacity_mw = np.zeros((len(plants), 1 + count))
    capacity_mw[:, 0] = [plant.capacity_mw for plant in plants]
    for place, change in enumerate(changes):
        capacity_mw[list(change.shares), 1 + place] = list(change.shares.values())
    horizon, spans = settings.horizon, []
    yearly = (1 + horizon.cost_growth) / (1 + horizon.discount_rate)
    years = sum(yearly**year for year in range(horizon.years))
    for place, block in enumerate(blocks):
        load_mw = np.zeros((len(loads), 1 + count))
        load_mw[np.arange(len(loads)), 1 + places[place]] = 1.0
        hours, discounted_hours = block.hours * horizon.years, block.hours * years
        spans.append(Span(0, place, hours, discounted_hours, 1.0, capacity_mw, load_mw))

    def describe(scenario: np.ndarray) -> Description:
        names, by_technology = [grid.buses.names[bus] for bus in loads], dict[str, float]()
        for change, mw in zip(changes, scenario, strict=False):
            by_technology[change.technology] = by_technology.get(change.technology, 0.0) + mw
        hours = np.array([block.hours for block in blocks])
        growth = hours @ scenario[places].sum(axis=1) / (hours @ nominal_mw.sum(axis=1)) - 1
        words = [
            f"{name or 'capacity'} {'−' if mw < 0 else '+'}{amount(abs(mw))} MW"
            for name, mw in by_technology.items()
        ]
        return {
            "summary": ", ".join([f"demand {round(growth, 4) + 0.0:+.1%}".replace("-", "−"), *words]),
            "capacity": [
                {"bus": change.bus, "technology": change.technology, "change_mw": float(mw)}
                for change, mw in zip(changes, scenario, strict=False)
            ],
            "demand_mw": [dict(zip(names, row.tolist(), strict=True)) for row in scenario[places]],
        }

    return Model(inputs.problem(plants, spans, uncertainty, key), describe, (1,), inputs.notes)


def _demand_factors(inputs: Inputs, demand: Demand, key: str) -> np.ndarray:
    factors, where = np.tile(demand.each, (len(inputs.grid.buses.names), 1)), f"{inputs.file}, {key}.buses"
    for name, ends in demand.buses.items():
        if not inputs.grid.buses.load_mw[bus := inputs.grid.bus(name, where)]:
            raise InputError(f"{where}: bus {name} has no load to multiply")
        factors[bus] = ends
    return factors


def _changes(inputs: Inputs, plants: list[Plant], capacity: Capacity, key: str) -> list[_Change]:
    """The uncertain capacities. New plants are added to `plants`."""
    changes, existing, taken = [], list(enumerate(plants)), set[int]()
    for place, stated in enumerate(capacity.plants):
        where, technology = f"{inputs.file}, {key}.plants.{place}", technology_name(stated.technology or "")
        bus = inputs.grid.bus(stated.bus, f"{where}.bus")
        members = [at for at, plant in existing if plant.bus == bus and technology in ("", plant.technology)]
        if stated.cost_per_mwh is not None:
            members = [len(plants)]
            plants.append(Plant(f"new at {stated.bus}", bus, technology, 0.0, ((1.0, stated.cost_per_mwh),)))
        elif not members:
            raise InputError(
                f"{where}: bus {stated.bus} has no {technology or 'generating'} unit; "
                'for a new plant, give "cost_per_mwh"'
            )
        if taken & set(members):
            raise InputError(f"{where}: these units at bus {stated.bus} already have a range")
        taken |= set(members)
        if len(kinds := {plants[at].technology for at in members}) == 1:
            technology = kinds.pop()
        elif mixed := kinds & set(map(technology_name, capacity.technologies)):
            raise InputError(
                f'{where}: needs a "technology", since {min(mixed)} has a range and is only part of this bus'
            )
        shares = _shares(plants, members, stated.change_mw, where)
        changes.append(_Change(stated.bus, technology, stated.change_mw, shares))
    inputs.require_technologies(capacity.technologies, plants, f"{key}.technologies")
    for name, ends_mw in capacity.technologies.items():
        if (technology := technology_name(name)) not in {change.technology for change in changes}:
            members = [at for at, plant in existing if plant.technology == technology]
            shares = _shares(plants, members, ends_mw, f"{inputs.file}, {key}.technologies.{name}")
            changes.append(_Change(None, technology, ends_mw, shares))
    return changes


def _shares(plants: list[Plant], members: list[int], ends_mw: list[float], where: str) -> dict[int, float]:
    sizes_mw = np.array([plants[at].capacity_mw for at in members])
    if np.isinf(sizes_mw).any():
        raise InputError(f"{where}: a source with no limit cannot change in size")
    if sizes_mw.sum() + ends_mw[0] < -1e-6:
        raise InputError(f"{where}: retires {-ends_mw[0]:g} MW, and there are only {sizes_mw.sum():g}")
    weights = sizes_mw if sizes_mw.any() else np.ones(len(members))
    return dict(zip(members, (weights / weights.sum()).tolist(), strict=True))


def _capacity_sums(changes: list[_Change], capacity: Capacity) -> list[tuple[list[int], list[float]]]:
    """Each group of quantities whose sum has a range."""
    sums = []
    for name, ends_mw in capacity.technologies.items():
        members = [at for at, change in enumerate(changes) if change.technology == technology_name(name)]
        sums.append((members, ends_mw))
    return sums + ([(list(range(len(changes))), capacity.total_mw)] if capacity.total_mw else [])
