"""The methods for the paper's game, in which a step is a rule for a whole port call."""
