"""Policies that are told a predicted next arrival for each request."""
