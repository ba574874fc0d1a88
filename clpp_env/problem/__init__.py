"""What both games share: ships, voyages, plans, the checker and the checks on arguments."""
