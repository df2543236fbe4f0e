"""What can be bought: each measure's cost on each asset, and the projects that group them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gridward.errors import InputError, listing
from gridward.io.asset_tables import read_substation_amounts
from gridward.io.planner_tables import COST, read_branch_amounts
from gridward.pipeline.damage.inventory import Inventory
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.schema import TableFile
from gridward.pipeline.sections.storms import HardeningSection, Measure
from gridward.uncertainty.storms.projects import ProjectNames
from gridward.uncertainty.storms.sample import Asset, Option, Project


def fits(measure: Measure, asset: Asset) -> bool:
    kinds = ("line", "transformer") if measure.kind == "branch" else (measure.kind,)
    return asset.kind in kinds and asset.asset_class in (measure.classes or [asset.asset_class])


def options_of(
    lookup: Lookup, section: HardeningSection, inventory: Inventory, at_risk: Sequence[int]
) -> tuple[Option, ...]:
    assets, options, can_break = inventory.assets, [], set(at_risk)
    if section.measures is None and section.cost is None and section.cost_per_km is None:
        lookup.notes.append(
            f"hardening has no cost, so a branch is taken to cost {section.offered[0].cost:,.0f}"
        )
    for state, measure in enumerate(section.offered, 1):
        key = f"hardening.measures.{state - 1}" if section.measures else "hardening"
        inventory.check_classes(measure.classes, f"{key}.classes")
        unmeasured = []
        for place, cost in _site_costs(lookup, measure, inventory).items():
            km = assets[place].length_km if measure.cost_per_km else 0.0
            if not fits(measure, assets[place]):
                continue
            if math.isnan(km):
                unmeasured.append(place)
            elif km or measure.cost is not None or not measure.cost_per_km:  # or a transformer would be free
                options.append(
                    Option(place, measure.name, state, cost + km * (measure.cost_per_km or 0), measure.years)
                )
        if needed := [assets[place].name for place in unmeasured if place in can_break]:
            raise InputError(
                f'{lookup.where(f"{key}.cost_per_km")}: these have no length; give "length_km" in fragility.branches, '
                f"or longitudes and latitudes in grid.coordinates: {listing(needed)}"
                + f"\n{lookup.where('grid.coordinates')}: {inventory.fault}"
                * bool(inventory.fault)
            )
        if unmeasured:
            names = listing(assets[place].name for place in unmeasured)
            lookup.notes.append(f'these have no length, so no plan gives them "{measure.name}": {names}')
        if measure.cost_per_km:
            inventory.note_lengths()
        if not any(option.state == state and option.asset in can_break for option in options):
            lookup.notes.append(f'the measure "{measure.name}" is for nothing that can break')
    if bare := sorted(can_break.difference(option.asset for option in options)):
        names = listing(assets[place].name for place in bare)
        lookup.notes.append(f"these can break, but no measure has a price for them: {names}")
    return tuple(sorted(options, key=lambda option: (option.asset, option.state)))


def _site_costs(lookup: Lookup, measure: Measure, inventory: Inventory) -> dict[int, float]:
    if not isinstance(measure.cost, TableFile):
        return dict.fromkeys(range(len(inventory.assets)), measure.cost or 0.0)
    if measure.kind != "substation":
        return read_branch_amounts(lookup.sheet(measure.cost), lookup.grid, COST)
    if not inventory.substations:
        return {}
    by_bus = read_substation_amounts(lookup.sheet(measure.cost), lookup.grid, inventory.substations, COST)
    sites = ((place, asset.buses[0]) for place, asset in enumerate(inventory.assets) if asset.buses)
    return {place: by_bus[bus] for place, bus in sites if bus in by_bus}


def projects_of(
    lookup: Lookup, section: HardeningSection, inventory: Inventory, options: tuple[Option, ...]
) -> tuple[Project, ...]:
    """The user's own first, then one for each other option."""
    names = ProjectNames(inventory.assets, options, (), inventory.find)
    projects, owners = [], dict[int, str]()
    for place, given in enumerate(section.projects):
        key = f"hardening.projects.{place}"
        if isinstance(given.assets, TableFile):
            assets = sorted(lookup.branches(given.assets, key))
        else:
            assets = sorted(set(lookup.each(given.assets, f"{key}.assets", inventory.find)))
        if not assets:
            raise InputError(f"{lookup.where(key)}: has no assets")
        own = [
            names.only(names.options_on(asset, given.measure, lookup.where(key)), lookup.where(key))
            for asset in assets
        ]
        for option in own:
            if owners.setdefault(option, given.name) != given.name:
                raise InputError(
                    f'{lookup.where(key)}: {names.of_option(option)} is already in "{owners[option]}"'
                )
        projects.append(Project(given.name, tuple(own)))
    projects += [Project(names.of_option(one), (one,)) for one in range(len(options)) if one not in owners]
    if twice := [name for name, count in Counter(one.name for one in projects).items() if count > 1]:
        raise InputError(f'{lookup.where("hardening.projects")}: "{twice[0]}" also names an asset outside it')
    return _forced(lookup, section, ProjectNames(inventory.assets, options, tuple(projects), inventory.find))


def _forced(lookup: Lookup, section: HardeningSection, names: ProjectNames) -> tuple[Project, ...]:
    where = lookup.where("hardening.force_in")
    inside = names.plan(section.force_in, where)
    outside = {
        one for some in lookup.each(section.force_out, "hardening.force_out", names.touching) for one in some
    }
    if both := [names.projects[one].name for one in inside if one in outside]:
        raise InputError(f"{where}: these are also forced out: {listing(both)}")
    cost = sum(names.options[option].cost for one in inside for option in names.projects[one].options)
    if section.budget is not None and cost > section.budget * (1 + 1e-12):
        raise InputError(
            f"{where}: these cost {cost:,.0f}, which is over the budget of {section.budget:,.0f}"
        )
    forced = dict.fromkeys(inside, True) | dict.fromkeys(outside, False)
    return tuple(replace(one, forced=forced.get(place)) for place, one in enumerate(names.projects))
