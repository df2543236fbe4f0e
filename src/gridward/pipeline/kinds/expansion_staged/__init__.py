"""When to build each line, while generators may be built or retired."""

from gridward.pipeline.kind import Kind
from gridward.pipeline.kinds.expansion import STAGES
from gridward.pipeline.kinds.expansion_staged.settings import Settings

KIND = Kind(__name__, Settings, STAGES, lambda settings, method: None, ("built",))
