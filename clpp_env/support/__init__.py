"""Helpers for all our packages that know nothing of ships: the console and imports."""
