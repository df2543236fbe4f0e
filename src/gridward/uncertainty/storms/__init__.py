"""Storms over a feeder: the wind by hour, what it breaks, and for how long."""
