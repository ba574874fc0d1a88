"""Training PPO agents. The entry point is `train/ppo.py`."""
