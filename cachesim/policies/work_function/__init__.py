"""Policies that track the set of optimal caches, and reach the best ratio that randomization allows."""
