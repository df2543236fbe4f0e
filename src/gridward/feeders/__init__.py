"""What the two feeder studies share: settings, inputs, records, the report's frame, and the hurricane model."""
