"""A hurricane run's record. docs/studies/feeder-hurricane.md explains the keys."""

from gridward.feeders.result import HurricaneShed, StormShed, TrialCounts
from gridward.report.records import BranchLabel, PlanRecord, RunRecord


class HurricanePlanRecord(PlanRecord, HurricaneShed):
    shed_mw: float  # in the worst period
    hardened: list[str]
    hardened_branches: list[BranchLabel]
    hardening_cost: float
    generator_sites: list[str]
    generator_cost: float


class HurricaneEvaluation(TrialCounts, total=False):  # empty if the study has no `storm`
    storm: StormShed


class HurricaneRun(HurricanePlanRecord, RunRecord):
    evaluation: HurricaneEvaluation
