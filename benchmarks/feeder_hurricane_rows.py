"""The worst-case feeder study against textbook C&CG, on 123 nodes with three failures in each of three zones."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.feeder_baseline import textbook
from benchmarks.process import Disagreement, in_own_process, speedup
from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.hurricane.generation import HurricaneProblem
from gridward.grid.feeder.model import Feeder, Generator
from gridward.io.feeders.build import feeder_from_draft
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, Wire
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.operation.feeder.lindistflow_model import Feed
from gridward.solve.clock import Clock
from gridward.studies.feeder_hurricane import solve
from gridward.uncertainty.hurricane import Hurricane, Zone, distances

TARGET = 20


def seeded_feeder(seed: int = 1, buses: int = 123) -> Feeder:
    """The size of the IEEE 123-node feeder: 4.16 kV, about 3.5 MW on two buses in three, spans of about 90 m."""
    rng, draft = np.random.default_rng(seed), Draft(f"seeded feeder {seed}")
    places = np.vstack([[0.0, 0.5], rng.random((buses - 1, 2))])
    places = places[np.argsort(np.hypot(*(places - places[0]).T))]
    for bus, place in enumerate(places):
        draft.buses.append(DraftBus("", str(bus), coordinates=tuple(place)))
        if bus:
            mw = rng.choice([0, 0.02, 0.04, 0.075, 0.2], p=[0.3, 0.25, 0.35, 0.08, 0.02])
            draft.loads.append(DraftLoad("", str(bus), mw, mw / 2))
            spans_km = np.hypot(*(places[:bus] - place).T)
            r, x = np.array([0.19, 0.39]) * spans_km.min() / 4.16**2
            draft.branches.append(
                DraftBranch("", str(spans_km.argmin()), str(bus), x, math.nan, wire=Wire(r, x))
            )
    draft.units.append(DraftUnit("", "substation", "0", math.inf, held_voltage_pu=1.0))
    return feeder_from_draft(draft)


def from_the_east(feeder: Feeder, failures: int) -> Hurricane:
    """Three zones, along a track that ends near the substation."""
    (west, south), (east, north) = np.nanmin(feeder.coordinates, 0), np.nanmax(feeder.coordinates, 0)
    eyes = np.array([[west + (east - west) * share / 6, (south + north) / 2] for share in (5, 3, 1)])
    nearest, overhead = (
        distances(feeder, eyes, False).argmin(axis=0),
        np.array(feeder.lines.builds) == "overhead",
    )
    return Hurricane(
        tuple(
            Zone(tuple(np.flatnonzero((nearest == zone) & overhead).tolist()), failures) for zone in range(3)
        )
    )


def question(
    make: Callable[[], Feeder], lines: int, sites: int, feed: Feed, limit_s: float, mw: float = 10.0
) -> HurricaneProblem:
    """With no sites to choose, a generator stands at the largest load of each zone."""
    feeder = make()
    hurricane, ends = from_the_east(feeder, 3), feeder.lines.downstream
    largest = (max(ends[list(zone.lines)], key=feeder.load_mw.__getitem__) for zone in hurricane.zones)
    given = () if sites else tuple(Generator(int(bus), mw, mw) for bus in largest)
    choices = FeederChoices(
        np.zeros(len(ends)), np.zeros(len(feeder.bus_names)), lines, sites, math.inf, mw, mw, given
    )
    return HurricaneProblem(LinDistFlow(feeder, feed=feed, clock=Clock(limit_s)), hurricane, choices)


def against_textbook(make: Callable[[], Feeder], lines: int, sites: int, feed: Feed) -> str:
    """The baseline gets just long enough to show the target; if the product does not finish, as long as it had."""
    ask = partial(question, make, lines, sites, feed)
    (seconds, low, high, status), megabytes = in_own_process(partial(_product, ask))
    (old_seconds, old_low, old_high, iterations), old_megabytes = in_own_process(
        partial(_baseline, ask, seconds if status == "limit" else 1.05 * TARGET * seconds)
    )
    if max(low, old_low) > min(high, old_high) * (1 + 2e-4):
        raise Disagreement(f"product {low} to {high}, baseline {old_low} to {old_high}")
    finished = old_low >= old_high * (1 - 1e-4)
    verdict = speedup(seconds, old_seconds, finished, TARGET) if status != "limit" else "target MISSED"
    return (
        f"product {seconds:.2f} s, {megabytes:.0f} MB, {1000 * high:,.0f} kWh, {status}; "
        f"baseline {old_seconds:.1f} s, {old_megabytes:.0f} MB, {1000 * old_low:,.0f} to {1000 * old_high:,.0f} kWh "
        f"in {iterations} iterations; they agree; {verdict}"
    )


def _product(ask: Callable[[float], HurricaneProblem]) -> tuple[float, float, float, str]:
    asked, start = ask(120), time.perf_counter()
    (plan,) = solve([asked])
    return (
        time.perf_counter() - start,
        plan.certificate.lower,
        plan.worst.certificate.stated_upper,
        plan.certificate.status,
    )


def _baseline(ask: Callable[[float], HurricaneProblem], limit_s: float) -> tuple[float, float, float, int]:
    asked, start = ask(limit_s), time.perf_counter()
    answer = textbook(asked)
    return time.perf_counter() - start, *answer


ON_ONE_CORE = {
    "hurricane-given-sites": partial(against_textbook, seeded_feeder, 10, 0, "downstream"),
    "hurricane-optimal-sites": partial(against_textbook, seeded_feeder, 5, 3, "downstream"),
    "hurricane-islands": partial(against_textbook, seeded_feeder, 5, 3, "island"),
}
