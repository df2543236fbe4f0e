"""From the study's sections to the first-stage decisions that each method has."""

import math
from dataclasses import replace

import numpy as np

from gridward.errors import InputError, listing
from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.inputs import bus_amounts, generators_at, given_generators, study_sheet
from gridward.grid.feeder.model import Feeder
from gridward.io.planner_tables import COST, read_costs
from gridward.pipeline.schema import TableFile
from gridward.pipeline.study_file import Study
from gridward.studies.feeder_hurricane.settings import LineHardeningSection, PlacementSection, Settings
from gridward.uncertainty.hurricane import Hurricane


def choices_of(
    study: Study, settings: Settings, method: str, feeder: Feeder, hurricane: Hurricane, notes: list[str]
) -> FeederChoices:
    """What the method may buy. The cost of its given generators is taken from the budget."""
    no_lines, no_sites = np.full(len(feeder.lines), np.inf), np.full(len(feeder.bus_names), np.inf)
    if method == "unhardened":
        return FeederChoices(no_lines, no_sites)
    hardening, generators = settings.hardening, settings.generators
    most_lines = math.inf if hardening.max_branches is None else hardening.max_branches
    budget = math.inf if hardening.budget is None else hardening.budget
    if most_lines == budget == math.inf:
        notes.append(
            "hardening has no budget and no max_branches, so every line is hardened that saves anything"
        )
    if not hardening.has_costs:
        most_lines, budget = min(most_lines, budget), math.inf
    line_costs = _line_costs(study, hardening, feeder, hurricane.exposed, notes)
    choices = FeederChoices(line_costs, no_sites, most_lines, budget=budget)
    if 0 < budget < line_costs.min() < math.inf:
        notes.append(f"hardening.budget is money, and {budget:g} hardens no line")
    if method == "no_generators":
        return choices
    site_costs = _site_costs(study, generators, feeder)
    if method == "optimal_sites":
        if generators.candidates:
            where = f"{study.file}, generators.candidates"
            allowed = [feeder.bus(name, where) for name in generators.candidates]
            site_costs[~np.isin(np.arange(len(site_costs)), allowed)] = np.inf
        ((_, mw, mvar),) = generators_at([0], generators)
        return FeederChoices(line_costs, site_costs, most_lines, settings.most_sites, budget, mw, mvar)
    given = given_generators(study, feeder, generators)
    if unpriced := [feeder.bus_names[one.bus] for one in given if np.isinf(site_costs[one.bus])]:
        raise InputError(f"{study.file}, generators.cost: the table lacks these sites: {listing(unpriced)}")
    paid = math.fsum(site_costs[one.bus] for one in given)
    if paid > budget * (1 + 1e-12):
        raise InputError(
            f"{study.file}, generators.sites: they cost {paid:,.10g}, and hardening.budget is {budget:,.10g}"
        )
    return replace(choices, budget=max(budget * (1 + 1e-12) - paid, 0.0), given=given, given_cost=paid)


def _line_costs(
    study: Study, section: LineHardeningSection, feeder: Feeder, exposed: list[int], notes: list[str]
) -> np.ndarray:
    """By line; infinite where it cannot be hardened, or cannot fail."""
    names, costs = np.array(feeder.line_names), np.full(len(feeder.lines), np.inf)
    if isinstance(section.cost, TableFile):
        costs[exposed] = read_costs(study_sheet(study, section.cost), feeder.grid)[exposed]
        if unlisted := [line for line in exposed if np.isinf(costs[line])]:
            notes.append(
                f"{section.cost.file} has no cost for these, so they are never hardened: {listing(names[unlisted])}"
            )
    else:
        costs[exposed] = section.cost
    if section.cost_per_km:
        offered, length_km = np.isfinite(costs), feeder.lines.length_km
        if (unmeasured := offered & np.isnan(length_km)).any():
            raise InputError(
                f"{study.file}, hardening.cost_per_km: these lines have no length: {listing(names[unmeasured])}"
            )
        if offered.sum() > 1 and (length_km[offered] == 1).all():
            notes.append(f"every line is 1 km long in {feeder.name}, so cost_per_km prices them all alike")
        costs[offered] += section.cost_per_km * length_km[offered]
    return costs


def _site_costs(study: Study, section: PlacementSection, feeder: Feeder) -> np.ndarray:
    buses = range(len(feeder.bus_names))
    if isinstance(section.cost, TableFile):
        stated = bus_amounts(study, section.cost, feeder, COST)
        return np.array([stated.get(bus, np.inf) for bus in buses])
    return np.full(len(buses), section.cost or 0.0)
