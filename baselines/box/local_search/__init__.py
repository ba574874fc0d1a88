"""A slot-level planner, free of rules: simulated annealing over pairs of stacks."""
