"""Training the agents that place containers."""
