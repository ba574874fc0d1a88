"""Solvers for the paper's box that place containers freely, with no rules."""
