"""Which assets of a transmission grid to harden against storms, and what that is worth a year."""

from gridward.pipeline.kind import NETWORK, Kind, Stage
from gridward.pipeline.sections.storms import read_by_sampling
from gridward.studies.storm.settings import Settings


def _damage(settings: Settings) -> object:
    return read_by_sampling(settings), settings.scenarios.samples, settings.scenarios.seed


def _problem(settings: Settings) -> object:
    operation = settings.grid.angle_limit_deg, settings.load, settings.wind, settings.repair.crews
    money = settings.hardening, settings.economics.discount_rate, settings.economics.years
    return operation, money, settings.aversion, settings.threat, settings.solver


def _fresh_storms(settings: Settings) -> object:
    return settings.evaluation.samples, settings.evaluation.seed


def _damage_parts(settings: Settings) -> int:
    return 1 if settings.hazard.events else settings.scenarios.parts  # a table is read, not sampled


def _simulate_parts(settings: Settings) -> int:
    return 1 if settings.hazard.events and not settings.evaluation.jobs else settings.evaluation.parts


KIND = Kind(
    __name__,
    Settings,
    (
        NETWORK,
        Stage("damage", ("network",), _damage, parts=_damage_parts),
        Stage("plan", ("network", "damage"), _problem, by_question=True, is_parallel=True),
        Stage("simulate", ("network", "plan"), _fresh_storms, by_question=True, parts=_simulate_parts),
        Stage("evaluate", ("network", "plan", "simulate"), lambda settings: None, by_question=True),
        Stage("explain", ("network", "plan"), lambda settings: settings.bounds, by_question=True),
    ),
    lambda settings, method: settings.plans.get(method),
    ("hardened",),
)
