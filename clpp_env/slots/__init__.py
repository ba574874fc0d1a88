"""The placement game: an action is a slot."""
