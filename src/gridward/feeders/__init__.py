"""What the two feeder studies share: their sections and inputs, their `network` stage, and the hurricane model."""

from gridward.pipeline.kind import Stage

FEEDER = Stage("network", (), lambda settings: settings.grid, module="gridward.feeders.network")
