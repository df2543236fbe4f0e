"""The day's forecast, and its uncertainty set: stated, or fitted to a record with its last days held out."""

import math
from dataclasses import replace

import numpy as np

from gridward.errors import InputError
from gridward.grid.edge_cuts import EdgeCuts
from gridward.io.grids.store import grid_from_json
from gridward.io.records.hourly import Hourly, first_hour
from gridward.io.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import say
from gridward.studies.commitment.inputs.forecast import Forecast
from gridward.studies.commitment.inputs.instance import Instance
from gridward.studies.commitment.model.day import Day, Source
from gridward.studies.commitment.uncertainty_set import FEWEST_DAYS, BudgetSet, fit_set, without_spill

_LOAD_RISE, _WIND_DROP = 0.05, 0.2
_MOST_PLANTS_AND_BUSES_BY_HOUR = 2_000_000


def run(jobs: Jobs, job: Job) -> None:
    forecast = Forecast(jobs.study, job.settings, grid_from_json(read_json(jobs.path(job.needs[0]))))
    instance = _instance(forecast)
    write_json(jobs.path(job), instance.to_json() | {"notes": list(dict.fromkeys(forecast.notes))})
    day = instance.day
    say(f"scenarios: {len(day.units):,} units, {day.hours} hours and {len(day.sources):,} uncertain sources")


def _instance(forecast: Forecast) -> Instance:
    settings, stated = forecast.settings, forecast.settings.uncertainty
    load_sources, load_errors = _load_errors(forecast)
    wind_errors = _wind_errors(forecast)
    records = [errors for errors in (wind_errors, load_errors) if errors]
    load_rise = _LOAD_RISE * (not records) if stated.load_rise is None else stated.load_rise
    wind_drop = _WIND_DROP * (not records) if stated.wind_drop is None else stated.wind_drop
    if not load_errors and (load_rise or stated.load_fall):
        load_sources = _by_bus(forecast, np.flatnonzero((forecast.load_mw > 0).any(axis=0)).tolist())
    farms = [Source(farm.name, plant) for plant, farm in enumerate(forecast.farms)]
    day = _day(forecast, (*farms, *load_sources))
    is_wind, forecast_mw = day.is_plant, np.maximum(day.forecast_mw, 0)
    uncertainty = BudgetSet(
        np.where(is_wind, wind_drop, load_rise) * forecast_mw,
        np.where(is_wind, 0.0, stated.load_fall) * forecast_mw,
        np.zeros(day.hours, dtype=int),
    )
    uncertainty = uncertainty.with_budget(
        math.ceil(math.sqrt((uncertainty.rise_mw + uncertainty.fall_mw).any(axis=0).sum()))
    )
    room_mw = [
        np.maximum((farm.capacity_mw or math.inf) - forecast_mw[:, place], 0)
        for place, farm in enumerate(forecast.farms)
    ]
    reserve_mw = forecast.fleet.reserve_mw
    instance = Instance(
        day,
        uncertainty,
        -np.column_stack([*room_mw, forecast_mw[:, ~is_wind]]),
        np.where(is_wind, forecast_mw, np.inf),
        np.where(is_wind, bool(wind_errors), bool(load_errors)),
        np.zeros((0, day.hours, 0)),
        None if reserve_mw is None else forecast.first_hours(reserve_mw, f"{settings.units.file}, reserves"),
    )
    if any(price > day.shed_price for unit in day.units for _, price in unit.segments):
        forecast.notes.append(
            "some output costs more per MWh than load.shed_price, so shedding is chosen before it"
        )
    if (np.isfinite(day.grid.branches.rating_mw) & EdgeCuts(day.grid).is_in_loop).any():
        forecast.notes.append(
            "a bus sheds at most its own demand and dumps at most its own output; earlier releases let any bus do "
            "either without limit, so where a rating binds their costs could be too low and their schedules wrong"
        )
    if not records:
        forecast.notes.append(
            f"no errors are recorded, so each load may rise by {load_rise:.1%}"
            + f" or fall by {stated.load_fall:.1%}" * bool(stated.load_fall)
            + f", and each farm may lose {wind_drop:.1%}" * bool(farms)
        )
        return instance
    if not load_sources:
        forecast.notes.append("the load's errors are neither recorded nor stated, so it is taken as certain")
    if farms and not (wind_errors or wind_drop):
        forecast.notes.append("the wind's errors are neither recorded nor stated, so it is taken as certain")
    return _fitted(forecast, instance, records[0].beside(records[1]) if len(records) > 1 else records[0])


def _day(forecast: Forecast, sources: tuple[Source, ...]) -> Day:
    plants, load = [*forecast.farms, *forecast.other_plants], forecast.settings.load
    if (len(plants) + len(forecast.grid.buses.names)) * forecast.hours > _MOST_PLANTS_AND_BUSES_BY_HOUR:
        raise InputError(
            f"{forecast.file}: buses and plants times hours is past {_MOST_PLANTS_AND_BUSES_BY_HOUR:,}"
        )
    most_mw, least_mw = (
        np.reshape(
            [forecast.first_hours(getattr(one, side), one.name) for one in plants], (-1, forecast.hours)
        ).T
        for side in ("most_mw", "least_mw")
    )
    units = forecast.fleet.units
    return Day(
        forecast.grid,
        units,
        forecast.buses(units),
        forecast.load_mw,
        forecast.buses(plants),
        most_mw,
        least_mw,
        sources,
        load.shed_price,
        load.surplus_price,
    )


def _by_bus(forecast: Forecast, buses: list[int]) -> list[Source]:
    names = [f"load at {name}" for name in forecast.grid.buses.names] if forecast.settings.grid else ["load"]
    return [Source(names[bus], shares=((bus, 1.0),)) for bus in buses]


def _load_errors(forecast: Forecast) -> tuple[list[Source], Hourly | None]:
    load = forecast.settings.load
    if (section := load.errors or load.actual) is None:
        return [], None
    buses, errors = forecast.load_record(section, is_error=bool(load.errors))
    if load.actual:
        if buses != forecast.load_forecasts[0]:
            raise InputError(
                f"{section.file}: must have the same buses as {forecast.load_forecasts[1].label}"
            )
        errors = errors.minus(forecast.load_forecasts[1])
    if buses:
        return _by_bus(forecast, buses), errors
    shares = tuple((bus, share) for bus, share in enumerate(forecast.load_shares.tolist()) if share)
    return [Source("load", shares=shares)], errors


def _wind_errors(forecast: Forecast) -> Hourly | None:
    """With the sign of net demand, so that less wind is positive."""
    wind = forecast.settings.wind
    if wind.actual:
        errors = forecast.wind_record(wind.actual).minus(forecast.wind_forecasts)
    elif wind.errors:
        errors = forecast.wind_record(wind.errors, is_error=True)
    else:
        return None
    return replace(errors, values_mw=-errors.values_mw)


def _fitted(forecast: Forecast, instance: Instance, errors: Hourly) -> Instance:
    """Fits the set to past errors, clipped to what is possible around this day's forecast."""
    day, stated, date = instance.day, forecast.settings.uncertainty, forecast.settings.day.date
    firsts, past_mw = errors.days(day.hours)
    if date and errors.is_dated:
        past_mw = past_mw[np.abs(firsts - first_hour(date)) >= day.hours]
    held_out = max(round(stated.holdout * len(past_mw)), 1)
    if len(past_mw) - held_out < FEWEST_DAYS:
        raise InputError(
            f"{errors.label}: has {len(past_mw)} other complete days of {day.hours} hours from midnight; "
            f"a fit needs {FEWEST_DAYS}, beside those held out"
        )
    known = instance.is_recorded
    least_mw, most_mw, can_spill = (
        instance.least_mw[:, known],
        instance.most_mw[:, known],
        day.is_plant[known],
    )
    fitting_mw, held_out_mw = np.split(np.clip(past_mw, least_mw, most_mw), [-held_out])
    fit = fit_set(fitting_mw, most_mw, least_mw, can_spill, stated.coverage)
    rise_mw, fall_mw = instance.uncertainty.rise_mw.copy(), instance.uncertainty.fall_mw.copy()
    rise_mw[:, known], fall_mw[:, known] = fit.rise_mw, fit.fall_mw
    share = fit.contains(without_spill(fitting_mw, can_spill)).mean()
    forecast.notes.append(
        f"{errors.label}: the set is fitted to {len(fitting_mw):,} days, of which a budget of {fit.budget[0]} "
        f"holds {share:.0%}; the last {held_out:,} are held out"
    )
    if (len(fitting_mw) + 1) * (1 - stated.coverage) < 2 - 1e-9:
        forecast.notes.append(
            f"{errors.label}: so few days cannot support a coverage of {stated.coverage:.1%}"
        )
    return replace(instance, uncertainty=BudgetSet(rise_mw, fall_mw, fit.budget), held_out_mw=held_out_mw)
