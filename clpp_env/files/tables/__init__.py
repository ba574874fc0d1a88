"""Cargo from the tables that people keep. `reading` has the rules that all its parts follow."""
