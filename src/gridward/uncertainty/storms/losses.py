"""What each plan loses in each sampled storm, in parts that separate jobs compute and one joins."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from gridward.errors import InputError
from gridward.io.stored import FORMAT, atomically
from gridward.solve.clock import Clock
from gridward.uncertainty.storms.repair import finish_hours, priorities
from gridward.uncertainty.storms.restoration import Aftermath, Restoration, added_by, restore
from gridward.uncertainty.storms.sample import AS_IT_IS, DamageSample
from gridward.uncertainty.trials import OnProgress, run_trials

ProjectIn = tuple[int, Sequence[int]]  # the place of a plan, and the assets of one of its projects

_SOLVES_IN_A_TABLE = 1000  # for each of a table's events, which are few and whose answers should be exact


class Operator(Protocol):
    """A transmission grid or a feeder, as repair sees it."""

    price: np.ndarray  # by bus, per MWh
    carried_mw: np.ndarray  # by asset, in normal operation
    most_solves: int  # that a storm can afford for each plan

    def after(self, storm: int, broken: np.ndarray) -> Aftermath: ...


@dataclass(frozen=True, eq=False)
class Losses:
    """Arrays by storm, and then by plan or project. A storm that is not `done` has zeros, and no weight."""

    done: np.ndarray
    event: np.ndarray
    stratum: np.ndarray
    per_year: np.ndarray
    unserved_mwh: np.ndarray
    hours: np.ndarray  # of lost load
    shed_cost: np.ndarray
    repair_cost: np.ndarray
    error: np.ndarray  # an unbiased estimate of the true `shed_cost` less that given
    restored_hours: np.ndarray  # until the last repair ends
    project_mwh: np.ndarray  # what its plan would add to the unserved energy without it
    project_benefit: np.ndarray  # the same of the loss
    project_variance: np.ndarray  # of that, from solving only some of the storm's states
    step_counts: np.ndarray
    steps: np.ndarray  # the end and the MW of each step of shed, for each storm and plan in turn
    annual_by_bus_mwh: np.ndarray  # by plan and bus
    is_exact: bool  # the storms are all that can happen, and all were done
    is_usable: bool  # every part had time for enough storms to stand for the rest

    @property
    def loss(self) -> np.ndarray:
        return self.shed_cost + self.repair_cost

    def curve(self, plan: int, storm: int) -> tuple[np.ndarray, np.ndarray]:
        """The hours at which the shed changes, and the MW shed until each."""
        end = int(self.step_counts[:storm].sum() + self.step_counts[storm, : plan + 1].sum())
        steps = self.steps[end - self.step_counts[storm, plan] : end]
        return steps[:, 0], steps[:, 1]

    @staticmethod
    def join(parts: Sequence["Losses"]) -> "Losses":
        whole: dict[str, Any] = {
            field.name: [getattr(part, field.name) for part in parts] for field in fields(Losses)
        }
        joins: dict[str, Any] = {"annual_by_bus_mwh": sum, "is_exact": all, "is_usable": all}
        return Losses(**{name: joins.get(name, np.concatenate)(values) for name, values in whole.items()})

    def save(self, path: Path) -> None:
        with atomically(path) as partial, partial.open("wb") as file:
            np.savez_compressed(file, format=FORMAT, **vars(self))

    @staticmethod
    def load(path: Path) -> "Losses":
        try:
            with np.load(path) as stored:
                if (found := stored["format"].item()) != FORMAT:
                    raise InputError(f'{path}, "format": this release reads format {FORMAT}, not {found}')
                arrays = {field.name: stored[field.name] for field in fields(Losses)}
        except (zipfile.BadZipFile, ValueError, TypeError, KeyError, EOFError):
            raise InputError(f"{path}: damaged; delete it to have it made again") from None
        return Losses(**{name: array if array.ndim else array.item() for name, array in arrays.items()})


def simulate(
    sample: DamageSample,
    operator: Operator,
    plans: Sequence[np.ndarray],
    crews: float | None,
    clock: Clock,
    projects: Sequence[ProjectIn] = (),
    on_progress: OnProgress = lambda *_: None,
    seed: int = 0,
    first: int = 0,
) -> Losses:
    """Every plan, given as its assets' states, under the same storms. `first` is this part's first in the whole sample.

    Storms are taken in random order, so that those done when the time is up can be weighted to stand for all.
    """
    count, storms = len(sample), _Storms(sample, operator, plans, crews, projects)
    figures, worth = np.zeros((6, count, len(plans))), np.zeros((3, count, len(projects)))
    steps: dict[int, list[np.ndarray]] = {}
    by_bus_mwh = np.zeros((len(plans), len(operator.price)))

    def solve(batch: np.ndarray) -> np.ndarray:
        found = [
            storms.one(storm, np.random.default_rng((seed, first + storm, 1))) for storm in batch.tolist()
        ]
        for storm, (restorations, repair_costs, added) in zip(batch.tolist(), found, strict=True):
            for plan, (one, repair_cost) in enumerate(zip(restorations, repair_costs, strict=True)):
                last = one.ends.max(initial=0.0)
                figures[:, storm, plan] = (
                    one.unserved_mwh,
                    one.hours,
                    one.shed_cost,
                    repair_cost,
                    one.error,
                    last,
                )
                by_bus_mwh[plan] += sample.per_year[storm] * one.by_bus_mwh
            worth[:, storm], steps[storm] = added.T, list(map(_steps, restorations))
        return batch

    is_usable = not count or len(run_trials(count, solve, clock, on_progress)[0]) > 0
    done, step_counts = np.isin(np.arange(count), list(steps)), np.zeros((count, len(plans)), dtype=int)
    for storm, by_plan in steps.items():
        step_counts[storm] = list(map(len, by_plan))
    scale = count / len(steps) if steps else 0.0
    # A random subset leaves strata with one storm or none, so the part counts as one stratum.
    stratum = sample.stratum if done.all() else np.full(count, -1 - first)
    unserved_mwh, hours, shed_cost, repair_cost, error, restored_hours = figures
    return Losses(
        done=done,
        event=sample.event,
        stratum=stratum,
        per_year=sample.per_year * done * scale,
        unserved_mwh=unserved_mwh,
        hours=hours,
        shed_cost=shed_cost,
        repair_cost=repair_cost,
        error=error,
        restored_hours=restored_hours,
        project_mwh=worth[0],
        project_benefit=worth[1],
        project_variance=worth[2],
        step_counts=step_counts,
        steps=np.concatenate([np.zeros((0, 2)), *(one for storm in sorted(steps) for one in steps[storm])]),
        annual_by_bus_mwh=by_bus_mwh * scale,
        is_exact=sample.is_exact and bool(done.all()),
        is_usable=is_usable,
    )


@dataclass(frozen=True, eq=False)
class _Storms:
    sample: DamageSample
    operator: Operator
    plans: Sequence[np.ndarray]
    crews: float | None
    projects: Sequence[ProjectIn]

    def one(
        self, storm: int, random: np.random.Generator
    ) -> tuple[list[Restoration], list[float], np.ndarray]:
        """By plan its restoration and repair cost, and by project what `added_by` gives."""
        sample, operator, rows = self.sample, self.operator, self.sample.rows(storm)
        broken, added = sample.asset[rows], np.zeros((len(self.projects), 3))
        aftermath, places = operator.after(storm, broken), np.arange(len(broken))
        tables = np.stack([sample.repair_hours[rows], sample.crew_hours[rows], sample.repair_cost[rows]])
        solves = max(operator.most_solves, _SOLVES_IN_A_TABLE * sample.is_exact)
        row_of, priority = (
            dict(zip(broken.tolist(), places.tolist(), strict=True)),
            operator.carried_mw[broken],
        )
        if (
            self.crews is not None
        ):  # the same for every plan, so that none gains by luck in the order of repair
            priority = priorities(aftermath, priority, tables[1, :, AS_IT_IS])

        def repair(states: np.ndarray) -> tuple[np.ndarray, float]:
            hours, work, cost = tables[:, places, states].astype(float)
            return finish_hours(hours, work, priority, self.crews), float(cost.sum())

        restorations, repair_costs, uniform = [], [], random.random()
        for plan, all_states in enumerate(self.plans):
            finish, cost = repair(states := all_states[broken])
            # With unlimited crews the periods are few, and all are solved, as the optimiser solves them.
            restorations.append(restore(aftermath, finish, np.inf if self.crews is None else solves, uniform))
            repair_costs.append(cost)
            others, hit = [], []
            for project, (owner, assets) in enumerate(self.projects):
                if owner == plan and (own := [row_of[asset] for asset in assets if asset in row_of]):
                    without = states.copy()
                    without[own] = AS_IT_IS
                    later, dearer = repair(without)
                    others.append((later, float(later[own].max())))
                    hit.append(project)
                    added[project, 1] = dearer - cost
            added[hit] += added_by(aftermath, finish, others, float(operator.price.mean()), solves, random)
        return restorations, repair_costs, added


def _steps(restoration: Restoration) -> np.ndarray:
    is_last = np.diff(restoration.shed_mw, append=np.inf) != 0
    return np.column_stack([restoration.ends, restoration.shed_mw])[is_last]
