"""Each part of each class of asset: its fragility curves under every measure, and its repair."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from gridward.errors import InputError, listing
from gridward.pipeline.damage.inventory import Inventory
from gridward.pipeline.damage.measures import fits
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.sections.storms import (
    FragilityCurve,
    HazardSection,
    Measure,
    Part,
    RepairSection,
    StormSettings,
)
from gridward.uncertainty.storms.fragility import read_curve
from gridward.uncertainty.storms.sample import Asset
from gridward.uncertainty.storms.vulnerability import WIND, Fragility, Lognormal, PartGroup, wind_scale

_TOWER_IN_WIND = Lognormal(82.0, 0.24)
_HOURS: dict[Part, float] = {"tower": 72.0, "conductor": 12.0, "substation": 168.0}

_Key = tuple[Part, str, str | None, str | None]  # part, peril, class and measure


def part_groups(
    lookup: Lookup, settings: StormSettings, inventory: Inventory, perils: Collection[str]
) -> list[PartGroup]:
    """All that can fail under these perils. A peril that the footprints do not name is ""."""
    curves, measures = _curves(lookup, settings, inventory, perils), settings.hardening.offered
    _check_effects(lookup, settings, perils)
    members = defaultdict(list)
    for place, asset in enumerate(inventory.assets):
        if inventory.stands(place) or asset.kind == "substation":
            members[asset.kind, asset.asset_class].append(place)
    groups = []
    for (kind, of_class), assets in members.items():
        example, parts = inventory.assets[assets[0]], list[Part](_HOURS)
        for part in parts[2:] if kind == "substation" else parts[:2]:
            helping = [one if _helps(one, example, part) else None for one in measures]
            by_peril = {}
            for peril in perils:
                if as_it_is := _as_it_is(lookup, curves, part, peril, of_class):
                    under = (_under(one, as_it_is, curves, part, peril, of_class) for one in helping)
                    by_peril[peril] = [as_it_is, *under]
            if by_peril:
                hours, crews, cost = work(settings.repair, part, of_class)
                factors = np.array([1.0, *(one.repair_factor if one else 1.0 for one in helping)])
                groups.append(
                    PartGroup(np.array(assets), by_peril, (hours or _HOURS[part]) * factors, crews, cost)
                )
                if hours is None:
                    lookup.notes.append(
                        f"repair.{part}s.hours is not given; {_HOURS[part]:g} is illustrative"
                    )
    _check_coverage(lookup, groups, inventory, perils)
    return groups


def work(repair: RepairSection, part: Part, of_class: str) -> tuple[float | None, int, float]:
    """The hours, if given, the crews and the cost of repairing one."""
    sources = [one for one in repair.by_class if one.part == part and of_class in one.classes]
    hours, crews, cost = (
        next(
            (
                getattr(one, key)
                for one in (*sources, getattr(repair, f"{part}s"))
                if getattr(one, key) is not None
            ),
            None,
        )
        for key in ("hours", "crews", "cost")
    )
    return hours, crews or 1, cost or 0.0


def _helps(measure: Measure, asset: Asset, part: Part) -> bool:
    return fits(measure, asset) and part in (measure.parts or [part])


def _find(
    curves: dict[_Key, Fragility], part: Part, peril: str, of_class: str, measure: str | None
) -> Fragility | None:
    return curves.get((part, peril, of_class, measure)) or curves.get((part, peril, None, measure))


def _as_it_is(
    lookup: Lookup, curves: dict[_Key, Fragility], part: Part, peril: str, of_class: str
) -> Fragility | None:
    if (found := _find(curves, part, peril, of_class, None)) or (part, peril) != ("tower", WIND):
        return found
    lookup.notes.append(
        f"towers{f' of class {of_class}' * bool(of_class)} have no fragility curve, and take an illustrative one: "
        f"lognormal, with median {_TOWER_IN_WIND.median:g} m/s of sustained wind at 10 m and log spread "
        f"{_TOWER_IN_WIND.log_sd:g}, read off the transmission curve of the temoatools package. "
        "Give your own before you spend money"
    )
    return Fragility(_TOWER_IN_WIND)


def _under(
    measure: Measure | None,
    as_it_is: Fragility,
    curves: dict[_Key, Fragility],
    part: Part,
    peril: str,
    of_class: str,
) -> Fragility:
    if measure is None or peril not in map(str.casefold, measure.perils or [peril]):
        return as_it_is
    own = _find(curves, part, peril, of_class, measure.name) or as_it_is
    return replace(
        own,
        scale=own.scale / measure.strength,
        protected_to=measure.protects_to,
        factor=measure.failure_factor,
    )


def _curves(
    lookup: Lookup, settings: StormSettings, inventory: Inventory, perils: Collection[str]
) -> dict[_Key, Fragility]:
    curves: dict[_Key, Fragility] = {}
    measures = [one.name for one in settings.hardening.offered]
    for place, given in enumerate(settings.fragility.curves):
        key = f"fragility.curves.{place}"
        inventory.check_classes(given.classes, f"{key}.classes")
        if given.measure not in (None, *measures):
            raise InputError(
                f'{lookup.where(key)}: "{given.measure}" is none of the measures: {listing(measures)}'
            )
        if given.peril is None and len(perils) > 1:
            raise InputError(
                f'{lookup.where(key)}: needs a "peril", since the footprints have {listing(perils)}'
            )
        if given.peril and "" in perils:
            raise InputError(
                f'{lookup.where(key)}: is for "{given.peril}", but the footprints name no "peril"'
            )
        if (peril := given.peril.casefold() if given.peril else min(perils)) not in perils:
            lookup.notes.append(f'{key} is not used, since the hazard has no peril "{given.peril}"')
            continue
        fragility = _fragility(lookup, key, given, peril, settings.hazard)
        classes: list[str | None] = [*(given.classes or [])]
        for of_class in classes or [None]:
            if curves.setdefault((given.part, peril, of_class, given.measure), fragility) is not fragility:
                raise InputError(
                    f"{lookup.where(key)}: an earlier curve is for the same part, class and peril"
                )
    return curves


def _fragility(
    lookup: Lookup, key: str, given: FragilityCurve, peril: str, hazard: HazardSection
) -> Fragility:
    if peril != WIND and (given.wind or given.height_m != 10):
        raise InputError(
            f'{lookup.where(key)}: "wind" and "height_m" need footprints whose "peril" is "wind"'
        )
    if peril == WIND and given.wind is None:
        lookup.notes.append(f'{key} does not say which "wind" it takes, so it is given the one-minute mean')
    scale = wind_scale(given.wind == "gust", given.height_m, hazard.gust_factor)
    if given.table:
        curve = read_curve(lookup.sheet(given.table))
        if curve.unit and hazard.footprints:
            lookup.notes.append(
                f"{key} is a table of winds, so the footprints' intensity is taken to be in m/s"
            )
        return Fragility(curve, scale)
    assert given.median and given.log_sd
    return Fragility(Lognormal(given.median, given.log_sd), scale)


def _check_effects(lookup: Lookup, settings: StormSettings, perils: Collection[str]) -> None:
    if not settings.hardening.measures:
        lookup.notes.append(
            "with no hardening.measures a hardened branch never fails, which overstates the benefit; "
            'give a measure with its "strength"'
        )
    with_curves = {curve.measure for curve in settings.fragility.curves}
    for place, one in enumerate(settings.hardening.measures or []):
        if not (one.lowers_probability or one.repair_factor < 1 or one.name in with_curves):
            raise InputError(
                f'{lookup.where(f"hardening.measures.{place}")}: has no effect; give "strength", "protects_to", '
                '"failure_factor", "repair_factor", or a curve for it'
            )
        if absent := [peril for peril in one.perils or [] if peril.casefold() not in perils]:
            lookup.notes.append(
                f'the measure "{one.name}" names perils that the hazard lacks: {listing(absent)}'
            )


def _check_coverage(
    lookup: Lookup, groups: list[PartGroup], inventory: Inventory, perils: Collection[str]
) -> None:
    for peril in perils:
        covered = {asset for group in groups if peril in group.fragility for asset in group.assets.tolist()}
        if not covered:
            cause = "no overhead line has a length" if peril == WIND else "no curve is for any asset"
            raise InputError(
                f"{lookup.where('fragility.curves')}: nothing can fail under {peril or 'the footprints'}: {cause}"
            )
        kinds = {inventory.assets[asset].kind for asset in covered}
        if spared := [
            asset.name
            for place, asset in enumerate(inventory.assets)
            if asset.kind in kinds and place not in covered and (asset.buses or inventory.stands(place))
        ]:
            lookup.notes.append(
                f"no curve is for these, so they never fail under {peril or 'the footprints'}: {listing(spared)}"
            )
        if "substation" not in kinds:
            lookup.notes.append(f"substations have no curve, so never fail under {peril or 'the footprints'}")
