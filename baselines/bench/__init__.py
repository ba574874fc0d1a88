"""Comparing methods: the harness, its jobs and journal, and the tables and plots."""
