"""Which lines to build, and when, for the least worst cost or regret over a set of futures."""
