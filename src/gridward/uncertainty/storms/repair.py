"""When each broken asset is back in service, with a limit on crews."""

import heapq

import numpy as np

from gridward.uncertainty.storms.restoration import Aftermath

_RECONNECTING = 10.0


def priorities(aftermath: Aftermath, carried_mw: np.ndarray, crew_hours: np.ndarray) -> np.ndarray:
    """The power that each asset normally carries, counted ten times if its repair reconnects an island.

    Of several repairs that would reconnect the same island, that is the one that carries most per crew-hour.
    """
    turn = np.argsort(np.argsort(-carried_mw / np.maximum(crew_hours, 1e-9), kind="stable"))
    return carried_mw * np.where(aftermath.reconnects(turn), _RECONNECTING, 1.0)


def finish_hours(
    repair_hours: np.ndarray, crew_hours: np.ndarray, priority: np.ndarray, crews: float | None
) -> np.ndarray:
    """Hours from the storm until each asset is back; 0 for one that stands.

    Crews go first to the asset with the highest priority per crew-hour of work (Smith's rule). It takes
    all that it can use, which is `crew_hours / repair_hours`, and the rest go to the next. No crew idles or travels.
    """
    finish = repair_hours.astype(float)
    jobs = np.flatnonzero((repair_hours > 0) & (crew_hours > 0))
    usable = crew_hours[jobs] / repair_hours[jobs]
    if crews is None or usable.sum() <= crews:
        return finish
    order = np.lexsort((crew_hours[jobs], -priority[jobs] / crew_hours[jobs]))
    now, free, ends = 0.0, float(crews), []
    busy: list[tuple[float, float]] = []  # when crews come free, and how many
    for work, most in zip(crew_hours[jobs[order]].tolist(), usable[order].tolist(), strict=True):
        # While a job is short of crews it takes each one that comes free, so no later job has begun.
        while free < most and busy and free * (busy[0][0] - now) < work:
            then, released = heapq.heappop(busy)
            work, now, free = work - free * (then - now), then, free + released
        taken = min(free, most)
        ends.append(now + work / taken)
        heapq.heappush(busy, (ends[-1], taken))
        free -= taken
    finish[jobs[order]] = ends
    return finish
