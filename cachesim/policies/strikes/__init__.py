"""Policies that are offered a victim, which is the best one with probability epsilon."""
