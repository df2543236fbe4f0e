"""What the feeder studies share: their sections, their `network` stage and the operator that those describe.

A kind lists `FEEDER` among its stages, and has a module `network` that imports `run` from the one here.
"""

from gridward.pipeline.kind import Stage

FEEDER = Stage("network", (), lambda settings: settings.grid)
