"""`ppo-stacks-v1`: a plain network on the second version of the stack facts."""
