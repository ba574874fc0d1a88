"""`slot-anneal`: a local search over one port call at a time."""
