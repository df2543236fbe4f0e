"""The page's account of what the main plan saves, and of the risk that it leaves."""

from typing import cast

from gridward.pipeline.sweep_report import Blocks
from gridward.report import page as kit
from gridward.report.answers import amount
from gridward.report.sweeps import SweepPoint
from gridward.studies.storm.report.scale import Scale
from gridward.studies.storm.report.words import bracketed, currency, interval, plan_name, span
from gridward.studies.storm.result import StormRun

_EVENTS_SHOWN, _BUSES_SHOWN = 8, 60
_LONGEST_YEARS = 500  # on a chart; a catalogue of tracks says little of rarer storms
_MONEY = ("annual_benefit", "present_value", "net_present_value", "annual_repair_cost", "annual_loss")
_WORTH = {
    "annual_benefit": "loss avoided a year",
    "annual_saved_mwh": "energy saved a year, MWh",
    "present_value": "present value of the benefit",
    "net_present_value": "net present value",
    "benefit_cost_ratio": "benefit/cost ratio",
    "risk_reduction_per_unit_spent": "loss avoided a year per unit spent",
}
_ANNUAL = {
    "annual_unserved_mwh": "energy not served a year, MWh",
    "annual_lost_load_hours": "hours of lost load a year",
    "annual_repair_cost": "repair cost a year",
    "annual_loss": "loss a year: shed and repair",
}


def worth(point: SweepPoint[StormRun]) -> Blocks:
    run, scale = point.main, Scale.of(point.main)
    if run["annual_loss"] is None or not run["measures"]:
        return []
    economics = run["all_settings"]["economics"]
    rows: list[list[object]] = [["investment", scale(run["hardening_cost"]), None]]
    rows.append(["its annuity", scale(run["annuity"]), None])
    for key, name in _WORTH.items():
        text, value = scale.text if key in _MONEY else amount, _figure(run, key)
        rows.append(
            [name, None if value is None else text(value), interval(run["intervals"], key, text) or None]
        )
    columns = 3 if run["intervals"] else 2
    return [
        f"Money is discounted at {100 * economics['discount_rate']:g}% a year over {economics['years']:g} years. "
        + _price(run),
        kit.Table(
            ["", "value", "95% interval"][:columns], [row[:columns] for row in rows], scale.titled("The plan")
        ),
        kit.Note(_intervals_cover(run)) if run["intervals"] else None,
    ]


def _price(run: StormRun) -> str:
    """The price of shed, and that at which the plan would break even: the input that is least agreed on."""
    price, saved_mwh = run["all_settings"]["load"]["shed_price"], run["annual_saved_mwh"]
    if isinstance(price, dict):
        return "Energy not served is priced by bus."
    text = f"Energy not served is priced at {_per_mwh(run, price)}."
    if not saved_mwh or saved_mwh < 0:
        return text
    break_even = price - ((run["annual_benefit"] or 0.0) - run["annuity"]) / saved_mwh
    if break_even <= 0:
        return f"{text} The repairs that the plan avoids pay for it alone."
    return f"{text} This plan breaks even at {_per_mwh(run, float(f'{break_even:.3g}'))}."


def _per_mwh(run: StormRun, price: float) -> str:
    return f"{currency(run)} {price:,.10g} a MWh".strip()


def _intervals_cover(run: StormRun) -> str:
    left_out = "They do not cover error in the fragility curves, repair times or prices."
    if "tracks" not in run["all_settings"]["hazard"]:
        return f"The intervals cover the sampling of storms, and take the events' rates as true. {left_out}"
    return (
        "The fresh storms come from the same catalogue as the planning storms, with new draws of their shift and "
        f"damage. The intervals cover those draws and the shortness of the catalogue. {left_out}"
    )


def left(point: SweepPoint[StormRun], network: kit.Network) -> Blocks:
    main, scale = point.main, Scale.of(point.main)
    if main["annual_loss"] is None:
        return []
    before = point.plans.get("unhardened") if main["measures"] else None
    shown = {"unhardened": before, "with the plan": main} if before else {"with the plan": main}
    rows = [[name, *(_annual(run, key, scale) for run in shown.values())] for key, name in _ANNUAL.items()]
    for place, period in enumerate(main["return_periods"]):
        name = f"loss in the one-in-{period['years']}-year storm"
        rows.append([name, *(_return_period(run, place, scale) for run in shown.values())])
    title = "Storm risk" + ", with 95% intervals" * (not main["evaluation"]["is_exact"])
    error = main["evaluation"]["interpolation_error"]
    interpolated = (
        "In the largest storms the load shed is solved at some stages of the repair, and interpolated between them. "
        f"Spot checks put the loss a year {abs(error):.1%} too {'high' if error > 0 else 'low'}."
    )
    return [
        kit.Table(["", *shown], rows, scale.titled(title)),
        kit.Note(interpolated) if abs(error) >= 0.0005 else None,
        *_charts(point, scale),
        *_events(main, scale),
        _unserved_map(main, network),
    ]


def _figure(run: StormRun, key: str) -> float | None:
    return cast("float | None", run.get(key))


def _annual(run: StormRun, key: str, scale: Scale) -> str:
    text = scale.text if key in _MONEY else amount
    return text(_figure(run, key)) + bracketed(interval(run["intervals"], key, text))


def _return_period(run: StormRun, place: int, scale: Scale) -> str:
    one = run["return_periods"][place]
    return scale.text(one["value"]) + bracketed(
        span(one["low"], one["high"], scale.text) * (one["low"] != one["high"])
    )


def _charts(point: SweepPoint[StormRun], scale: Scale) -> Blocks:
    curve = point.main["evaluation"].get("restoration")
    exceedance, restoration = [], []
    alike: dict[str, list[StormRun]] = {}  # equal plans would hide each other's lines
    for run in point.plans.values():
        alike.setdefault(repr(run["measures"]), []).append(run)
    for run, *others in alike.values():
        name, points = " = ".join(map(plan_name, (run, *others))), run["evaluation"]["exceedance"][::-1]
        if "tracks" in run["all_settings"]["hazard"]:
            points = [(loss, per_year) for loss, per_year in points if per_year * _LONGEST_YEARS >= 1]
        years, losses = [1 / per_year for _, per_year in points], [scale(loss) for loss, _ in points]
        exceedance.append(kit.Series(name, years, losses, most_markers=12))
        if own := run["evaluation"].get("restoration"):
            restoration.append(kit.Series(name, [0.0, *own["hours"]], [*own["shed_mw"], 0.0], most_markers=0))
    charts: Blocks = []
    if any(series.x for series in exceedance):
        title = "The loss of one storm, by return period"
        charts.append(kit.Lines(title, "years", scale.axis("loss"), exceedance, steps=True, log_x=True))
    if curve:
        note = f"{curve['event']}: with no hardening, the storm nearest to one in 50 years."
        charts.append(kit.Lines("Restoration", "hours", "MW shed", restoration, steps=True, note=note))
    return charts


def _events(run: StormRun, scale: Scale) -> Blocks:
    evaluation = run["evaluation"]
    rows = [
        [
            one["event"],
            f"{100 * one['unhardened_annual_loss'] / evaluation['unhardened_annual_loss']:.0f}%",
            scale(one["unhardened_annual_loss"]),
            scale(one["annual_loss"]),
        ]
        for one in evaluation["events"][:_EVENTS_SHOWN]
    ]
    header = ["event", "share of the risk", "loss a year, unhardened", "with the plan"]
    return [kit.Table(header, rows, scale.titled("The events that the answer rests on"))] if rows else []


def _unserved_map(run: StormRun, network: kit.Network) -> kit.GridMap | None:
    by_bus = run["evaluation"]["annual_unserved_mwh_by_bus"]
    largest = dict(sorted(by_bus.items(), key=lambda item: -item[1])[:_BUSES_SHOWN])
    note = f"The {_BUSES_SHOWN} buses that lose most; buses.csv has all." * (len(by_bus) > _BUSES_SHOWN)
    note = f"Where shedding one bus or another costs the same, the choice between them is arbitrary. {note}".strip()
    layer = kit.BusLayer("not served a year", largest, unit="MWh")
    title = "Where energy is still not served"
    return kit.GridMap(title, network, [], [layer], note, is_regional=True) if largest else None
