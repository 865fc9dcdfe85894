"""Finds and opens the files behind a trace's name."""
