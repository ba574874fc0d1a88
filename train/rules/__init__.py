"""Training the agents that choose rules."""
