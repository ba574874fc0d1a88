"""A file or folder for each method. `baselines.registry` gives them their names."""
