"""From a staged study's settings to its problem. A scenario says which uncertain units stand in each period."""

from itertools import compress
from pathlib import Path

import numpy as np

from gridward.errors import InputError, listing, nearest_hint
from gridward.grid.model import Grid
from gridward.report.answers import amount
from gridward.studies.expansion.inputs import Inputs, Model, Span, check_size
from gridward.studies.expansion.inputs.plants import Plant, read_plants, technology_name
from gridward.studies.expansion.result import CapacityChange, Description
from gridward.studies.expansion.settings.staged import Fleet, Settings
from gridward.studies.expansion.uncertainty_set import UncertaintySet


def model(file: Path, settings: Settings, grid: Grid) -> Model:
    inputs, fleet, periods = Inputs(file, settings, grid), settings.futures, settings.periods
    grid, blocks = inputs.grid, settings.load.blocks
    is_retiring = _retiring(inputs, fleet.retiring)
    retiring = list(compress(inputs.plants, is_retiring))
    staying = list(compress(inputs.plants, ~is_retiring))
    new = read_plants(inputs.sheet(fleet.new_generators), grid) if fleet.new_generators else []
    uncertain, plants = retiring + new, retiring + new + staying + inputs.injections
    check_size(grid, len(plants), len(uncertain) * periods.count, len(blocks) * periods.count)
    if not uncertain:
        inputs.notes.append("no generator retires or may be built, so there is only one future")
    sizes_mw = np.array([plant.capacity_mw for plant in uncertain])
    is_new = np.arange(len(uncertain)) >= len(retiring)
    staying_mw = sum(plant.capacity_mw for plant in staying)
    is_renewable = _renewable(inputs, fleet, uncertain, plants)
    uncertainty = fleet_set(sizes_mw, is_new, is_renewable, staying_mw, settings)

    places, spans = np.arange(len(uncertainty)).reshape(len(uncertain), periods.count), []
    years = np.arange(periods.count * periods.years, dtype=float).reshape(periods.count, -1)
    discounts = (1 + periods.discount_rate) ** -years
    loads_mw = grid.buses.load_mw[grid.buses.load_mw > 0]
    for period in range(periods.count):
        capacity_mw = np.zeros((len(plants), 1 + len(uncertainty)))
        capacity_mw[len(uncertain) :, 0] = [plant.capacity_mw for plant in plants[len(uncertain) :]]
        capacity_mw[np.arange(len(uncertain)), 1 + places[:, period]] = sizes_mw
        for place, block in enumerate(blocks):
            load_mw = np.zeros((len(loads_mw), 1 + len(uncertainty)))
            load_mw[:, 0] = loads_mw * block.level * (1 + periods.load_growth) ** (period * periods.years)
            hours, discounted_hours = block.hours * periods.years, block.hours * discounts[period].sum()
            spans.append(
                Span(period, place, hours, discounted_hours, discounts[period, 0], capacity_mw, load_mw)
            )

    def describe(scenario: np.ndarray) -> Description:
        stands = scenario[places]
        changed = np.where(is_new[:, None], stands, 1 - stands)
        words = [
            f"{what} {' / '.join(amount(mw) for mw in (sizes_mw * members) @ changed)} MW"
            for what, members in (("built", is_new), ("retired", ~is_new))
            if members.any()
        ]
        units: list[CapacityChange] = [
            {
                "name": plant.name,
                "bus": grid.buses.names[plant.bus],
                "technology": plant.technology,
                "change_mw": plant.capacity_mw * (1 if is_built else -1),
                "period": int(row.argmax()) + 1,
            }
            for plant, is_built, row in zip(uncertain, is_new, changed, strict=True)
            if row.any()
        ]
        summary = "; ".join(words) + " (by period, in all)" if words else "nothing changes"
        return {"summary": summary, "capacity": units}

    problem = inputs.problem(plants, spans, uncertainty, "futures")
    return Model(problem, describe, tuple(range(1, discounts.size + 1, periods.years)), inputs.notes)


def fleet_set(
    sizes_mw: np.ndarray, is_new: np.ndarray, is_renewable: np.ndarray, staying_mw: float, settings: Settings
) -> UncertaintySet:
    """A binary for each unit and period, unit by unit: 1 if it stands. Units that are not new retire.

    The equation numbers are those of docs/studies/expansion-staged.md.
    """
    rules, periods = settings.futures, settings.periods.count
    now, new_mw = np.eye(periods), sizes_mw * is_new
    earlier, later, before = now[:-1], now[1:], np.eye(periods, k=-1)
    parts = [
        (np.kron(np.diag(np.where(is_new, 1.0, -1.0)), later - earlier), 0.0),  # (3) no change is undone
        (np.kron(new_mw, now[-1:]), rules.built_by_end * new_mw.sum()),  # (5)
        (np.kron(new_mw, earlier - rules.pace * later), 0.0),  # (6)
        (np.kron(new_mw * (is_renewable - rules.renewable_share), now), 0.0),  # (8)
    ]
    if rules.capacity_kept and np.isfinite(staying_mw):  # (7)
        today_mw = now[0] * (sizes_mw - new_mw).sum()
        least_mw = rules.capacity_kept * (today_mw + staying_mw) - staying_mw
        parts.append((np.kron(sizes_mw, now - rules.capacity_kept * before), least_mw))
    upper = np.ones((len(sizes_mw), periods))
    upper[~is_new, -1] = 0.0  # (4)
    least = np.concatenate([np.broadcast_to(end, len(rows)) for rows, end in parts])
    rows, in_period = np.vstack([rows for rows, _ in parts]), np.tile(np.arange(periods), len(sizes_mw))
    is_capacity = np.ones(upper.size, dtype=bool)
    return UncertaintySet(np.zeros(upper.size), upper.ravel(), rows, least, is_capacity, in_period)


def _retiring(inputs: Inputs, names: list[str]) -> np.ndarray:
    where, goes = f"{inputs.file}, futures.retiring", np.zeros(len(inputs.plants), dtype=bool)
    plants = inputs.plants
    for name in names:
        named = [technology_name(name) in (plant.technology, technology_name(plant.name)) for plant in plants]
        if not any(named):
            known = dict.fromkeys(word for plant in plants for word in (plant.technology, plant.name) if word)
            hint = nearest_hint(name, known) or f"; there are {listing(known)}"
            raise InputError(f'{where}: "{name}" is neither a technology nor a unit{hint}')
        goes |= named
    for plant in compress(plants, goes):
        if np.isinf(plant.capacity_mw):
            raise InputError(f'{where}: "{plant.name}" has no limit, so it has no size to retire')
    return goes


def _renewable(inputs: Inputs, fleet: Fleet, uncertain: list[Plant], plants: list[Plant]) -> np.ndarray:
    if "renewables" in fleet.model_fields_set:
        inputs.require_technologies(fleet.renewables, plants, "futures.renewables")
    names = set(map(technology_name, fleet.renewables))
    if fleet.renewable_share:
        counted = listing(sorted(names & {plant.technology for plant in uncertain}))
        inputs.notes.append(f"technologies that count towards the renewable share: {counted or 'none'}")
    return np.array([plant.technology in names for plant in uncertain], dtype=bool)
