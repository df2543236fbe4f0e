"""The one list of studies. Each is named by the module that holds its `KIND`."""

from importlib import import_module

from gridward.pipeline.kind import Kind

_STUDIES = {
    "harden": "gridward.studies.harden.stages",
    "risk": "gridward.studies.risk.stages",
    "storm": "gridward.studies.storm.stages",
    "feeder-hurricane": "gridward.studies.feeder_hurricane.stages",
    "feeder-storm": "gridward.studies.feeder_storm.stages",
    "expansion": "gridward.studies.expansion.stages",
    "expansion-staged": "gridward.studies.expansion.stages.staged",
    "commitment": "gridward.studies.commitment.stages",
}
NAMES = tuple(_STUDIES)


def kind_of(study: str) -> Kind:
    return import_module(_STUDIES[study]).KIND
