"""What is worked out from a finished plan: its findings, and the ballast that would cure it."""
