"""The hardening study's page."""
