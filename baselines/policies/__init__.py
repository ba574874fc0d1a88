"""A user's own policy, as a method or within a search."""
