"""The slot game as a choice among stacks, and `ppo-stacks`, which plays it."""
