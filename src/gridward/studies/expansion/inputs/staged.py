"""From a staged study's settings to its problem. A future says of each uncertain unit and period whether it stands."""

from pathlib import Path

import numpy as np

from gridward.errors import InputError, listing, nearest_hint
from gridward.grid.model import Grid
from gridward.report.answers import Record, amount
from gridward.studies.expansion.fleets import FleetRules, fleet_futures
from gridward.studies.expansion.inputs import Inputs, Model
from gridward.studies.expansion.inputs.assemble import Span, check_size
from gridward.studies.expansion.inputs.plants import Plant, read_plants, technology_name
from gridward.studies.expansion.settings.staged import Fleet, Settings


def model(file: Path, settings: Settings, grid: Grid) -> Model:
    inputs, fleet, periods = Inputs(file, settings, grid), settings.futures, settings.periods
    grid, blocks = inputs.grid, settings.load.blocks
    is_retiring = _retiring(inputs, fleet.retiring)
    retiring = [plant for plant, goes in zip(inputs.plants, is_retiring, strict=True) if goes]
    staying = [plant for plant, goes in zip(inputs.plants, is_retiring, strict=True) if not goes]
    new = read_plants(inputs.sheet(fleet.new_generators), grid) if fleet.new_generators else []
    uncertain, plants = retiring + new, retiring + new + staying + inputs.injections
    check_size(grid, len(plants), len(uncertain) * periods.count, len(blocks) * periods.count)
    if not uncertain:
        inputs.notes.append("no generator retires or may be built, so there is only one future")
    sizes_mw, is_new = (
        np.array([plant.capacity_mw for plant in uncertain]),
        np.arange(len(uncertain)) >= len(retiring),
    )
    rules = FleetRules(fleet.built_by_end, fleet.pace, fleet.capacity_kept, fleet.renewable_share)
    staying_mw = sum(plant.capacity_mw for plant in staying)
    futures = fleet_futures(
        sizes_mw, is_new, _renewable(inputs, fleet, uncertain, plants), staying_mw, periods.count, rules
    )

    places, spans = np.arange(len(futures)).reshape(len(uncertain), periods.count), []
    discounts = (1 + periods.discount_rate) ** -np.arange(periods.count * periods.years, dtype=float).reshape(
        periods.count, -1
    )
    loads_mw = grid.buses.load_mw[grid.buses.load_mw > 0]
    for period in range(periods.count):
        capacity_mw = np.zeros((len(plants), 1 + len(futures)))
        capacity_mw[len(uncertain) :, 0] = [plant.capacity_mw for plant in plants[len(uncertain) :]]
        capacity_mw[np.arange(len(uncertain)), 1 + places[:, period]] = sizes_mw
        for place, block in enumerate(blocks):
            load_mw = np.zeros((len(loads_mw), 1 + len(futures)))
            load_mw[:, 0] = loads_mw * block.level * (1 + periods.load_growth) ** (period * periods.years)
            rest = inputs.factors[place], inputs.shed_prices[place], capacity_mw, load_mw
            spans.append(
                Span(period, block.hours * periods.years, block.hours * discounts[period].sum(), *rest)
            )

    def describe(future: np.ndarray) -> Record:
        stands = future[places]
        changed = np.where(is_new[:, None], stands, 1 - stands)
        words = [
            f"{what} {' / '.join(amount(mw) for mw in (sizes_mw * members) @ changed)} MW"
            for what, members in (("built", is_new), ("retired", ~is_new))
            if members.any()
        ]
        units = [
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
        return {
            "summary": "; ".join(words) + " (by period, in all)" if words else "nothing changes",
            "capacity": units,
        }

    problem = inputs.problem(plants, spans, discounts[:, 0].tolist(), futures, "futures")
    return Model(problem, describe, tuple(range(1, discounts.size + 1, periods.years)), inputs.notes)


def _retiring(inputs: Inputs, names: list[str]) -> np.ndarray:
    where, goes = f"{inputs.file}, futures.retiring", np.zeros(len(inputs.plants), dtype=bool)
    for name in names:
        named = [
            technology_name(name) in (plant.technology, technology_name(plant.name))
            for plant in inputs.plants
        ]
        if not any(named):
            known = dict.fromkeys(
                word for plant in inputs.plants for word in (plant.technology, plant.name) if word
            )
            hint = nearest_hint(name, known) or f"; there are {listing(known)}"
            raise InputError(f'{where}: "{name}" is neither a technology nor a unit{hint}')
        goes |= named
    for plant in (plant for plant, is_going in zip(inputs.plants, goes, strict=True) if is_going):
        if np.isinf(plant.capacity_mw):
            raise InputError(f'{where}: "{plant.name}" has no limit, so it has no size to retire')
    return goes


def _renewable(inputs: Inputs, fleet: Fleet, uncertain: list[Plant], plants: list[Plant]) -> np.ndarray:
    if "renewables" in fleet.model_fields_set:
        inputs.require_technologies(fleet.renewables, plants, "futures.renewables")
    names = set(map(technology_name, fleet.renewables))
    if fleet.renewable_share:
        counted = sorted(names & {plant.technology for plant in uncertain})
        inputs.notes.append(
            f"technologies that count towards the renewable share: {listing(counted) or 'none'}"
        )
    return np.array([plant.technology in names for plant in uncertain], dtype=bool)
