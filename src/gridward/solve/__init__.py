"""Optimisation that knows no power system: HiGHS, linear programs, bounds, and constraint generation."""
