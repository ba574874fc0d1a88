"""Vessels, their limits and tanks, and those that we design or draw."""
