"""Runs a user's class so that it cannot hang, crash or mislead the rest: in a process of its own, under a clock."""
