"""The agents that choose a rule at each port, and what they see."""
