"""Storms and other events: their intensity at each asset, what they break, and for how long."""
