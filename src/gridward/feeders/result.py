"""The parts of a run's record that both feeder studies have."""
