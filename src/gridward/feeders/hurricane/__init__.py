"""The two-stage robust model of a feeder under a hurricane, which both feeder studies solve."""
