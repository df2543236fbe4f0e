"""Contingency screening: whether one dispatch survives many outages."""
