"""A feeder's files into a checked Feeder."""
