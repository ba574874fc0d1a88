"""The slot-level optimum: its model, and the solver that runs it."""
