"""What the two feeder studies share: their sections and inputs, their `network` stage, and the hurricane model."""
