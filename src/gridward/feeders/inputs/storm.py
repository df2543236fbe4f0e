"""From the storm's section to the storm: its wind by hour, and the fragility of each line."""

import numpy as np

from gridward.errors import InputError, listing
from gridward.feeders.inputs import study_sheet
from gridward.feeders.settings.storm import Conductors, Poles, StormSection
from gridward.grid.feeder.model import Feeder
from gridward.io.hurdat import read_track
from gridward.pipeline.study_file import Study
from gridward.uncertainty.storms.damage import Parts, Storm
from gridward.uncertainty.storms.fragility import conductor_chance, pole_chance, read_curves
from gridward.uncertainty.storms.wind import decaying_wind, strongest_landfall, wind_along

_GALE_M_S = 17.5


def storm_of(
    study: Study, feeder: Feeder, section: StormSection, key: str = "threat"
) -> tuple[Storm, list[str]]:
    """The storm, and notes on what was assumed. `key` is the section's place in the study file."""
    where, notes = f"{study.file}, {key}", list[str]()
    wind = _wind(study, section, where, notes)
    length_km = _lengths_km(feeder, section, where, key, notes)
    counts = np.ceil(np.round(1000 * length_km / section.span_m, 6))
    chances = _chances(study, section, wind, where, key, notes)
    poles = Parts(counts, chances["pole"], chances["upgraded_pole"], section.poles.repair_hours)
    spans = Parts(
        counts, chances["conductor"], chances["upgraded_conductor"], section.conductors.repair_hours
    )
    return Storm(wind, length_km, poles, spans), notes


def _wind(study: Study, section: StormSection, where: str, notes: list[str]) -> np.ndarray:
    if (stated := section.track) is None:
        return decaying_wind(section.landfall_wind_m_s, section.hours, **dict(section.decay))
    track = read_track(study.folder / stated.file, stated.name)
    if stated.lat is not None and stated.lon is not None:
        lat, lon, why = stated.lat, stated.lon, ""
    elif landfall := strongest_landfall(track):
        lat, lon, why = landfall.latitude, landfall.longitude, ", its strongest landfall"
    else:
        raise InputError(
            f'{where}.track: {track.name} has no landfall marked; place the feeder with "lat" and "lon"'
        )
    start, wind = wind_along(track, lat, lon, section.hours)
    warning = ", less than a gale, so check the place: west is negative" if wind.max() < _GALE_M_S else ""
    notes.append(
        f"the wind is that of {track.name} at lat {lat:g}, lon {lon:g}{why}, for {section.hours} hours from "
        f"{start:%Y-%m-%d %H:%M} UTC; it peaks at {wind.max():.1f} m/s{warning}"
    )
    return wind


def _lengths_km(feeder: Feeder, section: StormSection, where: str, key: str, notes: list[str]) -> np.ndarray:
    lines, names = feeder.lines, np.array(feeder.line_names)
    is_overhead = np.array([build == "overhead" for build in lines.builds], dtype=bool)
    if not is_overhead.any():
        raise InputError(f"{where}: {feeder.name} has no overhead line, so wind can break nothing")
    if not is_overhead.all():
        notes.append(
            f"cables, transformers and switches never fail in the storm: {listing(names[~is_overhead])}"
        )
    if section.total_length_km is not None:
        resistance = np.where(is_overhead, lines.resistance_pu, 0.0)
        if not resistance.any():
            raise InputError(
                f"{where}.total_length_km: the overhead lines have no resistance to share it out by"
            )
        return section.total_length_km * resistance / resistance.sum()
    length_km = np.where(is_overhead, lines.length_km, 0.0)
    if np.isnan(length_km).any():
        raise InputError(
            f"{where}: these lines have no length, so their poles cannot be counted: "
            f'{listing(names[np.isnan(length_km)])}; give lengths in the feeder, or "total_length_km" here'
        )
    if is_overhead.sum() > 1 and (length_km[is_overhead] == 1).all():
        notes.append(
            f"every line is 1 km long in {feeder.name}; if that is a placeholder, set {key}.total_length_km"
        )
    return length_km


def _parameters(poles: Poles, spans: Conductors) -> dict[str, tuple[float, float]]:
    """Those of each fragility curve's formula."""
    growth = poles.growth_per_m_s if poles.upgraded_growth_per_m_s is None else poles.upgraded_growth_per_m_s
    return {
        "pole": (poles.scale, poles.growth_per_m_s),
        "upgraded_pole": (poles.upgraded_scale, growth),
        "conductor": (spans.safe_m_s, spans.certain_m_s),
        "upgraded_conductor": (spans.upgraded_safe_m_s, spans.upgraded_certain_m_s),
    }


def _chances(
    study: Study, section: StormSection, wind: np.ndarray, where: str, key: str, notes: list[str]
) -> dict[str, np.ndarray]:
    stated, defaults = _parameters(section.poles, section.conductors), _parameters(Poles(), Conductors())
    chances = {
        name: (pole_chance if name.endswith("pole") else conductor_chance)(wind, *stated[name])
        for name in stated
    }
    tabled = {} if section.curves is None else read_curves(study_sheet(study, section.curves))
    chances |= {name: curve.at(wind) for name, curve in tabled.items()}
    if illustrative := [name for name in chances if stated[name] == defaults[name] and name not in tabled]:
        notes.append(
            f"these fragility curves are illustrative defaults, fitted to no data: {listing(illustrative)}; "
            f"give your own in {key}.curves before spending money"
        )
    for name in ("pole", "conductor"):
        old, new = chances[name], chances[f"upgraded_{name}"]
        if len(worse := np.flatnonzero(new > old * (1 + 1e-9))):
            raise InputError(
                f"{where}: at {wind[worse[0]]:.1f} m/s an upgraded {name} would fail more often than a standard one "
                f"({new[worse[0]]:.3g} against {old[worse[0]]:.3g}); give both curves"
            )
        np.minimum(new, old, out=new)
    return chances
