"""Turns rows into requests."""
