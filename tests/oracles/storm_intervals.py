"""Climates with known losses, and how often the intervals from one history and one sample of it cover them."""

import math
from collections import Counter
from dataclasses import fields

import numpy as np
from scipy.stats import norm

from gridward.uncertainty.storms.intervals import Yearly
from gridward.uncertainty.storms.losses import Losses

PER_YEAR, COPY_SPREAD, HIT = 0.42, 0.8, 0.6  # a copy does damage with chance HIT, and a lognormal share of it


def weighted(event, per_year, stratum, is_exact=False):
    known = {"event": event, "per_year": per_year, "stratum": stratum, "done": np.ones(len(event), bool)}
    return Losses(**dict.fromkeys(field.name for field in fields(Losses)) | known | {"is_exact": is_exact})


def coverage(trials, years, spread, is_history, storms=1000):
    """Shares of the trials, by figure. Events' sizes are lognormal with this `spread`."""
    random, covered = np.random.default_rng(0), Counter()
    for _ in range(trials):
        size = np.exp(spread * random.standard_normal(max(random.poisson(PER_YEAR * years), 1)))
        chance, stratum = np.sqrt(size) / np.sqrt(size).sum(), np.arange(storms) // 2
        event = np.searchsorted(chance.cumsum(), (stratum + random.random(storms)) / (storms / 2))
        yearly = Yearly(weighted(event, 1 / (years * storms * chance[event]), stratum), is_history)
        loss = size[event] * np.exp(COPY_SPREAD * random.standard_normal(storms))
        loss *= random.random(storms) < HIT
        # The truth is the climate's if the events are a history of it, and otherwise these events' own.
        medians, rate = (np.ones(1), PER_YEAR) if is_history else (size, 1 / years)
        log_sd = math.hypot(COPY_SPREAD, spread * is_history)
        mean = HIT * rate * medians.sum() * math.exp(log_sd**2 / 2)
        rare = np.where(random.random(storms) < 0.03, 1.0, -0.003)  # a project that seldom matters
        for name, values, truth in (
            ("loss", loss, mean),
            ("project", loss * rare, mean * (0.03 - 0.97 * 0.003)),
        ):
            found = yearly.total(values)
            covered[name] += found["low"] <= truth <= found["high"]
        for period in (10, 50, 100):
            found = yearly.at_return_period(loss, period)
            often, seldom = (
                HIT * rate * norm.sf(np.log(max(end, 1e-300) / medians) / log_sd).sum()
                for end in (found["low"], math.inf if found["high"] is None else found["high"])
            )
            covered[f"{period} years"] += seldom <= 1 / period and (often >= 1 / period or not found["low"])
    return {name: count / trials for name, count in covered.items()}
