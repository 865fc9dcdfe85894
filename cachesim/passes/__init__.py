"""Answers from one pass over a trace, without replaying a policy."""
