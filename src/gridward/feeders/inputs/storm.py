"""From the storm's section to the storm, and from any fixed plan to a record of how it fares there."""

from dataclasses import asdict

import numpy as np

from gridward.errors import InputError, listing
from gridward.feeders.inputs import study_sheet
from gridward.feeders.settings.storm import Conductors, Poles, StormSection
from gridward.grid.feeder.model import Feeder
from gridward.io.hurdat import read_track
from gridward.operation.feeder.simulation import StormTrials
from gridward.pipeline.study_file import Study
from gridward.report.answers import Record
from gridward.report.records import rounded
from gridward.uncertainty.statistics import summarise
from gridward.uncertainty.storms.damage import Parts, Storm
from gridward.uncertainty.storms.fragility import conductor_chance, pole_chance, read_curves
from gridward.uncertainty.storms.wind import decaying_wind, strongest_landfall, wind_along

_GALE_M_S = 17.5
_TAIL = 0.05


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


def trials_record(trials: StormTrials, feeder: Feeder) -> Record:
    by_bus = zip(
        feeder.bus_names, trials.hours_dark, trials.hours_cut_off, trials.shed_mwh_by_bus, strict=True
    )
    return rounded(
        {
            "shed_mwh": statistics(trials.shed_mwh),
            "weighted_shed_mwh": statistics(trials.weighted_mwh),
            "shed_mwh_percentiles": np.percentile(trials.shed_mwh, range(101)).tolist(),
            "shed_mw_by_hour": trials.shed_mw_by_hour.tolist(),
            "buses": [
                {"bus": bus, "hours_dark": dark, "hours_cut_off": cut_off, "shed_mwh": mwh}
                for bus, dark, cut_off, mwh in by_bus
            ],
        }
    )


def statistics(amounts: np.ndarray) -> Record:
    """With `tail_mean`, the mean of the worst 5%."""
    shares = np.clip(_TAIL * len(amounts) - np.arange(len(amounts)), 0.0, 1.0)
    return asdict(summarise(amounts)) | {"tail_mean": float(np.sort(amounts)[::-1] @ shares / shares.sum())}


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
    notes.append(
        f"the wind is that of {track.name} at lat {lat:g}, lon {lon:g}{why}, for {section.hours} hours from "
        f"{start:%Y-%m-%d %H:%M} UTC; it peaks at {wind.max():.1f} m/s"
        + ", less than a gale, so check the place: west is negative"
        * bool(wind.max() < _GALE_M_S)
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


def _chances(
    study: Study, section: StormSection, wind: np.ndarray, where: str, key: str, notes: list[str]
) -> dict[str, np.ndarray]:
    poles, spans = section.poles, section.conductors
    growth = poles.growth_per_m_s if poles.upgraded_growth_per_m_s is None else poles.upgraded_growth_per_m_s
    chances = {
        "pole": pole_chance(wind, poles.scale, poles.growth_per_m_s),
        "upgraded_pole": pole_chance(wind, poles.upgraded_scale, growth),
        "conductor": conductor_chance(wind, spans.safe_m_s, spans.certain_m_s),
        "upgraded_conductor": conductor_chance(wind, spans.upgraded_safe_m_s, spans.upgraded_certain_m_s),
    }
    tabled = {} if section.curves is None else read_curves(study_sheet(study, section.curves))
    chances |= {name: curve.at(wind) for name, curve in tabled.items()}
    defaults = Poles(), Conductors()
    is_default = {
        "pole": all(
            getattr(poles, name) == getattr(defaults[0], name) for name in ("scale", "growth_per_m_s")
        ),
        "upgraded_pole": (poles.upgraded_scale, growth)
        == (defaults[0].upgraded_scale, defaults[0].growth_per_m_s),
    } | {
        f"{kind}conductor": all(
            getattr(spans, kind + name) == getattr(defaults[1], kind + name)
            for name in ("safe_m_s", "certain_m_s")
        )
        for kind in ("", "upgraded_")
    }
    if illustrative := [name for name in chances if is_default[name] and name not in tabled]:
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
