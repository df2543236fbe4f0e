"""The three kinds of hazard. Each gives its events, their sampler, and the assets that they can break."""

import math
from collections import Counter

import numpy as np

from gridward.errors import InputError
from gridward.io.catalogue import Catalogue, read_catalogue
from gridward.io.event_table import read_events
from gridward.io.geojson import not_degrees, read_footprints
from gridward.io.hurdat import Track
from gridward.io.table import Table
from gridward.pipeline.damage.inventory import Inventory
from gridward.pipeline.damage.measures import fits
from gridward.pipeline.damage.parts import part_groups, work
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.sections.storms import HazardSection, StormSettings
from gridward.uncertainty.storms.exposure import Exposure
from gridward.uncertainty.storms.model import Sampler
from gridward.uncertainty.storms.sample import DamageSample, Event
from gridward.uncertainty.storms.sampling import ExactSampler, RandomSampler
from gridward.uncertainty.storms.tracks import NEAR_KM, STEP_KM, TrackHazard, comes_near
from gridward.uncertainty.storms.vulnerability import WIND, Vulnerability

Built = tuple[tuple[Event, ...], Sampler, list[int]]

_SHORT_HISTORY_YEARS = 30
_SWAPPED = "; with longitude and latitude swapped it would"


def event_sampler(lookup: Lookup, settings: StormSettings, inventory: Inventory, table: Table) -> Built:
    """A measure prevents each failure, unless its row says `despite` or the measure only speeds repairs."""
    measures, assets = settings.hardening.offered, inventory.assets
    for place, one in enumerate(settings.hardening.measures or []):
        if one.strength != 1 or one.protects_to or 0 < one.failure_factor < 1 or one.parts or one.perils:
            raise InputError(
                f"{lookup.where(f'hardening.measures.{place}')}: a table of events has no intensities or parts, so a "
                'measure prevents every failure, except in rows that name it under "despite"; give only its cost'
            )
    if settings.fragility.curves:
        lookup.notes.append("fragility.curves are not used: the table of events says what breaks")
    read = read_events(table, lookup.grid, inventory.find_substation, [one.name for one in measures])
    lookup.notes.extend(read.notes)
    events = tuple(Event(name, settings.hazard.frequency * rate, date) for name, rate, date in read.events)
    rows = sorted(read.rows, key=lambda row: (row.event, row.asset))
    named = {name for row in rows for name in row.despite}
    only_quicker = [
        one.name for one in measures if one.repair_factor < 1 and one.failure_factor and one.name not in named
    ]
    lookup.notes.extend(
        f'the measure "{name}" shortens every repair and prevents no failure, since no row names it under "despite"'
        for name in only_quicker
    )
    factors, own = np.ones((len(rows), 1 + len(measures))), np.zeros((3, len(rows), 1))
    for place, row in enumerate(rows):
        asset = assets[row.asset]
        _, crews, cost = work(settings.repair, "substation" if asset.buses else "tower", asset.asset_class)
        crew_hours = crews * row.repair_hours if math.isnan(row.crew_hours) else row.crew_hours
        own[:, place, 0] = (
            row.repair_hours,
            crew_hours,
            cost if math.isnan(row.repair_cost) else row.repair_cost,
        )
        for state, one in enumerate(measures, 1):
            if fits(one, asset):
                factors[place, state] = one.repair_factor * (
                    one.name in row.despite or one.name in only_quicker
                )
    if any(assets[row.asset].buses for row in rows) and all(one.kind != "substation" for one in measures):
        lookup.notes.append('no substation can be hardened: that takes a measure with "kind: substation"')
    numbers, fails = np.arange(len(events)), factors > 0
    storm, broken = np.array([(row.event, row.asset) for row in rows], dtype=int).reshape(-1, 2).T
    rates = np.array([event.per_year for event in events])
    tables = fails, own[0] * factors, own[1] * factors, own[2] * fails
    whole = DamageSample(numbers, rates, numbers, storm, broken, *tables, is_exact=True)
    return events, ExactSampler(whole), np.unique(broken).tolist()


def track_sampler(lookup: Lookup, settings: StormSettings, inventory: Inventory) -> Built:
    section = settings.hazard
    vulnerability, exposure = _vulnerability(lookup, settings, inventory, [WIND], STEP_KM)
    catalogue = read_catalogue(lookup.study.folder / str(section.tracks))
    lookup.notes.extend(catalogue.notes)
    kept = _within_years(lookup, section, catalogue)
    tracks = [track for track, _ in kept]
    if not comes_near(tracks, exposure):
        hint = _SWAPPED * (_can_swap(exposure) and comes_near(tracks, exposure.swapped()))
        raise InputError(
            f"{lookup.where('hazard.tracks')}: the catalogue never comes within {NEAR_KM:g} km of the grid, "
            f"which lies at {exposure.extent}{hint}"
        )
    rates = [section.frequency / (last - first + 1) for _, (first, last) in kept]
    hazard = TrackHazard(
        tracks, rates, exposure, section.shift_km, section.intensity, vulnerability.harmless_to(WIND)
    )
    spans = {track.name: span for track, span in kept}
    for (first, last), count in Counter(spans[event.name] for event in hazard.events).items():
        years = last - first + 1
        lookup.notes.append(
            f"{count:,} storms of {catalogue.layout} from {first} to {last} can reach the grid with a harmful wind, "
            f"and each counts once in {years / section.frequency:.4g} years"
            + "; so short a history says little about rates"
            * (years < _SHORT_HISTORY_YEARS)
        )
    if not hazard.events:
        lookup.notes.append("no storm of the catalogue brings the grid a wind that could break anything")
    elif section.shift_km:
        lookup.notes.append(
            f"tracks are shifted sideways by up to {section.shift_km:g} km and keep their recorded winds, so one that "
            "runs along the coast can bring its wind at sea that far inland; hazard.shift_km=0 keeps them as recorded"
        )
    else:
        lookup.notes.append(
            "tracks are not shifted, so plans are judged on the tracks that they were fitted to"
        )
    return hazard.events, RandomSampler(hazard, vulnerability), np.unique(exposure.asset).tolist()


def footprint_sampler(lookup: Lookup, settings: StormSettings, inventory: Inventory) -> Built:
    from gridward.uncertainty.storms.footprints import FootprintHazard

    section = settings.hazard
    footprints = read_footprints(lookup.study.folder / str(section.footprints))
    perils = sorted({area.peril for event in footprints for area in event.areas})
    vulnerability, exposure = _vulnerability(lookup, settings, inventory, perils, step_km=0.0)
    hazard = FootprintHazard(footprints, exposure, section.frequency, section.intensity)
    if not hazard.touches_anything():
        hint = _SWAPPED * FootprintHazard(footprints, exposure.swapped(), 1, 1).touches_anything()
        raise InputError(
            f"{lookup.where('hazard.footprints')}: the file covers nothing that can fail, all of which lies at "
            f"{exposure.extent}{hint}"
        )
    return hazard.events, RandomSampler(hazard, vulnerability), np.unique(exposure.asset).tolist()


def _vulnerability(
    lookup: Lookup, settings: StormSettings, inventory: Inventory, perils: list[str], step_km: float
) -> tuple[Vulnerability, Exposure]:
    groups = part_groups(lookup, settings, inventory, perils)
    at_risk = sorted({asset for group in groups for asset in group.assets.tolist()})
    exposure = inventory.exposure(at_risk, step_km)
    if inventory.stands(at_risk[0]):
        inventory.note_lengths()
    return Vulnerability(groups, exposure, 1 + len(settings.hardening.offered)), exposure


def _within_years(
    lookup: Lookup, section: HazardSection, catalogue: Catalogue
) -> list[tuple[Track, tuple[int, int]]]:
    """The storms to use, each with the first and last year that its rate is counted over."""
    spans, whole = catalogue.spans(), f"{min(catalogue.seasons)} to {max(catalogue.seasons)}"
    if section.years:
        first, last = section.years
        spans = dict.fromkeys(spans, (first, last))
        if first < min(catalogue.seasons) or last > max(catalogue.seasons):
            lookup.notes.append(
                f"hazard.years goes beyond the catalogue's {whole}; the other years count as calm"
            )
    storms = zip(catalogue.tracks, catalogue.seasons, map(spans.__getitem__, catalogue.basins), strict=True)
    if not (kept := [(track, span) for track, season, span in storms if span[0] <= season <= span[1]]):
        raise InputError(
            f"{lookup.where('hazard.years')}: the catalogue has no storm then; it runs from {whole}"
        )
    return kept


def _can_swap(exposure: Exposure) -> bool:
    return not not_degrees(np.column_stack([exposure.latitude, exposure.longitude]))
