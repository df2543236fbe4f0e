"""Uncertainty sets, ambiguity sets and samples: of the wind, and of which branches fail."""
