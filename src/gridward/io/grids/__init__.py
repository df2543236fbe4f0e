"""A grid's files, in any format, into a checked Grid."""
