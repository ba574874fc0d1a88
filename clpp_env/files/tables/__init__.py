"""Readers of cargo tables. The module `reading` states the rules that they all follow."""
