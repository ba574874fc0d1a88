"""Where voyages come from: the random generator and the suites."""
