"""Policies that rank a page by the gap between its requests."""
