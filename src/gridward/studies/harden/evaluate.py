"""Out-of-sample evaluation of fixed plans, under random outages and under their own worst."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.screen import ContingencyScreen
from gridward.operation.shed import NEGLIGIBLE_MW, LoadBlock, LoadShed, Outage
from gridward.operation.switching import ReportedShed
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import Members
from gridward.uncertainty.outages import OutageSet
from gridward.uncertainty.trials import OnProgress, run_trials

_QUICK_BRANCHES = 200
_FEWEST_SCREENED = 1000  # at a time, or the first small batches would go by warm LPs
_FEW_WINDS = 20
_WARM_WORK = 500_000  # distinct outages × branches: a few seconds of warm LPs


@dataclass(frozen=True, eq=False)
class Trials:
    """Per trial, summed over the load blocks. There are fewer than were `asked` if time ran out."""

    shed_cost: np.ndarray
    shed_mwh: np.ndarray
    asked: int


class Evaluation:
    """Common random numbers: every plan meets the same wind and the same random outages."""

    def __init__(
        self, flow: DcFlow, blocks: Sequence[LoadBlock], winds_mw: Sequence[np.ndarray], clock: Clock
    ) -> None:
        self._flow, self._blocks, self._winds_mw, self._clock = flow, blocks, winds_mw, clock
        self._operators = [ReportedShed(flow, block, clock) for block in blocks]
        peak = max(block.level for block in blocks)
        self._probe = LoadShed(flow, replace(LoadBlock.in_mw(flow.grid), level=peak), clock)
        self._least_wind_mw = np.min([wind.min(axis=0) for wind in winds_mw], axis=0)
        self._harmless: dict[Outage, bool] = {}
        self._without_farms: dict[Outage, np.ndarray] = {}
        self._in_mw = [replace(LoadBlock.in_mw(flow.grid), level=block.level) for block in blocks]
        self._steady_mw: dict[
            Outage, np.ndarray
        ] = {}  # by block; NaN where it takes the LP of the whole grid

    def under(self, outages: Sequence[Outage], on_progress: OnProgress) -> list[Trials]:
        """Each outage on every row of wind, in at most half of the time left."""
        count = max(map(len, self._winds_mw))
        clock = self._clock.part(self._clock.remaining_s / 2)
        return self._run([[outage] * count for outage in outages], clock, on_progress)

    def under_random_outages(
        self, plans: Sequence[Members], threat: OutageSet, samples: int, seed: int, on_progress: OnProgress
    ) -> list[Trials]:
        """A storm strikes exposed members at random; the hardened ones stand."""
        struck = threat.draw(samples, np.random.default_rng((seed, 2)))
        lost = [[tuple(member for member in one if member not in plan) for one in struck] for plan in plans]
        return self._run(lost, self._clock, on_progress)

    def _run(self, lost: list[list[Outage]], clock: Clock, on_progress: OnProgress) -> list[Trials]:
        """`lost` has an outage for each plan and trial."""
        count = len(lost[0])
        winds_mw = [_stretched(wind, count) for wind in self._winds_mw]
        branches = len(self._flow.grid.branches)
        distinct_outages = sorted(set().union(*lost))
        is_screened = branches > _QUICK_BRANCHES and len(distinct_outages) * branches > _WARM_WORK
        ahead = (outage for outage in distinct_outages if outage not in self._steady_mw)

        def solve(trials: np.ndarray) -> np.ndarray:
            places = defaultdict(list)
            for plan, outages in enumerate(lost):
                for row, trial in enumerate(trials):
                    places[outages[trial]].append((row, plan))
            results = np.zeros((len(trials), len(lost), 2))
            if is_screened and (new := {outage for outage in places if outage not in self._steady_mw}):
                self._screen_all(sorted(new.union(islice(ahead, max(_FEWEST_SCREENED - len(new), 0)))))
            for outage in sorted(places):  # neighbours share branches, which keeps the LP warm
                if not self._is_harmless(outage):
                    rows, plans = np.array(places[outage]).T
                    distinct, same = np.unique(trials[rows], return_inverse=True)
                    results[rows, plans] = self._solve(outage, [wind[distinct] for wind in winds_mw])[same]
            return results

        # Large batches keep the LP warmer; small ones lose less at the limit, and show progress sooner.
        is_quick = branches <= _QUICK_BRANCHES and not self._flow.switching
        _, results = run_trials(count, solve, clock, on_progress, 3 if is_quick else 100)
        results = results.reshape(-1, len(lost), 2)
        return [Trials(results[:, plan, 0], results[:, plan, 1], count) for plan in range(len(lost))]

    @cached_property
    def _screen(self) -> ContingencyScreen:
        return ContingencyScreen(self._flow, self._clock)

    def _screen_all(self, outages: list[Outage]) -> None:
        """Finds the MW that each outage sheds in each block, where that is the same at every wind.

        More wind never sheds more, so it is enough to compare the least and the most. Where buses differ in price,
        or branches may be opened, that settles only the outages that shed nothing.
        """
        shed_mw, left = {outage: np.zeros(len(self._blocks)) for outage in outages}, outages
        for place in sorted(range(len(self._blocks)), key=lambda place: -self._blocks[place].level):
            block, winds_mw = self._in_mw[place], self._winds_mw[place]
            calm = self._screen.among(block, self._least_wind_mw, left, NEGLIGIBLE_MW) if left else {}
            windy = calm
            if self._flow.switching or self._price(place) is None:
                windy = {}
            elif self._flow.farm_buses and calm:
                windy = self._screen.among(block, winds_mw.max(axis=0), list(calm), NEGLIGIBLE_MW)
            for outage, most_mw in calm.items():
                is_steady = most_mw - windy.get(outage, -np.inf) <= NEGLIGIBLE_MW
                shed_mw[outage][place] = most_mw if is_steady else np.nan
            if self._flow.always_feasible:
                left = list(calm)  # a dispatch that sheds nothing, scaled down, serves every lower load
        self._steady_mw |= shed_mw
        self._harmless |= {outage: not mw.any() for outage, mw in shed_mw.items()}

    def _price(self, place: int) -> float | None:
        """The block's price of shed, if all loads have the same."""
        prices = self._blocks[place].price[self._flow.grid.buses.load_mw > 0]
        return float(prices[0]) if len(prices) and (prices == prices[0]).all() else None

    def _is_harmless(self, outage: Outage) -> bool:
        """An outage that sheds nothing at the peak with the least wind sheds nothing in any trial."""
        if outage not in self._harmless:
            self._harmless[outage] = self._flow.always_feasible and not self._probe.cost(
                outage, self._least_wind_mw
            )
        return self._harmless[outage]

    def _solve(self, outage: Outage, winds_mw: Sequence[np.ndarray]) -> np.ndarray:
        total = np.zeros((len(winds_mw[0]), 2))
        if outage in self._without_farms:
            return total + self._without_farms[outage]
        steady_mw = self._steady_mw.get(outage, np.full(len(self._blocks), np.nan))
        for place, (block, wind) in enumerate(zip(self._blocks, winds_mw, strict=True)):
            if np.isnan(steady_mw[place]):
                cost, shed_mw = self._across(place, outage, wind)
                total += np.column_stack([cost, block.hours * shed_mw])
            elif steady_mw[place]:
                total += block.hours * steady_mw[place] * np.array([self._price(place), 1.0])
        if not self._flow.farm_buses:
            self._without_farms[outage] = total[0]
        return total

    def _across(self, place: int, outage: Outage, winds_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A block's cost and MW at each wind. For many winds, one basis of the whole LP answers most at once."""
        price = self._price(place) if outage in self._steady_mw and not self._flow.switching else None
        if price is None or len(winds_mw) > _FEW_WINDS:
            return self._operators[place].across(outage, winds_mw)
        shed_mw = np.array([self._screen.cost(self._in_mw[place], wind_mw, outage) for wind_mw in winds_mw])
        shed_mw[shed_mw < NEGLIGIBLE_MW] = 0.0
        return self._blocks[place].hours * price * shed_mw, shed_mw


def _stretched(rows: np.ndarray, count: int) -> np.ndarray:
    """`count` rows evenly over the given ones, still in time order."""
    return rows[np.arange(count) * len(rows) // count]
