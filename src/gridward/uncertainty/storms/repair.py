"""When each broken asset is back in service, with a limit on crews."""

import heapq

import numpy as np


def finish_hours(
    repair_hours: np.ndarray, crew_hours: np.ndarray, carried_mw: np.ndarray, crews: float | None
) -> np.ndarray:
    """Hours from the storm until each asset is back; 0 for one that stands.

    Crews go first to the asset that normally carries the most power per crew-hour of work (Smith's rule). It takes
    all that it can use, which is `crew_hours / repair_hours`, and the rest go to the next. No crew idles or travels.
    """
    finish = repair_hours.astype(float)
    jobs = np.flatnonzero((repair_hours > 0) & (crew_hours > 0))
    usable = crew_hours[jobs] / repair_hours[jobs]
    if crews is None or usable.sum() <= crews:
        return finish
    order = np.lexsort((crew_hours[jobs], -carried_mw[jobs] / crew_hours[jobs]))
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
