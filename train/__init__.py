"""Training agents. The entry points are `train/ppo.py` and `train/evolve.py`."""
