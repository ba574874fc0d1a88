"""The agents that place containers: one small network scores each distinct placement."""
