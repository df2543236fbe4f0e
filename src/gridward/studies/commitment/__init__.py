"""Which units to commit for the worst demand and wind."""
