"""What every search shares: the budget, the best plan so far, the beam and replanning."""
