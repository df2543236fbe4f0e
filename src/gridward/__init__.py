"""Gridward: which branches to harden so that the worst outage hurts least, and how sure that is."""
