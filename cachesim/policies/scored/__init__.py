"""Policies that score each page, from its counts, age and size."""
