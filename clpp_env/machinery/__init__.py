"""What the envs share: their arguments, their bookkeeping and their rendering."""
