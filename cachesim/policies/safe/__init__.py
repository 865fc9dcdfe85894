"""Policies that bound the harm of bad advice."""
