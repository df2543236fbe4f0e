"""Which column is which farm's, and which columns make up the load."""

import re
from collections.abc import Sequence

from gridward.errors import InputError, raise_problems
from gridward.io.problems import each_found
from gridward.io.records.headings import METRES_A_SECOND_PER, OTHER, SHARE_PER, quoted, says
from gridward.io.records.model import Site
from gridward.io.records.record import Column, RecordFile

_LOAD = r"loads?|demand|consumption|\w*last|\w*verbrauch|consommation|demanda"
_FORECAST = r"forecast|forecasted|predicted|prognose|prévision"
_NOT_LOAD = r"wind|solar|pv|generation|residual\w*|net|pump\w*"
TOTAL = r"total|sum|system|gesamt|summe|all"


def site_columns(record: RecordFile, sites: Sequence[Site], notes: list[str]) -> list[Column]:
    named = iter(
        each_found(((site.column, "column") for site in sites if site.column is not None), record.find)
    )
    chosen = [None if site.column is None else next(named) for site in sites]
    usable = [column for column in record.columns if any(_suits(column, site) for site in sites)]
    usable = usable or [column for column in record.columns if column.unit != OTHER]
    pointing = [[column for column in usable if _holds_bus(column, site.bus)] for site in sites]
    for place, site in enumerate(sites):
        # The unit number that ends "309_WIND_1" and all its neighbours is not bus 1.
        if len(usable) > 1 and all(re.search(rf"\d\D+{re.escape(str(site.bus))}$", c.name) for c in usable):
            pointing[place] = []
    buses = [site.bus for site in sites if site.column is None]
    for place, site in enumerate(sites):
        own = [column for column in pointing[place] if _suits(column, site)] or pointing[place]
        if chosen[place] is None and len(own) == 1 and buses.count(site.bus) == 1:
            rivals = [other for other, columns in zip(sites, pointing, strict=True) if own == columns]
            chosen[place] = own[0] if all(other.bus == site.bus for other in rivals) else None
    if None in chosen and len(usable) == len(sites) and _may_go_in_order(usable, chosen, pointing):
        if len(sites) > 1:
            pairs = (f'"{column.name}" to bus {site.bus}' for column, site in zip(usable, sites, strict=True))
            notes.append(f"columns were given to farms in order: {', '.join(pairs)}")
        else:
            notes.append(f'"{usable[0].name}" was taken for the farm at bus {sites[0].bus}')
        return usable
    names = quoted([column.name for column in usable or record.columns])
    raise_problems(
        [
            f'{record.table.label}: set "column" for the farm at bus {site.bus}; the file has {names}'
            for site, column in zip(sites, chosen, strict=True)
            if column is None
        ]
    )
    return [column for column in chosen if column is not None]


def _suits(column: Column, site: Site) -> bool:
    if column.unit is None:
        return True
    return column.unit != OTHER and (column.unit in METRES_A_SECOND_PER) == (site.power_curve is not None)


def _holds_bus(column: Column, bus: str) -> bool:
    if str(bus).lower() not in f"{column.name} {column.alias}".lower():
        return False
    if re.fullmatch(r"column \d+", column.name):  # our own name for a column without a heading
        return False
    token = rf"(?<![^\W_])(?<!\d\.)(?:bus|node)?{re.escape(str(bus))}(?![^\W_]|\.\d| ?[kmg]w[)\]]| m\b)"
    return any(re.search(token, name, re.IGNORECASE) for name in (column.name, column.alias))


def _may_go_in_order(
    usable: Sequence[Column], chosen: Sequence[Column | None], pointing: Sequence[Sequence[Column]]
) -> bool:
    """Whether pairing columns with farms in order agrees with those already chosen and the buses in headings."""
    pointed = {column for columns in pointing for column in columns}
    return all(
        settled is column or (settled is None and (column in own or column not in pointed))
        for column, settled, own in zip(usable, chosen, pointing, strict=True)
    )


def load_columns(record: RecordFile, wanted: Sequence[str] | None, notes: list[str]) -> list[Column]:
    label = record.table.label
    if wanted:
        chosen = each_found(((str(name), "columns") for name in wanted), record.find)
        if len(set(chosen)) < len(chosen):
            raise InputError(f'{label}: "columns" names one column twice')
        return chosen
    columns = [column for column in record.columns if column.unit not in (OTHER, *METRES_A_SECOND_PER)]
    if not columns:
        raise InputError(f"{label}: has no column of load, only {quoted([c.name for c in record.columns])}")
    columns = [column for column in columns if column.unit not in SHARE_PER] or columns
    columns = [column for column in columns if not says(column.name, _FORECAST)] or columns
    loads = [column for column in columns if says(column.name, _LOAD) and not says(column.name, _NOT_LOAD)]
    rest = set(columns) - set(loads)
    if loads and all(says(column.name, _NOT_LOAD) for column in rest):
        columns = loads
    elif len(columns) > 1 and (loads or any(says(column.name, _NOT_LOAD) for column in rest)):
        raise InputError(
            f'{label}: set "columns" to those that are load, of {quoted([c.name for c in columns])}'
        )
    taken = set(columns)
    if left := [column.name for column in record.columns if column not in taken]:
        notes.append(f'not counted as load: {quoted(left)}; set "columns" to choose')
    return columns
