"""The paper's game: an action is a rule for a whole port call."""
