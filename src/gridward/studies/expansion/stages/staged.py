"""When to build each line, while generators may be built or retired."""

from gridward.pipeline.kind import Kind
from gridward.studies.expansion.settings.staged import Settings
from gridward.studies.expansion.stages import STAGES

KIND = Kind(__package__, Settings, STAGES, lambda settings, method: None, ("built",))
