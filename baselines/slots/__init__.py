"""The methods for the placement game, in which a step is one placement."""
