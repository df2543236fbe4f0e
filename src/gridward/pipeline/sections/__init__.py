"""Sections of the study file that several studies share."""
