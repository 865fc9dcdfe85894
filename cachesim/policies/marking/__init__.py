"""Policies that work in phases and evict only pages that the phase has not requested."""
